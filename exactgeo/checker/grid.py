"""Which discs touch which boxes: on an integer grid, and in rationals where the grid cannot tell.

The frame's side is 2**30 ticks. Distances along an axis are below 2**30 + 2 and radii are cut off at
2**31, so no square or sum of squares overflows int64. docs/certificates.md derives the slack.
"""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
from gmpy2 import mpq

from exactgeo.checker.claim import Claim
from exactgeo.checker.market import Array

BITS = 30
TICKS = 2**BITS
_STEEP = 2**61  # a radius that shrinks by more ticks than this over the prices is left to rationals


@dataclass(frozen=True)
class Boxes:
    """Along axis a (x, y, price), box i is part number index[a, i] of 2**level[a, i] equal parts."""

    index: Array
    level: Array

    @classmethod
    def whole(cls) -> Boxes:
        return cls(np.zeros((3, 1), np.int64), np.zeros((3, 1), np.int64))

    def take(self, which: Array) -> Boxes:
        return Boxes(self.index[:, which], self.level[:, which])

    @property
    def words(self) -> int:
        """About how much memory they take: an index gains a bit with each level."""
        return self.level.shape[1] + int(self.level.sum()) // 64

    def halved(self, cut: Array, upper: Array) -> Boxes:
        """Where `cut` is 1, the lower or `upper` half. Indices of deep boxes are Python integers."""
        level = self.level + cut
        index = self.index.astype(object if level.max() > BITS else np.int64)
        return Boxes(index * (1 + cut) + upper * cut, level)

    def ticks(self, halves: int) -> Array:
        """The low corner (0), centre (1) or high corner (2) of each box, rounded down."""
        scaled = (2 * self.index + halves) << (BITS - 1)
        return (scaled >> self.level.astype(scaled.dtype)).astype(np.int64)


class Grid:
    """The discs of `rows`, for boxes whose prices lie between `price` and `price + span`."""

    def __init__(self, claim: Claim, rows: Array, price: mpq, span: mpq) -> None:
        self.claim, self.price, self.span = claim, price, span
        market, frame, scale = claim.market, claim.frame, TICKS / claim.frame.side

        def column(values: Iterable[mpq]) -> Array:
            ticks = np.zeros(market.size, np.int64)
            ticks[rows] = [int(max(-_STEEP, min(value * scale // 1, 2 * _STEEP))) for value in values]
            return ticks

        self.x = column(x - frame.x for x in market.x[rows])
        self.y = column(y - frame.y for y in market.y[rows])
        self.radius = column(market.radius(row, price) for row in rows.tolist())
        self.shrink = column(slope * span for slope in market.slope[rows])
        steep = self.shrink >= _STEEP
        self.radius[steep] = self.shrink[steep] = 0
        self.slack = np.where(steep, 2 * TICKS, 6 + (self.shrink >> BITS))

    def classify(self, boxes: Boxes, owners: Array, rows: Array) -> tuple[Array, Array]:
        """For each pair of box owners[i] and rows[i]: does the disc touch, and is it known to cover?

        A disc that covers a box touches every box inside it.
        """
        low, centre = boxes.ticks(0), boxes.ticks(1)
        half = (centre[0] - low[0])[owners]
        dx, dy = np.abs(self.x[rows] - centre[0][owners]), np.abs(self.y[rows] - centre[1][owners])
        near = np.maximum(dx - half, 0) ** 2 + np.maximum(dy - half, 0) ** 2
        far = (dx + half) ** 2 + (dy + half) ** 2

        largest = smallest = self.radius[rows]
        slack = self.slack[rows]
        if self.span:
            shrink = self.shrink[rows]
            coarse, fine = shrink >> BITS, shrink & (TICKS - 1)  # in two parts, lest the product overflow
            largest, smallest = (
                largest - coarse * price - (fine * price >> BITS)
                for price in (low[2][owners], boxes.ticks(2)[2][owners])
            )
        touches = near <= _signed_square(largest - slack)
        unsure = np.flatnonzero(~touches & (near <= _signed_square(largest + slack)))
        exact = {box: self._exact_box(boxes, box) for box in set(owners[unsure].tolist())}
        pairs = zip(owners[unsure].tolist(), rows[unsure].tolist(), strict=True)
        touches[unsure] = [self.claim.market.meets(row, *exact[box]) for box, row in pairs]
        return touches, far <= _signed_square(smallest - slack)

    def _exact_box(self, boxes: Boxes, box: int) -> tuple[mpq, mpq, mpq, mpq]:
        """Its lowest price, left, bottom and side."""
        frame = self.claim.frame
        (x, y, price), (level, _, price_level) = boxes.index[:, box].tolist(), boxes.level[:, box].tolist()
        side, lowest = frame.side / 2**level, self.price + self.span * mpq(price, 2**price_level)
        return lowest, frame.x + x * side, frame.y + y * side, side


def _signed_square(radius: Array) -> Array:
    radius = np.clip(radius, -1, 2 * TICKS)
    return radius * np.abs(radius)
