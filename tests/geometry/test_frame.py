"""The frame's floats keep the error bounds that the filters rely on."""

import random

import pytest
from gmpy2 import mpq

import exactgeo as eg
from exactgeo.geometry.filters import MARGIN
from exactgeo.geometry.frame import Frame

U = mpq(1, 2**53)
NUMBERS = {
    "integers": lambda rng: rng.randint(1, 2**61),
    "floats": lambda rng: rng.random() * 10 ** rng.randint(-4, 4),
    "fractions": lambda rng: mpq(rng.randint(1, 10**6), rng.randint(1, 10**6)),
    "extremes": lambda rng: mpq(rng.randint(1, 99)) * mpq(10) ** rng.randint(-400, 400),
}


@pytest.mark.parametrize("kind", NUMBERS)
def test_radii_lie_a_margin_around_the_true_ones(kind, tmp_path):
    rng = random.Random(1)
    lines = [",".join(str(NUMBERS[kind](rng)) for _ in range(5)) for _ in range(60)]
    (tmp_path / "market.csv").write_text("\n".join(["x,y,demand,budget,travel_cost", *lines]))
    market = eg.read_market(tmp_path / "market.csv", decimal=".")
    frame = Frame.of(market)
    for row in range(len(market)):
        x, _, demand, budget, travel_cost = market.customer(row)
        assert abs(mpq(frame.x[row]) - (x - frame.left) / frame.side) <= 4 * U
        assert budget / demand <= frame.price
        for share in (0, mpq(1, 3), 1, 1 + mpq(MARGIN)):
            price = budget / demand * share
            radius = (budget - demand * price) / travel_cost / frame.side
            inner, outer = (bounds[row] for bounds in frame.radii(price))
            assert inner < 0 or mpq(inner) <= radius - 100 * U
            assert outer == float("inf") or mpq(outer) >= radius + 100 * U
