"""The customers, and the one predicate on them: does a budget reach a point?"""

from __future__ import annotations

import hashlib
from collections.abc import Sequence
from functools import reduce

import numpy as np
from gmpy2 import gcd, lcm, mpq, sign

from exactgeo.checker.columns import Array, Column, Numbers
from exactgeo.checker.records import Value, require
from exactgeo.checker.roots import Poly, Root, minus, times


class Point:
    """Coordinates that are polynomials in a price, and a small rational square that holds them."""

    def __init__(self, x: Poly, y: Poly, price: Root) -> None:
        self.x, self.y, self._price = x, y, price
        (self.left, right), (self.bottom, top) = price.enclose(x), price.enclose(y)
        self.side = max(right - self.left, top - self.bottom)

    @classmethod
    def read(cls, record: Value, price: Root) -> Point:
        x, y = record.items(2)
        return cls(x.polynomial(), y.polynomial(), price)

    @classmethod
    def at(cls, x: mpq, y: mpq) -> Point:
        return cls((x,), (y,), Root.rational(mpq(0)))

    def sign_of(self, a: mpq, b: mpq, c: mpq) -> int:
        """Of a·x + b·y + c."""
        if not self.side:
            return sign(a * self.left + b * self.bottom + c)
        return self._price.sign_of(minus(minus((c,), times((-a,), self.x)), times((-b,), self.y)))


class Market:
    """Row j's disc at price p has its centre at (x[j], y[j]) and radius reach[j] - slope[j] * p."""

    def __init__(self, columns: Sequence[Numbers]) -> None:
        """The columns are x, y, demand, budget and travel cost."""
        x, y, demand, budget, cost = table = [Column.of(column) for column in columns]
        lines = map(",".join, zip(*(column.map(str).tolist() for column in table), strict=True))
        self.digest = hashlib.sha256("\n".join([*lines, ""]).encode()).hexdigest()
        self.size, demands = len(cost.places), demand.values
        require((cost.values > 0).all() and (demands >= 0).all(), "a travel cost or a demand is out of range")
        self.xs, self.ys, self.reaches, self.slopes = x, y, budget / cost, demand / cost
        self.x, self.y, self.demand = x.by_row(), y.by_row(), demand.by_row()
        self.reach, self.slope = self.reaches.by_row(), self.slopes.by_row()
        self.demand_gcd = mpq(  # the demands' greatest common divisor
            reduce(gcd, (d.numerator for d in demands)) or 1, reduce(lcm, (d.denominator for d in demands))
        )
        self.multiples = summable(demand.map(lambda d: int(d / self.demand_gcd)).tolist())
        self.buyers, self.total = np.flatnonzero(self.multiples), self.demand_gcd * int(self.multiples.sum())

    def radius(self, row: int, price: mpq) -> mpq:
        return self.reach[row] - self.slope[row] * price

    def meets(self, row: int, price: mpq, left: mpq, bottom: mpq, side: mpq) -> bool:
        """Whether the row's closed disc meets the closed square."""
        x, y, radius = self.x[row] - left, self.y[row] - bottom, self.radius(row, price)
        return radius >= 0 and max(-x, x - side, 0) ** 2 + max(-y, y - side, 0) ** 2 <= radius**2

    def slack_sign(self, row: int, point: Point, price: Root) -> int:
        """The sign of the row's radius less its distance to the point."""
        x, y = abs(self.x[row] - point.left) + point.side, abs(self.y[row] - point.bottom) + point.side
        least = self.radius(row, price.high)
        if least > 0 and x**2 + y**2 < least**2:
            return 1
        if not self.meets(row, price.low, point.left, point.bottom, point.side):
            return -1
        return slack_sign(price, *self.seen_from(point.x, point.y, row))

    def seen_from(self, x: Poly, y: Poly, row: int) -> tuple[Poly, Poly, Poly]:
        """The row's centre, with that point as the origin, and its radius, as polynomials in the price."""
        return minus((self.x[row],), x), minus((self.y[row],), y), (self.reach[row], -self.slope[row])


def slack_sign(price: Root, x: Poly, y: Poly, radius: Poly) -> int:
    """The sign of a disc's radius less the distance from its centre to the origin."""
    if price.sign_of(radius) < 0:
        return -1
    return price.sign_of(minus(minus(times(radius, radius), times(x, x)), times(y, y)))


def summable(numbers: Sequence[int], extra: int = 0) -> Array:
    """Numbers >= 0, in the narrowest type in which no sum of them, give or take `extra`, can overflow."""
    most = sum(numbers) + extra
    return np.array(numbers, np.int32 if most < 2**31 else np.int64 if most < 2**63 else object)


def whole(rationals: Array, least: int, most: int) -> Array:
    """Rounded towards 0, cut off at both ends, and as int64."""
    try:
        return rationals.astype(np.int64).clip(least, most)
    except OverflowError:
        return rationals.clip(least, most).astype(np.int64)
