"""The parts of a covering step that only propose. A fault in them would slow the search, and nothing else."""

import random

import numpy as np
import pytest
from gmpy2 import mpq

import exactgeo as eg
from exactgeo.model.question import Question
from exactgeo.running.deadline import Deadline
from exactgeo.solvers.cover import coarsening
from exactgeo.solvers.cover.breeding import Population, merge
from exactgeo.solvers.cover.covering import Covering, Discs
from exactgeo.solvers.cover.lagrangian import Relaxation
from exactgeo.solvers.cover.levelling import level
from exactgeo.solvers.cover.local_search import relocate, round_off
from exactgeo.solvers.cover.subproblem import Subproblem
from exactgeo.solvers.prices.bisection import Bisection
from exactgeo.solvers.prices.effort import Effort
from exactgeo.solvers.prices.node import Incumbent, Node
from exactgeo.solvers.state.problem import Problem
from exactgeo.solvers.state.step import TICKS, Quota, StepRequest
from tests.markets import market_of


def covering_of(rows, m):
    """At price 0."""
    problem = Problem.of(market_of(rows), Question(facilities=m))
    subproblem = Subproblem(problem, StepRequest(mpq(0), mpq(0), facilities=m), Deadline(600), False)
    return Covering(Discs.of(subproblem, subproblem.in_play), problem.weights.values[subproblem.in_play], m)


def plan_at(covering, *xs):
    frame = covering.discs.subproblem.problem.frame
    return covering.discs.cells_at(np.array([[*frame.locate(mpq(x), mpq(0)), 0] for x in xs]))


def towns(count):
    rng = random.Random(0)
    centres = [(rng.randint(0, 1000), rng.randint(0, 1000), rng.randint(20, 90)) for _ in range(8)]
    picks = (rng.choice(centres) for _ in range(count))
    return [(round(rng.gauss(x, s)), round(rng.gauss(y, s)), 1, rng.randint(20, 150), 1) for x, y, s in picks]


def test_a_sample_lends_multipliers_whose_first_bound_is_nearly_the_best():
    covering = covering_of(towns(30_000), 4)
    start = coarsening.Coarsening(covering).start((), None, lambda covered: covered / 20)
    relaxation = Relaxation(covering, (), start)
    relaxation.solve(-1, lambda covered: covered / 200, rounds=1)
    assert relaxation.bound.value < 1.04 * covering.weight_of(relocate(covering, relaxation.master.rounded()))


def test_a_sample_holds_a_heavy_customer():
    covering = covering_of([(5000, 5000, 1000, 10**5, 1), *towns(30_000)], 2)
    sample = coarsening.Coarsening(covering).sample()
    assert sample.weight[sample.discs.rows == 0] / sample.total == pytest.approx([1 / 31], rel=0.02)


@pytest.mark.parametrize("question", [{}, {"price": 30}, {"existing": [(500, 500)]}])
def test_samples_change_no_answer(question, monkeypatch):
    market = market_of(towns(400))
    expected = eg.solve(market, 3, **question).revenue
    monkeypatch.setattr(coarsening, "_SMALLEST", 10)
    monkeypatch.setattr(coarsening, "_PER_FACILITY", 3)
    result = eg.solve(market, 3, certificate=True, **question)
    assert (eg.check(market, result.certificate).status, result.revenue) == ("optimal", expected)


def test_levelling_takes_most_from_the_customer_whom_heavy_cells_share():
    starts, members = np.array([0, 2, 4, 6]), np.array([0, 1, 0, 2, 0, 3], np.uint32)
    multipliers = np.full(4, 1000)
    level(starts, members, np.arange(3), np.full(3, 100), 1900, 4, multipliers)
    assert (multipliers[0] + multipliers[1:] <= 1902).all()
    assert multipliers.sum() > 4000 - 120


