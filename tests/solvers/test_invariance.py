"""Moving, turning, scaling or reordering a market changes only what it should."""

import random
from fractions import Fraction

import pytest

import exactgeo as eg
from benchmarks.baselines.markets import market
from tests.markets import crowded, market_of

SEEDS = range(8)


def sample(seed):
    rng = random.Random(seed)
    rows = crowded(rng, 14) if seed % 2 else market(rng.choice(["towns", "uniform"]), 40, seed)
    return rng, rows, seed // 2 % 3 + 1


def revenue(rows, m, **options):
    result = eg.solve(market_of(rows), m, **options)
    assert result.status == "optimal"
    return result.revenue


@pytest.mark.parametrize("seed", SEEDS)
def test_rigid_motions_and_order(seed):
    rng, rows, m = sample(seed)
    t, dx, dy = Fraction(rng.randint(1, 9), 7), 10**20 + Fraction(1, 3), -rng.randint(0, 99)
    cos, sin = (1 - t * t) / (1 + t * t), 2 * t / (1 + t * t)
    expected = revenue(rows, m)
    assert revenue([(x + dx, y + dy, *rest) for x, y, *rest in rows], m) == expected
    assert revenue([(x * cos - y * sin, x * sin + y * cos, *rest) for x, y, *rest in rows], m) == expected
    assert revenue(rng.sample(rows, len(rows)), m) == expected


@pytest.mark.parametrize("seed", SEEDS)
def test_units(seed):
    rng, rows, m = sample(seed)
    k, expected = Fraction(10) ** rng.choice([-150, -3, 40, 300]) / 7, revenue(rows, m)
    assert revenue([(x * k, y * k, d, b, c / k) for x, y, d, b, c in rows], m) == expected
    assert revenue([(x, y, d * k, b, c) for x, y, d, b, c in rows], m) == expected
    assert revenue([(x, y, d, b * k, c * k) for x, y, d, b, c in rows], m) == expected * k


@pytest.mark.parametrize("seed", SEEDS)
def test_more_facilities_and_open_ones_never_hurt(seed):
    _, rows, m = sample(seed)
    assert revenue(rows, m) <= revenue(rows, m, existing=[rows[0][:2]]) <= revenue(rows, m + 1)
