import random
from itertools import combinations

import pytest
from gmpy2 import mpq

from exactgeo.geometry.apollonius import tight_solutions
from exactgeo.geometry.predicates import Site, budget_sign, orientation, sides
from exactgeo.geometry.top_price import top_price
from exactgeo.model.customers import Customer
from exactgeo.numbers.algebraic import RealAlgebraic, real_roots, sqrt


def group(*rows):
    return [Customer(*map(mpq, (*row, 1)[:5])) for row in rows]


def crowded(rng, size):
    ranges = [(0, 4), (0, rng.choice([0, 4, 4])), (1, 2), (5, 8), (1, 2)]
    return group(*([rng.randint(*bounds) for bounds in ranges] for _ in range(size)))


def assert_proven(customers, top):
    """All are served, and the site is inside the hull of a tight basis: no move can help."""
    basis = [customers[j] for j in top.basis]
    assert all(budget_sign(customer, top.site, top.price) >= 0 for customer in customers)
    assert all(budget_sign(customer, top.site, top.price) == 0 for customer in basis)
    x, y = top.price.evaluate(top.site.x), top.price.evaluate(top.site.y)
    if len(basis) == 3:
        assert sides(basis, top.site, top.price) in ({1}, {-1})
    else:
        assert orientation(basis[0], basis[-1], top.site, top.price) == 0
        assert min(c[:2] for c in basis) <= (x, y) <= max(c[:2] for c in basis)


def test_budget_sign():
    (customer,), site = group((3, 4, 2, 11)), Site.at(0, 0)
    assert [budget_sign(customer, site, RealAlgebraic(p)) for p in (2, 3, 4)] == [1, 0, -1]
    assert budget_sign(customer, site, RealAlgebraic(8)) == -1  # the squares agree, at a negative radius
    assert budget_sign(customer, site, 3 + sqrt(2) / 10**200) == -1


@pytest.mark.parametrize(
    ("rows", "price", "size"),
    [
        ([(1, 2, 2, 7)], mpq(7, 2), 1),
        ([(1, 2, 2, 7)] * 3, mpq(7, 2), 1),
        ([(0, 0, 1, 9), (1, 0, 1, 2)], 2, 1),
        ([(0, 0, 1, 3), (1, 0, 1, 2)], 2, 1),
        ([(0, 0, 1, 3), (1, 1, 1, 3)], 3 - sqrt(2) / 2, 2),
        ([(0, 0, 1, 1), (10, 0, 1, 1), (4, 0, 1, 1)], -4, 2),
        ([(0, 0, 1, 9), (6, 0, 1, 9), (0, 8, 1, 9)], 4, 2),
        ([(0, 0, 1, 9), (6, 0, 1, 9), (3, 4, 1, 9)], 9 - mpq(25, 8), 3),
        (
            [(0, 0, 1, 9), (8, 0, 2, 13), (1, 8, 3, 18)],
            real_roots([669760, -1730336, 708212, -96748, 4297])[1],
            3,
        ),
    ],
    ids=["one", "twins", "nested", "touching", "pair", "collinear", "right angle", "equal", "quartic"],
)
def test_known_top_prices(rows, price, size):
    top = top_price(group(*rows))
    assert (top.price, len(top.basis)) == (price, size)


def test_random_groups_are_proven_by_a_minimal_basis():
    rng = random.Random(1)
    for _ in range(600):
        customers = crowded(rng, rng.randint(1, 12))
        top = top_price(customers)
        assert_proven(customers, top)
        for fewer in combinations(top.basis, len(top.basis) - 1):
            assert not fewer or top_price([customers[j] for j in fewer]).price > top.price, customers


def test_a_thousand_tight_budgets():
    slopes = [mpq(k, 97) for k in range(-500, 500)]
    ring = group(*(((1 - t * t) / (1 + t * t), 2 * t / (1 + t * t), 1, 5) for t in slopes))
    top = top_price(ring)
    assert top.price == 4 and top.site == Site.at(0, 0)


@pytest.mark.parametrize("scale", [mpq(10) ** 200, mpq(10) ** -200])
def test_extreme_scales(scale):
    customers = group((0, 0, 1, 9), (8, 0, 2, 13), (1, 8, 3, 18))
    moved = [c._replace(x=c.x * scale + 1, y=c.y * scale, budget=c.budget * scale) for c in customers]
    assert top_price(moved).price == top_price(customers).price * scale


def test_three_tight_budgets_can_have_two_or_four_solutions():
    two = tight_solutions(group((0, 0, 1, 4), (-1, 1, 1, 4), (-5, 2, 1, 8))).points
    assert [point.p for point in two] == [mpq(68, 23) + k * 3 * sqrt(26) / 46 for k in (-1, 1)]
    four = tight_solutions(group((0, 0, 1, 16), (4, 3, 2, 23), (8, 7, 1, 17))).points
    assert [point.p for point in four] == real_roots([9196608, -3809056, 587700, -40044, 1017])


@pytest.mark.parametrize(
    ("rows", "expected"),
    [
        ([(-4, 0, 1, 7), (0, 0, 1, 5), (4, 0, 1, 7)], [(2, 0, -3), (2, 0, 3)]),
        ([(0, 0, 1, 5), (1, 0, 1, 5), (2, 0, 1, 5)], []),
        ([(0, 0, 1, 2), (0, 0, 2, 4), (0, 0, 3, 6)], [(2, 0, 0)]),
        ([(0, 0, 1, 2), (0, 0, 1, 3), (5, 0, 1, 6)], []),
        ([(0, 0, 1, 3), (0, 0, 2, 4), (0, 0, 3, 5)], None),
        ([(0, 0, 1, 5), (0, 0, 1, 5), (2, 0, 1, 5)], None),
        ([(0, 0, 1, 5), (1, 0, 1, 6), (2, 0, 1, 7)], None),
        ([(3, 4, 0, 5), (5, 0, 0, 5), (0, 5, 0, 5)], None),
    ],
    ids=["mirror", "none", "apex", "nested", "circle", "twins", "ray", "any price"],
)
def test_degenerate_triples(rows, expected):
    assert tight_solutions(group(*rows)) == (expected or [], expected is None)


def test_a_planted_solution_is_found():
    rng = random.Random(2)
    offsets = [(0, 0), (3, 4), (-3, 4), (4, -3), (5, 0), (-2, 0), (1, 0), (0, 4), (-6, -8), (7, 4)]
    offsets = [
        (x, y, length) for x, y in offsets if (length := sqrt(x * x + y * y).as_rational()) is not None
    ]
    for _ in range(300):
        rows = [(x + 1, y + 2, d := rng.randint(1, 3), 3 * d + r) for x, y, r in rng.choices(offsets, k=3)]
        found = tight_solutions(group(*rows))
        assert found.infinite or (3, 1, 2) in found.points, rows
        for p, x, y in found.points:
            for cx, cy, demand, budget in rows:
                excess = demand * float(p) + abs(complex(float(x) - cx, float(y) - cy)) - budget
                assert excess == pytest.approx(0, abs=1e-9), rows
