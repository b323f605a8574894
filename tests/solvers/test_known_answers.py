"""Known answers, through the command, each with a certificate that checks."""

import json
import os
from fractions import Fraction
from pathlib import Path

import pytest
from click.testing import CliRunner

from benchmarks.baselines.markets import market
from exactgeo.cli.main import main

CASES = json.loads(Path(__file__).with_name("cases.json").read_text())


def market_file(case, folder):
    if "file" in case:
        if not (data := os.environ.get("EXACTGEO_TEST_DATA")):
            pytest.skip("EXACTGEO_TEST_DATA is not set")
        return Path(data, case["file"].removeprefix("data/"))
    rows = case.get("rows") or [",".join(map(str, row)) for row in market(*case["generate"])]
    (folder / "market.csv").write_text("\n".join(["x,y,demand,budget,travel_cost", *rows]))
    return folder / "market.csv"


@pytest.mark.parametrize("case", CASES, ids=[case["name"] for case in CASES])
def test_known_answer(case, tmp_path):
    path, proof, options = str(market_file(case, tmp_path)), str(tmp_path / "proof.jsonl.gz"), case["args"]
    if "existing" in case:
        (tmp_path / "open.csv").write_text("\n".join(["x,y", *case["existing"]]))
        options = [*options, "--existing", str(tmp_path / "open.csv")]
    run = CliRunner().invoke(main, ["solve", path, *options, "--json", "--certificate", proof])
    assert run.exit_code == 0, run.output
    result, expected = json.loads(run.stdout), Fraction(case["revenue"])
    assert result["status"] == "optimal"
    assert abs(Fraction(result["revenue"]["decimal"]) - expected) <= Fraction(case["tolerance"]) * expected
    if "winners" in case:
        assert sorted(winner["id"] for winner in result["winners"]) == case["winners"]

    columns = options[options.index("--budget") :][:2] if "--budget" in options else []
    columns += ["--per-unit"] * ("--per-unit" in options)
    verdict = json.loads(CliRunner().invoke(main, ["check", path, proof, *columns, "--json"]).stdout)
    assert verdict["valid"], verdict
    assert verdict["upper_bound"]["decimal"] == result["revenue"]["decimal"]
