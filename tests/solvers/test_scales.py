"""Markets whose numbers lie many orders of magnitude apart."""

import random
from decimal import Decimal
from fractions import Fraction

import pytest

import exactgeo as eg
from benchmarks.baselines.markets import market
from tests.brute_force import best_revenue
from tests.checker.forging import check, edit, solved
from tests.markets import far_apart_scales, market_of, random_question

pytestmark = pytest.mark.filterwarnings("ignore:.*look like degrees")

TOWN = market("towns", 40)


def proven(rows, m, **question):
    customers = market_of(rows)
    result = eg.solve(customers, m, jobs=1, certificate=True, time_limit=60, **question)
    verdict = eg.check(customers, result.certificate)
    assert result.status in ("optimal", "infeasible") and verdict.status == result.status
    assert verdict.revenue == result.revenue and verdict.question.existing == result.question.existing
    return result


@pytest.mark.parametrize("seed", range(60))
def test_any_scales_are_proven(seed):
    rng = random.Random(seed)
    rows, m = far_apart_scales(rng, rng.choice([3, 5, 30])), rng.choice([1, 1, 2, 3])
    question = random_question(rng) if m > 1 else {}
    revenue = Decimal(proven(rows, m, **question).revenue.decimal(40))
    if len(rows) < 30:
        assert abs(revenue - (best_revenue(rows, m, **question) or 0)) <= revenue / 10**30


@pytest.mark.parametrize("demand", [10**20, 10**27])
def test_a_giant_who_can_pay_next_to_nothing_changes_nothing(demand):
    rows = market("towns", 2000)
    assert proven([*rows, (5000, 5000, demand, 900, 1)], 1).revenue == proven(rows, 1).revenue


@pytest.mark.parametrize("far", [(10**15, 0), (-(10**30), 10**18)])
@pytest.mark.parametrize("question", [{}, {"price": 900}, {"existing": [(3000, 3000), (10**12, 0)]}], ids=str)
def test_a_far_outlier_changes_nothing(far, question):
    assert proven([*TOWN, (*far, 1, 100, 1)], 3, **question).revenue == proven(TOWN, 3, **question).revenue


@pytest.mark.parametrize(
    ("changes", "reason"),
    [
        ({"0.format": "exactgeo-certificate/1"}, "outside the frame"),
        ({"0.bands.0.0.0": "7"}, "a disc meets the line"),
        ({"0.bands.0.0.0": str(10**15 - 3)}, "a disc meets the line"),
        ({"0.bands.1": [["1", "100"]]}, "a disc meets the line"),
        ({"0.bands.1": [["200", "0"], ["100", "0"]]}, "out of order"),
        ({"0.bands.0.0.1": "1"}, "outside the frame"),
        ({"0.question.pricing": "mill", "0.question.sites": "plane"}, "cannot be closed"),
    ],
)
def test_forged_bands(changes, reason):
    rows = [(0, 0, 1, 3, 1), (4, 1, 1, 3, 1), (0, 2, 1, 3, 1), (10**15, 0, 1, 3, 1)]
    assert reason in check(rows, edit(solved(rows), changes)).reason


@pytest.mark.parametrize("seed", [1003, 1010, 1028, 1043])
def test_demands_that_span_many_orders_of_magnitude_are_proven_to_the_last_unit(seed):
    rng = random.Random(seed)
    count, side, _ = rng.randint(40, 250), rng.choice([15, 100, 10**4]), rng.choice(range(4))
    budget = 100 + Fraction(side, rng.choice([6, 9, 13]))
    demands = (int(10 ** ([6, 9, 12][seed % 3] * rng.random())) for _ in range(count))
    market = market_of([(rng.randint(0, side), rng.randint(0, side), d, d * budget, d) for d in demands])
    result = eg.solve(market, rng.randint(4, 25), price=100, jobs=1, certificate=True)
    assert eg.check(market, result.certificate).status == "optimal"
