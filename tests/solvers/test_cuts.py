"""Cuts on triples, as the search finds them."""

import copy
import random

import numpy as np
import pytest

import exactgeo as eg
from exactgeo.solvers.cover.columns import Columns
from exactgeo.solvers.cover.triples import Triples, violated_triples
from tests.checker.forging import check, records_of
from tests.checker.test_branches import proven_odd_rings
from tests.checker.test_solved import assert_true, mutate_claim, mutate_value
from tests.markets import market_of


def cells_of(*cells):
    return Columns.of(np.zeros((len(cells), 3)), [np.array(cell) for cell in cells])


def has_triples(records):
    return any(step.get("triples") for step in records[1:])


def test_only_the_fractional_triangle_is_cut():
    cells = cells_of([0, 1], [1, 2], [0, 2], [3, 4, 5])
    found = violated_triples(cells, np.array([0.5, 0.5, 0.5, 1]), np.full(6, 100), seed=0)
    assert {tuple(sorted(triple)) for triple in found.tolist()} == {(0, 1, 2)}
    assert not len(violated_triples(cells, np.array([1.0, 1, 0, 1]), np.full(6, 100), seed=0))


def test_a_cell_counts_for_half_of_a_triple_rounded_up():
    columns = Triples(np.array([[0, 1, 2]])).added_to(cells_of([3], [1, 3], [0, 2], [0, 1, 2]), first_row=9)
    assert [columns[i].tolist().count(9) for i in range(4)] == [0, 1, 1, 2]


@pytest.mark.usefixtures("without_listing")
@pytest.mark.parametrize("seed", range(6))
def test_whatever_is_accepted_is_true(seed):
    rng = random.Random(seed)
    rows, original = proven_odd_rings(rng, seed, has_triples)
    for _ in range(10):
        records = copy.deepcopy(original)
        market = mutate_claim(rng, rows, records) if rng.random() < 0.7 else rows
        if rng.random() < 0.5:
            triples = rng.choice([step["triples"] for step in records[1:] if step.get("triples")] or [[0]])
            triples[rng.randrange(len(triples))] = rng.randrange(6)
        else:
            mutate_value(rng, records)
        if answer := check(market, records):
            assert_true(market, answer)


QUESTIONS = {
    "plain": {},
    "existing": {"existing": [(3, 3), (90, 50)]},
    "costs": {"unit_cost": 10, "opening_cost": 50},
    "sites": {"candidates": [(x, y) for x in range(0, 100, 3) for y in range(0, 100, 3)]},
}


@pytest.mark.parametrize("kind", QUESTIONS)
def test_cuts_change_no_answer(kind, request):
    rng = random.Random(1)
    for _ in range(20):
        rows = [(rng.randint(0, 100), rng.randint(0, 100), 1, 114, 1) for _ in range(300)]
        market, question = market_of(rows), {"price": 100, "jobs": 1, **QUESTIONS[kind]}
        request.getfixturevalue("without_listing")
        result = eg.solve(market, 13, certificate=True, **question)
        if has_triples(records_of(result.certificate)):
            break
    else:
        pytest.fail("no market needed a cut")
    assert eg.check(market, result.certificate).status == "optimal"
    request.getfixturevalue("without_cuts")
    assert eg.solve(market, 13, **question).upper_bound == result.upper_bound
