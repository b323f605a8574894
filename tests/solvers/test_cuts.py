"""Cuts on odd sets, as the search finds them."""

import copy
import random
from itertools import combinations
from types import SimpleNamespace

import numpy as np
import pytest

import exactgeo as eg
from exactgeo.solvers.cover import max_cover, pricing, quadtree, quota_branching, surveying
from exactgeo.solvers.cover.columns import Columns
from exactgeo.solvers.cover.lagrangian import Relaxation
from exactgeo.solvers.cover.odd_sets import NO_CUTS, Cuts, OddSets
from exactgeo.solvers.cover.separation import violated_sets
from tests.checker.forging import check, records_of
from tests.checker.test_branches import proven_odd_rings
from tests.checker.test_solved import assert_true, mutate_claim, mutate_value
from tests.markets import market_of


def cells_of(*cells):
    return Columns.of(np.zeros((len(cells), 3)), [np.array(cell) for cell in cells])


def odd_sets(*sets):
    family = cells_of(*sets)
    return OddSets(family.starts, family.members)


def has_cuts(records):
    return any(step.get("cuts") for step in records[1:])


def violated(cells, x, lost=0.0):
    count = int(cells.members.max()) + 1
    discs = SimpleNamespace(table=np.ones((count, 4)), subproblem=SimpleNamespace(spend=int))
    covering = SimpleNamespace(weight=np.full(count, 100), usable=len(x), discs=discs)
    found = violated_sets(covering, cells, np.array(x, float), np.full(count, lost), NO_CUTS.sets, seed=0)
    return [sorted(members) for members in map(list, np.split(found.members, found.starts[1:])[:-1])]


@pytest.mark.parametrize("size", [3, 4, 5, 6, 7, 9])
def test_only_a_fractional_odd_ring_is_cut(size):
    cells = cells_of(*([j, (j + 1) % size] for j in range(size)), [size, size + 1, size + 2])
    assert violated(cells, [0.5] * size + [1]) == [list(range(size))] * (size % 2)
    assert not violated(cells, [j % 2 == 0 for j in range(size)] + [1])
    assert not violated(cells, [0.5] * size + [1], lost=0.5 / size)


def test_a_cell_counts_for_half_of_a_set_rounded_up():
    cells = cells_of(*(range(5 - k, 6) for k in range(6)))
    columns = odd_sets([0, 1, 2, 3, 4]).added_to(cells, first_row=9)
    assert [columns[k].tolist().count(9) for k in range(6)] == [0, 1, 1, 2, 2, 3]
    cuts = Cuts(odd_sets([0, 1, 2, 3, 4], [3, 4, 7]), np.array([10, 1]))
    assert [cuts.weigh(np.arange(5 - k, 6)) for k in range(6)] == [0, 11, 11, 21, 21, 31]


