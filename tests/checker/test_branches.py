"""The rules of version 2 for one price: branches on rectangles, their fees, and conflicts in a cover."""

import copy
import random

import pytest

import exactgeo as eg
from tests.checker.forging import HERE, check, edit, records_of, solved
from tests.checker.test_solved import assert_true, mutate_claim, mutate_value
from tests.markets import market_of, odd_rings

HALF = 2**29
TRIANGLES = [(x + shift, y, 1, 6, 1) for shift in (0, 100) for x, y in ((0, 0), (10, 0), (5, 8))]
TANGENT = [(0, 0, 1, 3, 1), (2, 0, 1, 3, 1)]


def sample():
    """Three facilities at price 1 cover five of the six corners. Half a facility on each side covers all."""
    return records_of(eg.Certificate.open(HERE / "branches.jsonl"))


def tangent():
    """Above price 2 the two discs part, which no tree of boxes can show."""
    root = {"polynomial": ["-2", "1"], "interval": ["2", "2"]}
    header = solved(TANGENT)[0] | {"format": "exactgeo-certificate/2"}
    conflict = {"price": root, "point": [["1"], ["0"]], "customers": [0, 1]}
    step = {"step": "cover", "price": "2", "above": "2", "bound": "1", "unit": "1", "multipliers": [1, 1]}
    return [header, step | {"tree": "c..", "conflicts": [conflict]}]


def test_the_samples_are_valid():
    assert (check(TRIANGLES, sample()).status, check(TRIANGLES, sample()).revenue) == ("optimal", 5)
    assert check(TANGENT, tangent()).status == "optimal"


@pytest.mark.parametrize(
    ("changes", "reason"),
    [
        ({"0.format": "exactgeo-certificate/1"}, '"branch" needs version 2'),
        ({"1.most": 0}, "step 4: a plan with a facility in a light leaf may win more"),
        ({"1.most": 2}, "step 2: a plan with a facility in a light leaf may win more"),
        (
            {"1.rectangle": [0, 0, 2**25, 2**30]},
            "step 2: a plan with a facility in a light leaf may win more",
        ),
        ({"1.rectangle": [0, 0, 2**30 - 1, 2**30]}, "step 4: a plan with a facility in a light leaf may win"),
        ({"1.rectangle": [0, 0, HALF]}, '"rectangle" must have 4 entries'),
        ({"1.rectangle": [0, 0, HALF, 2**30 + 1]}, '"rectangle" must list whole numbers below'),
        ({"2.fees": [0]}, "step 2: a plan with a facility in a light leaf may win more"),
        ({"2.fees": [-2]}, "must be a whole number"),
        ({"2.fees": []}, '"fees" must have 1 entries'),
        ({"2.bound": "6"}, "the steps leave a price that may beat the upper bound"),
        ({"4.bound": "6"}, "the steps leave a price that may beat the upper bound"),
        ({"3.step": "join"}, "the branch's second case is missing"),
        ({"5.step": "else"}, "the branch is in its second case already"),
        ({"1.step": "else"}, "no branch is open"),
    ],
)
def test_forged_branches(changes, reason):
    assert reason in check(TRIANGLES, edit(sample(), changes)).reason


@pytest.mark.parametrize(
    ("kept", "reason"),
    [
        ((0, 1, 2), "a branch is left open"),
        ((0, 1, 2, 3, 4), "a branch is left open"),
        ((0, 1, 2, 3, 5), "the steps leave a price"),  # the first case's bound must not leak into the second
        ((0, 1, 3, 4, 5), "the steps leave a price"),
        ((0, 2), "may win more"),  # outside its branch, a step's fees count for nothing
    ],
)
def test_every_step_is_needed(kept, reason):
    assert reason in check(TRIANGLES, [sample()[k] for k in kept]).reason


def test_infeasible_needs_both_cases():
    header, branch, first, other, second, join = sample()
    rows = [(x, y, 1, 5, 1) for x, y, *_ in TRIANGLES]
    header = solved(rows, 3, serve_all=True)[0] | {"format": header["format"]}
    first, second = first | {"price": "0"}, second | {"price": "0"}
    assert check(rows, [header, branch, first, other, second, join]).status == "infeasible"
    for steps in ([first, other], [other, second]):
        assert "no step shows" in check(rows, [header, branch, *steps, join]).reason


@pytest.mark.parametrize(
    ("changes", "reason"),
    [
        ({"0.format": "exactgeo-certificate/1"}, "the tree may hold only the letters .qh"),
        ({"1.above": None}, "a conflict's price is too high"),
        ({"1.conflicts.0.point.0": ["1/2"]}, "false conflict"),
        ({"1.tree": "c.h"}, "the tree may hold only the letters .qc"),
        ({"1.tree": ".", "1.conflicts": []}, "may win more"),
        ({"1.bound": "0"}, "may win more"),
    ],
)
def test_forged_conflicts(changes, reason):
    assert reason in check(TANGENT, edit(tangent(), changes)).reason


def mutate_branch(rng, records):
    step = rng.choice([step for step in records[1:] if step.get("step") == "branch"] or [{}])
    if step.keys() < {"step", "most", "rectangle"} or len(step["rectangle"]) < 4:
        return
    if rng.random() < 0.5:
        step["most"] = max(0, step["most"] + rng.choice([-1, 1]))
    else:
        step["rectangle"][rng.randrange(4)] = rng.randrange(2**30 + 1)


def has_branch(records):
    return any(step["step"] == "branch" for step in records[1:])


def proven_odd_rings(rng, seed, uses_rule):
    """A market and its true certificate, which uses a rule. The seed chooses the question."""
    question = [{}, {"serve_all": True}, {"price": 100}][seed % 3]
    for _ in range(20):
        rows = odd_rings(rng)
        records = records_of(eg.solve(market_of(rows), 3, certificate=True, jobs=1, **question).certificate)
        if uses_rule(records):
            break
    else:
        pytest.fail("no market needed the rule")
    assert check(rows, records).status == "optimal"
    assert_true(rows, check(rows, records))
    return rows, records


@pytest.mark.usefixtures("without_listing", "without_cuts")
@pytest.mark.parametrize("seed", range(8))
def test_whatever_is_accepted_is_true(seed):
    rng = random.Random(seed)
    rows, original = proven_odd_rings(rng, seed, has_branch)
    for _ in range(10):
        records = copy.deepcopy(original)
        market = mutate_claim(rng, rows, records) if rng.random() < 0.7 else rows
        for _ in range(rng.randint(market is rows, 2)):
            rng.choice([mutate_value, mutate_branch])(rng, records)
        if answer := check(market, records):
            assert_true(market, answer)
