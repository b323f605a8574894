"""Which discs touch which boxes: on an integer grid, and in rationals where the grid cannot tell."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cache

import numpy as np
from gmpy2 import mpq

from exactgeo.checker.claim import Claim
from exactgeo.checker.columns import Array
from exactgeo.checker.discs import Discs, disc_records
from exactgeo.checker.frame import BITS, TICKS

# A box has up to eight parts. Along axis a, part number s is the upper half if UPPER[a, s] is 1.
UPPER = np.arange(8) >> np.arange(3)[:, None] & 1

_CHUNK = 2**14  # pairs whose arrays fit in the processor's cache


@dataclass(frozen=True)
class Boxes:
    """Along axis a (x, y, price), box i is part number index[a, i] of 2**level[a, i] equal parts."""

    index: Array
    level: Array

    @classmethod
    def whole(cls) -> Boxes:
        return cls(np.zeros((3, 1), np.int64), np.zeros((3, 1), np.int64))

    def take(self, which: Array) -> Boxes:
        return Boxes(self.index.take(which, axis=1), self.level.take(which, axis=1))

    @property
    def words(self) -> int:
        """About how much memory they take: an index gains a bit with each level."""
        return self.level.shape[1] + int(self.level.sum()) // 64

    def halved(self, cut: Array, upper: Array) -> Boxes:
        """Where `cut` is 1, the lower or `upper` half. Indices of deep boxes are Python integers."""
        level = self.level + cut
        index = self.index.astype(object if level.max(initial=0) > BITS else np.int64, copy=False)
        return Boxes(index * (1 + cut) + upper * cut, level)

    def ticks(self, halves: int | Array) -> Array:
        """The low corner (0), centre (1) or high corner (2) of each box, rounded down."""
        scaled = (2 * self.index + halves) << (BITS - 1)
        return (scaled >> self.level.astype(scaled.dtype)).astype(np.int64)


class Grid:
    """The discs of `rows` and their weights, for boxes with prices from `price` to `price + span`."""

    def __init__(self, claim: Claim, rows: Array, weights: Array, price: mpq, span: mpq) -> None:
        self.claim, self.rows, self.weights, self.price, self.span = claim, rows, weights, price, span
        (x, y, reach), slopes, ticks = claim.in_ticks, claim.market.slopes, claim.frame.ticks
        radius = reach[rows] - ticks(slopes, price)[rows] if price else reach[rows]
        shrink = ticks(slopes, span)[rows] if span else np.zeros_like(rows)
        records = disc_records(x[rows], y[rows], radius, shrink, weights[rows])
        self._discs = np.zeros(len(weights), records.dtype)
        self._discs[rows] = records

    def members(self, rows: Array) -> Array:
        """The customer that each row stands for."""
        return rows

    def tied_to(self, customers: Array) -> Array:
        """Marks the rows that `weight_lost` must see when any of these customers is lost."""
        return np.isin(np.arange(len(self.weights)), customers)

    def weight_lost(self, starts: Array, rows: Array, lost: Array) -> Array:
        """What box i loses with those of rows[starts[i] : starts[i + 1]] that are marked."""
        weights, places = np.zeros(len(starts) - 1, self.weights.dtype), np.flatnonzero(lost)
        np.add.at(weights, starts.searchsorted(places, "right") - 1, self.weights[rows[places]])
        return weights

    def near(self, box: Boxes, rows: Array) -> Array:
        """Those of the rows whose largest disc lies in a square that may meet this one box."""
        (left, bottom, _), (right, top, _) = box.ticks(0), box.ticks(2)
        x, y, radius = self._discs["x"], self._discs["y"], self._discs["radius"]
        is_near = (x + radius >= left) & (x - radius <= right) & (y + radius >= bottom) & (y - radius <= top)
        return rows[is_near[rows]]

    def sift(
        self, boxes: Boxes, cut: Array, below: Array, starts: Array, rows: Array
    ) -> tuple[Array, Array, Array]:
        """Test rows[starts[i] : starts[i + 1]] against the parts of box i, halved where `cut` is 1.

        Returns the weight that misses, by part and box. Then, by part and place in `rows`, whether the disc
        misses, and whether it is known to touch every box that below[i] > 0 more cuts can make of the part.
        """
        edges = np.stack([boxes.ticks(0), boxes.ticks(2 - cut), boxes.ticks(2)], axis=1)
        # Each of those boxes meets what is left of the part when a rim as wide as the least of them is gone.
        rim = (TICKS >> np.minimum(boxes.level + cut + below, BITS + 1)).astype(np.int32)
        sides, cheapest, dearest = edges[:2].astype(np.int32), edges[2, :2], edges[2, 1:] - rim[2]
        missed = np.zeros((8 if cut[2].any() else 4, len(starts) - 1), self.weights.dtype)
        misses, unsure, covers = np.zeros((3, len(missed), len(rows)), bool)
        for chunk, own, heads in _chunks(starts):
            counts, halves = heads[1:] - heads[:-1], 1 + int(cut[2, own].any())
            discs = Discs(self._discs.take(rows[chunk]), sides[..., own].repeat(counts, axis=2))
            block, used = (slice(4 * halves), chunk), counts.nonzero()[0]
            misses[block], unsure[block] = discs.miss(cheapest[:halves, own].repeat(counts, axis=1))
            lost = np.add.reduceat(misses[block] * discs.weight, heads[used], axis=1, dtype=missed.dtype)
            missed[: 4 * halves, own.start + used] += lost
            if below[own].any():
                prices = dearest[:halves, own].repeat(counts, axis=1)
                covers[block] = discs.cover(prices, rim[0, own].repeat(counts))

        parts, pairs = np.divmod(np.flatnonzero(unsure), len(rows))
        owners = starts.searchsorted(pairs, "right") - 1
        is_real = (UPPER[:, parts] <= cut[:, owners]).all(axis=0)
        exact_part = cache(lambda box, part: self._exact(boxes, box, cut[:, box], UPPER[:, part]))
        for part, pair, box, row in np.stack([parts, pairs, owners, rows[pairs]]).T[is_real].tolist():
            if not self.claim.market.meets(row, *exact_part(box, part)):
                misses[part, pair] = True
                missed[part, box] += self.weights[row]
        return missed, misses, covers

    def _exact(self, boxes: Boxes, box: int, cut: Array, upper: Array) -> tuple[mpq, mpq, mpq, mpq]:
        """A part's lowest price, left, bottom and side."""
        frame, (level, _, price_level) = self.claim.frame, (boxes.level[:, box] + cut).tolist()
        x, y, price = (boxes.index[:, box] * (1 + cut) + upper).tolist()
        side, lowest = frame.side / 2**level, self.price + self.span * mpq(price, 2**price_level)
        return lowest, frame.x + x * side, frame.y + y * side, side


def _chunks(starts: Array) -> Iterator[tuple[slice, slice, Array]]:
    """Some of the pairs, the boxes that they belong to, and where each of those starts among them."""
    for first in range(0, starts[-1], _CHUNK):
        last = min(first + _CHUNK, starts[-1])
        low, high = starts.searchsorted([first, last - 1], "right").tolist()
        heads = starts[low - 1 : high + 1] - first
        heads[0], heads[-1] = 0, last - first
        yield slice(first, last), slice(low - 1, high), heads
