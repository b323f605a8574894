"""The exact questions about a site at a price. Each is the sign of a polynomial at that price."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import zip_longest

from gmpy2 import mpq

from exactgeo.model.customers import Customer
from exactgeo.numbers.algebraic import RealAlgebraic
from exactgeo.numbers.field import Poly, reduce


@dataclass(frozen=True)
class Site:
    """A point whose coordinates are polynomials in the price."""

    x: Poly
    y: Poly

    @classmethod
    def at(cls, x: mpq, y: mpq) -> Site:
        return cls(Poly([x]), Poly([y]))

    def reduced(self, price: RealAlgebraic) -> Site:
        """The same point at that price, in polynomials of least degree."""
        return Site(reduce(self.x, price), reduce(self.y, price))

    def squared_distance_to(self, x: mpq, y: mpq) -> Poly:
        terms = [square - 2 * (x * u + y * v) for square, u, v in self._expansion]
        terms[0] += x * x + y * y
        return Poly(terms)

    @cached_property
    def _expansion(self) -> list[tuple[mpq, mpq, mpq]]:
        """The coefficients of x² + y², x and y: one site is tested against many customers."""
        return list(zip_longest(self.x**2 + self.y**2, self.x, self.y, fillvalue=0)) or [(0, 0, 0)]


def reach(customer: Customer) -> Poly:
    """How far the customer can travel, as a polynomial in the price."""
    return Poly([customer.budget / customer.travel_cost, -customer.demand / customer.travel_cost])


def budget_sign(customer: Customer, site: Site, price: RealAlgebraic) -> int:
    """+1 if the budget has slack at this site, 0 if it is tight, -1 if it is exceeded."""
    radius = reach(customer)
    if price.sign_of(radius) < 0:
        return -1
    return price.sign_of(radius * radius - site.squared_distance_to(customer.x, customer.y))


def can_afford(customer: Customer, site: Site, price: RealAlgebraic) -> bool:
    """Whether the customer buys at this site. A budget met exactly buys."""
    return budget_sign(customer, site, price) >= 0


def orientation(start: Customer, end: Customer, site: Site, price: RealAlgebraic) -> int:
    """+1 if the site is left of the line from start to end, 0 if on it, -1 if right of it."""
    dx, dy = end.x - start.x, end.y - start.y
    return price.sign_of(site.y * dx - site.x * dy + (start.x * dy - start.y * dx))


def sides(triangle: Sequence[Customer], site: Site, price: RealAlgebraic) -> set[int]:
    """The site's orientations to the three edges: {1} or {-1} when it is strictly inside."""
    return {orientation(triangle[k - 1], triangle[k], site, price) for k in range(3)}
