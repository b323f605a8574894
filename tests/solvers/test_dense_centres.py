"""Plans that serve everyone where there are too many cells to list."""

import numpy as np
import pytest
from gmpy2 import mpq

import exactgeo as eg
from exactgeo.model.question import Question
from exactgeo.running.deadline import Deadline
from exactgeo.solvers.cover import dense_plans, springs
from exactgeo.solvers.cover.solve import step_in_the_plane
from exactgeo.solvers.state.incumbent import lift
from exactgeo.solvers.state.problem import Problem
from exactgeo.solvers.state.step import HeuristicRequest
from tests.markets import market_of

GRID = [(x, y) for x in range(61) for y in range(61)]


def reach(points, places):
    return np.hypot(*(np.array(points)[:, None] - places).T).min(axis=0).max()


@pytest.mark.parametrize(("m", "best"), [(4, 0.35356), (5, 0.32617), (7, 0.27430)])
def test_springs_find_the_thinnest_coverings_of_a_square(m, best):
    """The radii are those of the best coverings of the unit square."""
    points = np.array(GRID) / 60
    customers = np.column_stack([points, np.full(len(points), 0.5), np.ones((len(points), 2))])
    places = springs.hop(customers, points[:m].copy(), -1.0, 0.5, 1.0, 10**8, 1)
    assert reach(points, places) < 1.005 * best


def test_springs_find_a_planted_layout_of_many_facilities():
    """Rings of radius 1 about 49 points. Facilities must cross the map: they all start in one corner."""
    angles = np.linspace(0, 2 * np.pi, 24, endpoint=False)
    points = np.array(
        [(2.5 * i + np.cos(a), 2.5 * j + np.sin(a)) for i, j in np.ndindex(7, 7) for a in angles]
    )
    customers = np.column_stack([points, np.full(len(points), 2.0), np.ones((len(points), 2))])
    places = springs.hop(customers, points[:49].copy(), -20.0, 2.0, 1.0, 3 * 10**8, 1)
    assert reach(points, places) < 1.001


def test_springs_return_nothing_unless_they_beat_the_best():
    customers = np.array([[0, 0, 2, 1, 1], [2, 0, 2, 1, 1], [9, 0, 2, 1, 1]], float)
    assert not len(springs.hop(customers, np.zeros((2, 2)), 1.0, 2.0, 1.0, 10**8, 1))
    assert np.isfinite(customers).all()


def plan_by_springs(rows, m, price):
    problem = Problem.of(market_of(rows), Question(facilities=m, serve_all=True))
    request = HeuristicRequest(
        mpq(price), mpq(0), least=problem.weights.total, facilities=m, places=np.zeros((0, 2)), seed=1
    )
    plan = lift(problem, step_in_the_plane(problem, False, request, Deadline()).groups)
    assert plan.demand == problem.weights.total and len(plan.tops) <= m
    return plan


@pytest.mark.parametrize("sample", [15_000, 600], ids=["whole", "sampled"])
def test_one_run_from_nothing_covers_a_square_with_four_discs(sample, monkeypatch):
    monkeypatch.setattr(dense_plans, "_SAMPLE", sample)
    radius = 100 - plan_by_springs([(x, y, 1, 100, 1) for x, y in GRID], 4, 75).price
    assert 20 < radius < 1.03 * 15 * 2**0.5


def test_a_sample_learns_of_the_few_who_decide(monkeypatch):
    """Three hamlets far from a town, which a sample of one in twenty hardly holds."""
    monkeypatch.setattr(dense_plans, "_SAMPLE", 200)
    points = [*GRID, (400, 0), (0, 400), (400, 400)]
    assert 1000 - plan_by_springs([(x, y, 1, 1000, 1) for x, y in points], 7, 900).price < 1.1 * 15 * 2**0.5


def test_the_bisection_starts_from_a_good_plan():
    """A loose gap leaves no time for heuristics. Still it comes near a square array of facilities."""
    assert eg.centre(GRID, 100, gap="40%", jobs=1).radius < 1.1 * 6 / 2**0.5


@pytest.mark.parametrize("demand", [1, 10**15, 10**400], ids=["plain", "large", "beyond floats"])
def test_customers_of_any_scale_are_all_served(demand, monkeypatch):
    monkeypatch.setattr(dense_plans, "_SAMPLE", 200)
    rows = [(x, y, demand ** (k % 2), 900 * demand, 1 + k % 3) for k, (x, y) in enumerate(GRID[::7])]
    assert 0 < plan_by_springs(rows, 3, 800).price < 900
