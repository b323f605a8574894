"""Where three circles meet, when their radii are linear in one unknown p.

For customers p is the price. Subtracting the squared equations |site - centre|² = radius² from one
another leaves equations that are linear in the site, and putting their solution back leaves one
polynomial in p.
"""

from __future__ import annotations

from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

from gmpy2 import mpq

from exactgeo.geometry.predicates import Site, reach
from exactgeo.model.customers import Customer
from exactgeo.numbers.algebraic import RealAlgebraic, real_roots, sqrt
from exactgeo.numbers.field import Poly


class Cone(NamedTuple):
    """A circle for every p."""

    x: mpq
    y: mpq
    radius: Poly

    @classmethod
    def of(cls, customer: Customer) -> Cone:
        return cls(customer.x, customer.y, reach(customer))

    def power(self, site: Site) -> Poly:
        """Squared distance less squared radius: zero on the circle, negative inside."""
        return site.squared_distance_to(self.x, self.y) - self.radius**2


class Meeting(NamedTuple):
    p: RealAlgebraic
    x: RealAlgebraic
    y: RealAlgebraic


class Meetings(NamedTuple):
    """All of them, ascending; or none listed, when there are infinitely many."""

    points: list[Meeting]
    infinite: bool = False


def tight_solutions(customers: Sequence[Customer]) -> Meetings:
    """Every price, negative ones too, and place at which all three budgets are tight."""
    cones = [Cone.of(customer) for customer in customers]
    return meetings(cones, [cone.radius for cone in cones])


def meetings(cones: Sequence[Cone], conditions: Sequence[Poly]) -> Meetings:
    """The points on all three circles, for every p at which no condition is negative."""
    first, *others = cones
    if (site := radical_centre(*cones)) is not None:
        values = _solve([first.power(site)], conditions)
        points = [Meeting(p, p.evaluate(site.x), p.evaluate(site.y)) for p in values or []]
        return Meetings(points, values is None)
    for second in others:
        if (second.x, second.y) != (first.x, first.y):
            return _collinear_meetings(first, second, cones, conditions)
    return _concentric_meetings(cones, conditions)


def radical_centre(a: Cone, b: Cone, c: Cone) -> Site | None:
    """The point of equal power to all three, quadratic in p. None if the centres are collinear."""
    bx, by, cx, cy = b.x - a.x, b.y - a.y, c.x - a.x, c.y - a.y
    if not (scale := 2 * (bx * cy - by * cx)):
        return None
    square = a.radius**2
    towards_b = square - b.radius**2 + (bx * bx + by * by)
    towards_c = square - c.radius**2 + (cx * cx + cy * cy)
    return Site(
        towards_b * (cy / scale) - towards_c * (by / scale) + a.x,
        towards_c * (bx / scale) - towards_b * (cx / scale) + a.y,
    )


def radical_foot(a: Cone, b: Cone) -> Site:
    """The point of equal power on the line through two distinct centres."""
    dx, dy = b.x - a.x, b.y - a.y
    share = (a.radius**2 - b.radius**2) / (2 * (dx * dx + dy * dy)) + mpq(1, 2)
    return Site(share * dx + a.x, share * dy + a.y)


def _collinear_meetings(a: Cone, b: Cone, cones: Sequence[Cone], conditions: Sequence[Poly]) -> Meetings:
    """The circles meet in mirror images, straight across the line from their common radical foot."""
    foot, dx, dy = radical_foot(a, b), b.x - a.x, b.y - a.y
    power = a.power(foot)
    values = _solve([cone.power(foot) - power for cone in cones], [*conditions, -power])
    points = set()
    for p in values or []:
        x, y, height = p.evaluate(foot.x), p.evaluate(foot.y), sqrt(p.evaluate(-power / (dx * dx + dy * dy)))
        points |= {Meeting(p, x - height * dy, y + height * dx), Meeting(p, x + height * dy, y - height * dx)}
    return Meetings(sorted(points), values is None)


def _concentric_meetings(cones: Sequence[Cone], conditions: Sequence[Poly]) -> Meetings:
    """The circles meet only by coinciding: all round, unless they have shrunk to their centre."""
    x, y, radius = cones[0]
    values = _solve([cone.radius**2 - radius**2 for cone in cones], conditions)
    if values is None or any(p.sign_of(radius) for p in values):
        return Meetings([], infinite=True)
    return Meetings([Meeting(p, RealAlgebraic(x), RealAlgebraic(y)) for p in values])


def _solve(equations: Sequence[Poly], conditions: Sequence[Poly]) -> list[RealAlgebraic] | None:
    """The p at which every equation is zero and no condition negative. None for a whole interval."""

    def holds(p: RealAlgebraic) -> bool:
        return not any(map(p.sign_of, equations)) and all(p.sign_of(c) >= 0 for c in conditions)

    if equation := next(filter(None, equations), None):
        return list(filter(holds, real_roots(equation)))
    # No condition changes sign between neighbouring roots, so one sample speaks for each gap.
    roots = sorted({root for condition in conditions if condition for root in real_roots(condition)})
    samples = [roots[0] - 1, roots[-1] + 1] if roots else [RealAlgebraic(0)]
    samples += [(left + right) / 2 for left, right in pairwise(roots)]
    return None if any(map(holds, samples)) else list(filter(holds, roots))
