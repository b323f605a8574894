"""`python -m exactgeo` is the `exactgeo` command."""

from exactgeo.cli.main import main

if __name__ == "__main__":
    main(prog_name="exactgeo")
