"""`python -m exactgeo` is the `exactgeo` command."""

from exactgeo.cli.process import run

if __name__ == "__main__":
    run()