def test_merging_takes_the_better_plan_in_each_patch():
    demands = {0: 1, 3: 5, 6: 2, 100: 3, 103: 5, 106: 1}
    covering = covering_of([(x, 0, demand, 2, 1) for x, demand in demands.items()], 2)
    merged = merge(covering, plan_at(covering, 1.5, 101.5), plan_at(covering, 4.5, 104.5))
    assert (len(merged), covering.weight_of(merged)) == (2, covering.weight_of(plan_at(covering, 4.5, 101.5)))


def test_merging_adds_no_facility():
    covering = covering_of([(x, 0, demand, 1, 1) for x, demand in ((0, 1), (10, 4), (20, 2), (30, 3))], 2)
    merged = merge(covering, plan_at(covering, 0, 10), plan_at(covering, 20, 30))
    assert covering.weight_of(merged) == covering.weight_of(plan_at(covering, 10, 30))


@pytest.mark.parametrize("m", [3, 12])
def test_children_are_plans(m):
    covering, population, rng = covering_of(towns(300), m), Population(), np.random.default_rng(0)
    best = relocate(covering, plan_at(covering, 0))
    for _ in range(12):
        places = np.pad(rng.random((m, 2)), ((0, 0), (0, 1)))
        population = population.joined_by(rng.random(), covering.discs.cells_at(places), covering.radius)
        child, around = population.child(covering, best, np.zeros((0, 3)), rng)
        assert len(child) == m and len(around)
    assert len(population.plans) == 4


def test_heuristics_get_half_of_the_work_while_a_small_gap_crawls():
    def share(gaps):
        effort, units = Effort(Deadline(60), has_heuristics=True), 0
        for gap in gaps:
            effort.count_step(3 * 10**8, gap)
            if effort.wants_heuristic(is_idle=False, is_proving=False):
                effort.start_heuristic()
                effort.count_heuristic(3 * 10**8, closed=0)
                units += 1
        return units / len(gaps)

    assert share([0.003] * 200) > 0.75
    assert share([0.003 / k for k in range(1, 201)]) < 0.25


def test_rounding_off_follows_the_relaxation_to_another_layout():
    towns = [(100 * town + k, 0, 1 + (town >= 3), 10, 1) for town in range(6) for k in range(4)]
    covering = covering_of(towns, 3)
    relaxation = Relaxation(covering, (), None)
    relaxation.solve(0, lambda _: 1, 40)
    table = covering.discs.table
    poor = covering.discs.cells_at(np.pad(table[np.argsort(table[:, 0])[[0, 4, 8]], :2], ((0, 0), (0, 1))))
    plan, _ = round_off(covering, poor, relaxation.master.warm_start(), poor.sites, np.random.default_rng(0))
    assert (3 * covering.weight_of(poor), 3 * covering.weight_of(plan)) == (
        covering.total,
        2 * covering.total,
    )


def test_only_an_idle_worker_looks_for_plans_early():
    effort = Effort(Deadline(), has_heuristics=True)
    assert not effort.wants_heuristic(is_idle=True, is_proving=True)
    effort.count_step(5 * 10**8)
    assert effort.wants_heuristic(is_idle=True, is_proving=True)
    assert not effort.wants_heuristic(is_idle=False, is_proving=True)
    effort.count_step(10**9)
    assert effort.wants_heuristic(is_idle=False, is_proving=True)


def test_under_branches_a_centre_s_bound_moves_until_it_is_within_a_thousandth():
    """Else a run with no limit would see no headway, and give up shortly before its proof."""
    rules = Bisection(
        Problem.of(market_of([(0, 0, 1, 9000, 1), (2000, 0, 1, 9000, 1)]), Question(2, serve_all=True))
    )
    plan = rules.first_plan()
    assert plan.price == 8000
    best = Incumbent(plan, plan.revenue, mpq(16_000), mpq(16_000))
    case = rules.root().case.branch(mpq(0), Quota((0, 0, TICKS // 2, TICKS), 0, at_most=True))[0]
    high = mpq(8003)
    while (request := rules.request(Node(case, mpq(0), high, mpq(2)), best)).above is None:
        assert high - 2 < request.price < high
        high = request.price
    assert 8000 < high <= 8001
