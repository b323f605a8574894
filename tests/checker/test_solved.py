"""The solvers' own certificates: they check, forged ones do not, and whatever is accepted is true."""

import copy
import random
from fractions import Fraction

import pytest

import exactgeo as eg
from tests.brute_force import best_revenue
from tests.checker.forging import (
    check,
    market_of,
    random_question,
    random_rows,
    readdress,
    records_of,
    solved,
)

QUARTIC = [(0, 0, 1, 9, 1), (8, 0, 2, 13, 1), (1, 8, 3, 18, 1)]
HAIR = Fraction(1, 10**60)
DECIMALS = Fraction(1, 10**35)  # the accuracy of a 40-digit decimal and of the brute force


def assert_true(rows, answer):
    question = answer.question
    best = best_revenue(rows, question.facilities, question.price, question.serve_all, question.existing)
    if best is None or answer.status == "infeasible":
        assert best is None
        assert answer.revenue == 0
    else:
        assert answer.revenue <= Fraction(best) * (1 + DECIMALS) + HAIR
        assert answer.upper_bound >= Fraction(best) * (1 - DECIMALS) - HAIR


def mutate_value(rng, records):
    """Nudge, drop or repeat something anywhere."""
    parent, key = records, rng.randrange(len(records))
    while isinstance(parent[key], dict | list) and parent[key] and rng.random() < 0.9:
        parent = parent[key]
        key = rng.choice(list(parent) if isinstance(parent, dict) else range(len(parent)))
    value = parent[key]
    if key == "tree":
        at = rng.randrange(len(value))
        parent[key] = rng.choice(
            [value[:at] + rng.choice(".hq") + value[at + 1 :], value.replace("q....", "."), "."]
        )
    elif isinstance(value, int):
        parent[key] = (
            not value if isinstance(value, bool) else rng.choice([0, value + 1, value - 1, 2 * value])
        )
    elif isinstance(value, str) and value.lstrip("-").replace("/", "").isdigit():
        parent[key] = str(Fraction(value) * rng.choice([0, 1 - HAIR, 1 + HAIR, Fraction(9, 10), 2]))
    elif parent is not records or key:
        del parent[key]


def mutate_claim(rng, rows, records):
    """Keep the steps, but let a better plan exist. Returns the market that the claim is now about."""
    header, row = records[0], rng.randrange(len(rows))
    x, y, demand, budget, travel_cost = rows[row]
    kind, nudge = rng.randrange(5), rng.choice([Fraction(1, 10**20), Fraction(1, 10), 1])
    if kind == 0:
        header["question"]["facilities"] += 1
    elif kind == 1:
        header["question"] |= {"serve_all": False, "price": None}
    elif kind == 2:
        header["question"]["existing"].insert(0, [str(x), str(y + 2)])
        if header["plan"]:
            header["plan"]["winners"].insert(0, [])
    else:
        richer = (budget + nudge, travel_cost) if kind == 3 else (budget, travel_cost / (1 + Fraction(nudge)))
        rows = [*rows[:row], (x, y, demand, *richer), *rows[row + 1 :]]
        readdress(records, rows)
    return rows


@pytest.mark.parametrize("seed", range(40))
def test_whatever_is_accepted_is_true(seed):
    rng = random.Random(seed)
    rows = random_rows(rng, rng.randint(2, 5), collinear=seed % 3 == 0)
    original = solved(rows, rng.choice([1, 1, 2]), **random_question(rng))
    answer = check(rows, original)
    assert answer.status in ("optimal", "infeasible"), answer.reason
    assert_true(rows, answer)
    for _ in range(12):
        records = copy.deepcopy(original)
        market = mutate_claim(rng, rows, records) if rng.random() < 0.7 else rows
        for _ in range(rng.randint(market is rows, 2)):
            mutate_value(rng, records)
        if answer := check(market, records):
            assert_true(market, answer)


@pytest.mark.parametrize("m", [1, 2])
@pytest.mark.parametrize(
    "change",
    [
        lambda j, x, y, d, b, c: (x * 10**200, y * 10**200, d, b * 10**200, c),
        lambda j, x, y, d, b, c: (Fraction(x, 10**200) + 1, Fraction(y, 10**200), d, b, c * 10**200),
        lambda j, x, y, d, b, c: (x, y, d * 10**30 + j, b * 10**30, c * 10**30),
        lambda j, x, y, d, b, c: (x + Fraction(1, 10**9 + j), y, d + Fraction(1, 10**9 + j), b, c),
    ],
    ids=["huge", "tiny", "huge demands", "many denominators"],
)
def test_extreme_numbers(change, m):
    rows = [change(j, *row) for j, row in enumerate([*QUARTIC, (9, 9, 1, 5, 1), (4, 2, 1, 3, 2)])]
    answer = check(rows, solved(rows, m))
    assert answer.status == "optimal", answer.reason


@pytest.mark.parametrize(
    "question", [{}, {"facilities": 3}, {"facilities": 3, "serve_all": True}, {"price": 2}]
)
@pytest.mark.parametrize("collinear", [False, True])
def test_a_run_cut_short_proves_its_wider_bound(question, collinear):
    market = market_of(random_rows(random.Random(3), 40, collinear))
    result = eg.solve(market, **question, time_limit=1e-9, certificate=True)
    answer = eg.check(market, result.certificate)
    assert answer.status == "time_limit", answer.reason
    assert answer.revenue == result.revenue < answer.upper_bound == result.upper_bound


@pytest.mark.parametrize("collinear", [False, True])
def test_no_gap_between_price_steps_is_too_small(collinear):
    rows = random_rows(random.Random(5), 12, collinear)
    rows.append((*rows[0][:2], 1, 20, 1))  # someone can pay more than the optimal price, so a step passes it
    result = eg.solve(market_of(rows), 2, certificate=True, jobs=1)
    original, demand = records_of(result.certificate), sum(row[2] for row in rows)
    assert any("above" in step for step in original[1:])
    for number, step in enumerate(original[1:], 1):
        records = copy.deepcopy(original)
        reached = Fraction(str(result.revenue.enclosure(400)[1])) / demand
        records[number] |= {"price": str(reached + HAIR), "above": None}
        assert check(rows, records).reason == f"step {number}: there is a gap below the step's price"
        demand = Fraction(step["bound"])


def test_the_last_conflict_cannot_be_dropped_or_lowered():
    records = solved(QUARTIC)
    step = next(step for step in records[1:] if step["conflicts"])
    below = str(eg.solve(market_of(QUARTIC)).price.enclosure(300)[0])
    for conflict in step["conflicts"]:
        conflict["price"] = {"polynomial": [f"-{below}", "1"], "interval": [below, below]}
    assert "false conflict" in check(QUARTIC, records).reason
    step["tree"], step["conflicts"] = ".", []
    assert "a box may beat" in check(QUARTIC, records).reason
