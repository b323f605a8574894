"""Conflicts: above some price, one facility serves only those of a group that lie in a half-plane."""

from functools import cmp_to_key
from itertools import pairwise

import numpy as np

from exactgeo.checker.market import Array, Market, Point
from exactgeo.checker.records import Value, require
from exactgeo.checker.roots import Root, minus, times


class Conflict:
    """Customers none of whose discs has the point strictly inside at `price`. It has a case for each."""

    def __init__(self, record: Value, market: Market) -> None:
        self.price = price = Root.read(record["price"])
        point, rows = Point.read(record["point"], price), record["customers"].indices(market.size)
        require(rows and len(set(rows)) == len(rows), "a conflict needs customers, each listed once")
        for row in rows:
            require(market.slack_sign(row, point, price) <= 0, f"false conflict: row {row} has slack")
        self.rows = np.array(rows)

        # Turn each direction into the upper half-plane, where cross products order the angles.
        arrows = [market.direction(row, point) for row in rows]
        sides = [price.sign_of(dy) or price.sign_of(dx) for dx, dy in arrows]

        def compare(i: int, j: int) -> int:
            (ax, ay), (bx, by) = arrows[i], arrows[j]
            return sides[i] * sides[j] * price.sign_of(minus(times(ay, bx), times(ax, by)))

        ranks = np.zeros(len(rows), np.int64)
        for i, j in pairwise(sorted(np.flatnonzero(sides).tolist(), key=cmp_to_key(compare))):
            ranks[j] = ranks[i] + (compare(i, j) < 0)
        # On a dial where a half turn is `_half_turn` ticks, these are in the same order as the true angles.
        self._half_turn = int(ranks.max()) + 1
        self._angles = ranks + self._half_turn * (np.array(sides) < 0)
        self._on_point = np.array(sides) == 0

    def lost(self, case: int) -> Array:
        turned = (self._angles - self._angles[case]) % (2 * self._half_turn)
        return self.rows[(turned >= self._half_turn) | self._on_point | self._on_point[case]]
