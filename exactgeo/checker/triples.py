"""Cuts on triples of customers: a leaf that k of the three touch gains the multiplier ⌈k/2⌉ times.

That is once for each of them, less once for each pair, plus twice for all three. So a walk only adds weights.
"""

from functools import partial

import numpy as np
from gmpy2 import mpq

from exactgeo.checker.claim import Range
from exactgeo.checker.columns import Array
from exactgeo.checker.grid import Boxes, Grid
from exactgeo.checker.market import summable
from exactgeo.checker.records import Value, require

_GROUPS = np.array([[0, 1, 1], [0, 2, 2], [1, 2, 2], [0, 1, 2]])  # a pair names one member twice
_TIMES = (-1, -1, -1, 2)


class Triples:
    """Column i of `members` has the multiplier shares[i]."""

    def __init__(self, step: Value, prices: Range) -> None:
        record = step.get("triples") if prices.claim.version > 1 else None
        numbers = record.integers() if record else []
        require(len(numbers) % 4 == 0, "each triple needs three rows and a multiplier")
        rows = Value(numbers[0::4] + numbers[1::4] + numbers[2::4], "a triple")
        self.members = a, b, c = np.array(rows.indices(prices.claim.market.size), np.int64).reshape(3, -1)
        require(((a != b) & (a != c) & (b != c)).all(), "a triple lists a row twice")
        self.shares = numbers[3::4]

    def added_to(self, multipliers: list[int], fees: int) -> Array:
        """Each row's multiplier plus its triples', in a type that holds any sum with groups and fees too."""
        weights = summable(multipliers, fees + (3 + sum(map(abs, _TIMES))) * sum(self.shares))
        np.add.at(weights, self.members.ravel(), np.array(3 * self.shares, weights.dtype))
        return weights


class GroupGrid:
    """A `Grid` whose rows go on with the triples' pairs, and then the triples themselves.

    Such a group touches the boxes that all its members touch.
    """

    def __init__(self, prices: Range, rows: Array, weights: Array, triples: Triples) -> None:
        """Only these rows touch anything."""
        size, groups = len(weights), triples.members[_GROUPS]
        self._grid = Grid(prices.claim, rows, np.zeros(size, np.int8), prices.price, mpq(0))
        self._members = np.hstack([np.tile(np.arange(size), (3, 1)), *groups])
        self._ends = size, size + 3 * len(triples.shares)  # of the rows with one member, and with two
        gains = [times * share for times in _TIMES for share in triples.shares]
        self.weights = np.append(weights, np.array(gains, weights.dtype))
        self.rows = np.flatnonzero(np.isin(self._members, rows).all(axis=0))

    def members(self, rows: Array) -> Array:
        return self._members.take(rows, axis=1)

    def sift(
        self, boxes: Boxes, cut: Array, below: Array, starts: Array, rows: Array
    ) -> tuple[Array, Array, Array]:
        test = partial(self._grid.sift, boxes, cut, below)
        _, misses, covers = test(starts, self._members[0].take(rows))
        for members, end in zip(self._members[1:], self._ends, strict=True):
            more = np.flatnonzero(rows >= end)
            _, missing, covering = test(more.searchsorted(starts), members.take(rows.take(more)))
            for part in range(len(misses)):
                misses[part][more] |= missing[part]
                covers[part][more] &= covering[part]
        missed = np.zeros((len(misses), len(starts) - 1), self.weights.dtype)
        used, lost = np.flatnonzero(np.diff(starts)), misses * self.weights.take(rows)
        missed[:, used] = np.add.reduceat(lost, starts[used], axis=1, dtype=missed.dtype)
        return missed, misses, covers