@pytest.mark.parametrize("seed", range(20))
def test_pricing_finds_the_heaviest_point_under_cuts(seed):
    """Every cell of the arrangement has a corner at which two circles cross, or holds a centre."""
    rng, count = np.random.default_rng(seed), 24
    centres, radii = rng.uniform(0.3, 0.7, (count, 2)), rng.uniform(0.03, 0.2, count)
    weight, shares = rng.integers(0, 3, count) * 10, rng.integers(0, 30, 12)
    sets = [rng.choice(count, rng.choice([3, 5, 7, 9]), replace=False) for _ in shares]

    def weigh(point):
        holds = np.hypot(*(centres - point).T) <= radii + 1e-12
        return weight[holds].sum() + shares @ [(holds[members].sum() + 1) // 2 for members in sets]

    points = list(centres)
    for (a, r), (b, s) in combinations(zip(centres, radii, strict=True), 2):
        if abs(r - s) < (apart := np.hypot(*(b - a))) < r + s:
            along, (u, v) = (r * r - s * s + apart * apart) / (2 * apart), (b - a) / apart
            across = np.sqrt(r * r - along * along) * np.array([-v, u])
            points += [a + along * np.array([u, v]) + side * across for side in (-1, 1)]
    family, table = odd_sets(*sets), np.column_stack([centres, radii, radii])
    bound, sites, _, ties, *_ = quadtree.heaviest(
        table, weight, (family.starts, family.members), shares, surveying.ANYWHERE,
        np.zeros((0, 4)), np.zeros(0, np.int64), 0, 0, 0, 2**16, np.zeros(1, bool),
    )  # fmt: skip
    assert (
        bound == weigh(sites[sites[:, 3].argmax(), :2]) <= max(map(weigh, points)) <= ties.max(initial=bound)
    )


@pytest.mark.usefixtures("without_listing")
@pytest.mark.parametrize("seed", range(6))
def test_whatever_is_accepted_is_true(seed):
    rng = random.Random(seed)
    rows, original = proven_odd_rings(rng, seed, has_cuts)
    for _ in range(10):
        records = copy.deepcopy(original)
        market = mutate_claim(rng, rows, records) if rng.random() < 0.7 else rows
        if rng.random() < 0.5:
            cuts = rng.choice([step["cuts"] for step in records[1:] if step.get("cuts")] or [{"rows": [0]}])
            numbers = rng.choice(list(cuts.values()))
            numbers[rng.randrange(len(numbers))] = rng.randrange(6)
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
        market, question = scattered(rng), {"price": 100, "jobs": 1, **QUESTIONS[kind]}
        request.getfixturevalue("without_listing")
        result = eg.solve(market, 13, certificate=True, **question)
        if has_cuts(records_of(result.certificate)):
            break
    else:
        pytest.fail("no market needed a cut")
    assert eg.check(market, result.certificate).status == "optimal"
    request.getfixturevalue("without_cuts")
    assert eg.solve(market, 13, **question).upper_bound == result.upper_bound


def scattered(rng, demands=(1, 1)):
    weights = (rng.randint(*demands) for _ in range(300))
    return market_of([(rng.randint(0, 100), rng.randint(0, 100), d, 114 * d, d) for d in weights])


@pytest.mark.usefixtures("without_listing")
def test_idle_workers_get_a_branch_while_cuts_still_advance(monkeypatch):
    offers, offer = [], max_cover._Step._branch_for_idle_workers
    monkeypatch.setattr(
        max_cover._Step, "_branch_for_idle_workers", lambda step: offers.append(offer(step)) or offers[-1]
    )
    rng = random.Random(1)
    for _ in range(20):
        market = scattered(rng, (50, 100))
        alone = eg.solve(market, 13, price=100, jobs=1)
        assert not any(offers)
        shared = eg.solve(market, 13, price=100, jobs=3, certificate=True)
        assert eg.check(market, shared.certificate).upper_bound == alone.revenue
        if any(offers):
            return
    pytest.fail("no step offered a branch")


@pytest.mark.usefixtures("without_listing")
def test_a_creeping_relaxation_gives_way_to_a_strong_branch_only(monkeypatch):
    offers, offer = [], max_cover.strong_branch
    monkeypatch.setattr(max_cover, "strong_branch", lambda *given: offers.append(offer(*given)) or offers[-1])
    monkeypatch.setattr(max_cover, "_BRISK_ROUNDS", 1)
    rng = random.Random(1)
    for _ in range(20):
        market = scattered(rng, (50, 100))
        branched = eg.solve(market, 13, price=100, jobs=1, certificate=True)
        if any(offers):
            break
    else:
        pytest.fail("no step offered a branch")
    assert eg.check(market, branched.certificate).status == "optimal"
    offers.clear()
    monkeypatch.setattr(quota_branching, "_STRONG", 2)
    assert eg.solve(market, 13, price=100, jobs=1).revenue == branched.revenue
    assert offers and not any(offers)


@pytest.mark.usefixtures("without_listing")
def test_the_boxes_along_a_tangent_are_split_once(monkeypatch):
    pricings, split = [], pricing._split_ties
    monkeypatch.setattr(pricing, "_split_ties", lambda *given: (pricings.append(given[0]), split(*given)))
    market = market_of([(x * 2, y * 2 + x, 1, 3, 1) for x in range(4) for y in range(4)])
    result = eg.solve(market, 8, jobs=1, certificate=True)
    assert any(len(set(map(id, priced.ties.values()))) < len(priced.ties) for priced in pricings)
    assert result.revenue == eg.check(market, result.certificate).upper_bound == 32


@pytest.mark.usefixtures("without_listing")
@pytest.mark.parametrize("seed", range(3))
def test_cuts_are_kept_to_the_last_unit_of_a_large_demand(seed, monkeypatch):
    """Without them the gap would open again, and a listing would have to close all of it."""
    monkeypatch.delattr(Relaxation, "without_cuts")
    market = scattered(random.Random(seed), (10**7, 2 * 10**7))
    result = eg.solve(market, 13, price=100, jobs=1, certificate=True)
    assert has_cuts(records_of(result.certificate))
    assert eg.check(market, result.certificate).status == "optimal"
