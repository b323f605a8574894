import pytest
from click.testing import CliRunner

import exactgeo as eg
from exactgeo.cli.main import main


@pytest.fixture(scope="session")
def three():
    """Its optimal price has degree four. The far fourth customer is lost."""
    return eg.Market(x=[0, 8, 1, 30], y=[0, 0, 8, 30], demand=[1, 2, 3, 1], budget=[9, 13, 18, 5])


@pytest.fixture(scope="session")
def solved(three):
    return eg.solve(three)


@pytest.fixture
def run(tmp_path, monkeypatch):
    """Runs a command line in a folder that holds three.csv."""
    monkeypatch.chdir(tmp_path)
    (tmp_path / "three.csv").write_text("x,y,demand,budget\n0,0,1,9\n8,0,2,13\n1,8,3,18\n")
    return lambda line: CliRunner().invoke(main, line.split(), catch_exceptions=False)


@pytest.fixture
def without_cuts(monkeypatch):
    from exactgeo.solvers.cover.lagrangian import Relaxation

    monkeypatch.setattr(Relaxation, "cut", lambda *_: False)


@pytest.fixture
def without_listing(monkeypatch):
    """Makes small markets take the ways of large ones: cuts, branches, and conflicts in pricing."""
    from exactgeo.solvers.cover import max_cover, set_cover
    from exactgeo.solvers.prices import effort

    monkeypatch.setattr(max_cover, "_FEW_BOXES", 1)
    for name in ("_QUICK", "_DECISIVE"):
        monkeypatch.setattr(set_cover, name, set_cover.Effort(swapping=0, branches=0, cells=-1))
    monkeypatch.setattr(effort, "_WARM_UP", 0)
    monkeypatch.setattr(effort, "HEURISTIC_WORK", 10**7)
