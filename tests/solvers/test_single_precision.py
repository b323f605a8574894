"""The pricing quadtree in 32 bits, which only large markets use unless it is forced."""

import random
from collections import Counter
from types import SimpleNamespace

import numpy as np
import pytest

import exactgeo as eg
from exactgeo.solvers.cover import pricing, quadtree, surveying
from exactgeo.solvers.cover.covering import Discs
from exactgeo.solvers.cover.odd_sets import NO_CUTS
from tests.markets import crowded, market_of
from tests.solvers.test_cuts import QUESTIONS, scattered


def search(table, weight):
    bound, sites, _, ties, *_ = quadtree.heaviest(
        table, weight, (NO_CUTS.sets.starts, NO_CUTS.sets.members), NO_CUTS.multipliers, surveying.ANYWHERE,
        pricing.NO_RECTANGLES, pricing.NO_BONUSES, 0, 0, 0, 2**16, np.zeros(1, bool),
    )  # fmt: skip
    return max(bound, ties.max(initial=0)) if bound >= 0 else None, sites


def in_single_precision(centres, radii):
    return Discs(None, None, np.column_stack([centres, radii, radii])).single_table


def test_discs_that_meet_only_in_a_corner_of_boxes_are_never_parted():
    """There no box has any width to spare. Without the margin, rounding parts them."""
    rng, weight, bounds = np.random.default_rng(1), np.ones(8, np.int32), Counter()
    for _ in range(50):
        centres = rng.random((8, 2))
        radii = np.hypot(*(centres - rng.integers(1, 8, 2) / 8).T) + 2.0**-50
        bare = np.column_stack([centres, radii, radii]).astype(np.float32)
        bounds["margin", search(in_single_precision(centres, radii), weight)[0]] += 1
        bounds["bare", search(bare, weight)[0]] += 1
    assert bounds["margin", 8] == 50 - bounds["margin", None] > 25  # None if the tree grew too large
    assert bounds["bare", 7]


@pytest.mark.parametrize("size", [2.0**-2, 2.0**-8, 2.0**-13])
def test_a_proposed_site_weighs_what_it_is_said_to(size):
    """Or the bound would rest on a cell that the master never gets, and the search would stall."""
    rng = np.random.default_rng(1)
    for _ in range(100):
        centres, radii = 0.3 + size * rng.random((30, 2)), size * rng.uniform(0.1, 0.4, 30)
        weight = rng.integers(1, 100, 30, np.int32)
        for x, y, _, said in search(in_single_precision(centres, radii), weight)[1]:
            assert weight[np.hypot(*(centres - (x, y)).T) < radii].sum() >= said


@pytest.mark.parametrize(
    ("values", "shift"), [([2**30, 2**30 - 1], 0), ([2**40, 3 * 2**10], 10), ([2**30] * 2, 1)]
)
def test_weights_are_cut_to_32_bits_only_if_nothing_is_lost(values, shift, monkeypatch):
    def first_attempt(weight):
        return next(pricing._attempts(discs, weight, NO_CUTS, pricing.NO_BONUSES, 2**50))

    monkeypatch.setattr(pricing, "_MANY_DISCS", 0)
    discs, weight = SimpleNamespace(table="double", single_table="single"), np.array(values)
    table, cut, found, _ = first_attempt(weight)
    assert (table, found, [int(value) << shift for value in cut]) == ("single", shift, values)
    assert first_attempt(weight + 1)[0] == "double"


def assert_same_proof_is_reached(market, m, question, monkeypatch):
    expected, sizes, heaviest = eg.solve(market, m, jobs=1, **question), set(), quadtree.heaviest
    with monkeypatch.context() as patch:
        patch.setattr(pricing, "_MANY_DISCS", 0)
        patch.setattr(pricing, "_BLUR", 0)
        patch.setattr(quadtree, "heaviest", lambda *given: sizes.add(given[0].itemsize) or heaviest(*given))
        result = eg.solve(market, m, jobs=1, certificate=True, **question)
    assert result.status == "optimal"
    assert eg.check(market, result.certificate).upper_bound == expected.upper_bound
    return 4 in sizes


@pytest.mark.usefixtures("without_listing")
@pytest.mark.parametrize("kind", QUESTIONS)
def test_it_changes_no_answer_under_cuts_and_branches(kind, monkeypatch):
    rng = random.Random(1)
    for _ in range(3):
        assert assert_same_proof_is_reached(
            scattered(rng), 13, {"price": 100, **QUESTIONS[kind]}, monkeypatch
        )


def test_it_changes_no_answer_among_ties(monkeypatch):
    rng = random.Random(1)
    assert (
        sum(assert_same_proof_is_reached(market_of(crowded(rng, 9)), 2, {}, monkeypatch) for _ in range(20))
        > 10
    )
