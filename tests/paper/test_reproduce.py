import json

import pytest
from click.testing import CliRunner

from exactgeo.cli.main import main
from exactgeo.paper import algorithm_claims
from exactgeo.paper.claim import Claim
from exactgeo.paper.claims import CLAIMS
from exactgeo.paper.instances import customers_of


@pytest.mark.parametrize(
    ("name", "verdict", "evidence"),
    [
        ("normalisation", "corrected", "really earns 2. The optimum is 3"),
        ("eight-circles", "confirmed", "in 8 different ways"),
        ("theorem-1", "corrected", "No tower of square roots"),
        ("theorem-2", "confirmed", "80 of 80"),
        ("theorem-3", "confirmed", "50 of 50"),
        ("theorem-4", "corrected", "the optimum is 9/2, not M + n = 103"),
        ("theorem-5", "confirmed", "50 of 50"),
        ("theorem-6", "confirmed", "80 of 80"),
        ("theorem-7", "corrected", "120 of 120"),
    ],
)
def test_verdicts(name, verdict, evidence, monkeypatch):
    judges = [judge for judge in CLAIMS if judge.__name__ == name.replace("-", "_")]
    monkeypatch.setattr("exactgeo.cli.reproduce.CLAIMS", judges)
    result = CliRunner().invoke(main, ["reproduce", "--json"])
    (claim,) = json.loads(result.stdout)["claims"]
    assert (result.exit_code, claim["name"], claim["verdict"]) == (0, name, verdict)
    assert evidence in claim["evidence"]


def test_a_wrong_algorithm_is_not_reproduced(monkeypatch):
    right = algorithm_claims.one_facility
    monkeypatch.setattr(algorithm_claims, "one_facility", lambda search, found: right(search, [next(found)]))
    assert algorithm_claims.theorem_3().verdict == "not reproduced"


def test_the_report_says_what_instances_show(monkeypatch):
    claim = Claim("theorem-0", "All is well.", "not reproduced", ("It is not.",))
    monkeypatch.setattr("exactgeo.cli.reproduce.CLAIMS", [lambda: claim])
    result = CliRunner().invoke(main, ["reproduce"])
    assert result.exit_code == 0
    assert "theorem-0: not reproduced" in result.stdout and "do not prove it" in result.stdout


def test_the_three_faults_of_the_printed_programme():
    one, two = customers_of((0, 0, 1, 1)), customers_of((0, 0, 1, 1), (10, 0, 1, 1))
    assert algorithm_claims.printed_programme(one, 2) == 2
    assert algorithm_claims.printed_programme(two, 2, closed=False) == 1
    assert algorithm_claims.printed_programme(one, 3) is None
