"""What a buyer may pay in a box, in whole ticks that are always rounded in the firm's favour.

Nothing overflows int64: a distance is below 2**31, a slope at most 2**31, a price at most 2**30, and the
weights add up to at most 2**32.
"""

from __future__ import annotations

import numpy as np
from gmpy2 import isqrt

from exactgeo.checker.columns import Array
from exactgeo.checker.mill.claim import MillClaim
from exactgeo.checker.records import Value, require

TICKS = 2**30
NEVER = 2 * TICKS  # a cost beyond every limit

Box = tuple[int, int, int, int]  # its lowest x, y and price, and its level


class Grid:
    def __init__(self, step: Value, claim: MillClaim) -> None:
        market, rows = claim.market, claim.payers
        side, price, unit = (step[key].rational() for key in ("side", "price", "unit"))
        require(min(side, price, unit) > 0, "the side, the price and the unit must be positive")
        self.money = unit * price / TICKS

        corner = [start.rational() for start in step["corner"].items(len(claim.axes))]
        places = [
            (axis[rows] - start) * TICKS // side for axis, start in zip(claim.axes, corner, strict=True)
        ]
        require(
            all(((place >= 0) & (place < TICKS)).all() for place in places), "a buyer is outside the frame"
        )
        self.x, self.y = (place.astype(np.int64) for place in [*places, np.full(len(rows), TICKS // 2)][:2])

        limits = -(-market.reach[rows] * TICKS // (market.slope[rows] * price))
        weights = -(-market.demand[rows] // unit)
        require((limits <= TICKS).all(), "a buyer can pay more than the frame's price")
        require(sum(weights) <= 2**32, "the unit is too small")
        self.limit, self.weight = limits.astype(np.int64), weights.astype(np.int64)

        scale = claim.stretch * (side / price * 2**62) ** 2
        rates = [isqrt(scale // slope**2) for slope in market.slope[rows]]
        dropped = [min(max(rate.bit_length() - 31, 0), 62) for rate in rates]
        self.slope = np.array(
            [min(r >> bits, 2**31) for r, bits in zip(rates, dropped, strict=True)], np.int64
        )
        self.shift = 62 - np.array(dropped, np.int64)

        self.axes = step["axes"].of_type(str)
        names = "xyp" if len(places) == 2 else "xp"
        require(
            all(name in names and self.axes.count(name) <= 30 for name in set(self.axes)),
            "the axes are wrong",
        )
        sizes = [
            [TICKS >> self.axes[:level].count(name) for name in "xyp"] for level in range(len(self.axes) + 1)
        ]
        self.sizes = np.array(sizes) * [name in names for name in "xyp"]
        self._offsets = (self.sizes[:-1] - self.sizes[1:]).tolist()
        self.whole: Box = 0, 0 if "y" in names else TICKS // 2, 0, 0

    def halves(self, box: Box) -> tuple[Box, Box]:
        x, y, price, level = box
        require(level < len(self.axes), "a box is halved more often than there are axes")
        dx, dy, dp = self._offsets[level]
        return (x, y, price, level + 1), (x + dx, y + dy, price + dp, level + 1)

    def corners(self, boxes: list[Box]) -> tuple[Array, Array]:
        """The lowest and the highest (x, y, price), with a row for each box."""
        table = np.array(boxes, np.int64)
        return table[:, :3], table[:, :3] + self.sizes[table[:, 3]]

    def travel(self, low: Array, high: Array, buyers: Array) -> tuple[Array, Array]:
        """The least and the most that travel costs, by box and buyer. NEVER where even less is too much."""
        x, y, slope, shift = (column[buyers] for column in (self.x, self.y, self.slope, self.shift))
        west, south, east, north = low[:, :1], low[:, 1:2], high[:, :1], high[:, 1:2]
        dx, dy = np.maximum(west - x - 1, x - east).clip(0), np.maximum(south - y - 1, y - north).clip(0)
        least, most = np.full(dx.shape, NEVER), np.full(dx.shape, NEVER)
        i, j = np.nonzero(low[:, 2:] + (np.maximum(dx, dy) * slope >> shift) <= self.limit[buyers])
        least[i, j] = _hypotenuse(dx[i, j], dy[i, j]) * slope[j] >> shift[j]

        inner = (np.minimum(low, TICKS - high)[:, :2].min(axis=1) > 0)[i]  # the others reach out for ever
        i, j = i[inner], j[inner]
        dx, dy = (np.maximum(at[j] + 1 - low[i, k], high[i, k] - at[j]) for k, at in enumerate((x, y)))
        most[i, j] = ((_hypotenuse(dx, dy) + 1) * (slope[j] + 1) >> shift[j]) + 1
        return least, most


def _hypotenuse(a: Array, b: Array) -> Array:
    """Rounded down. From above, Newton's method in integers falls until it reaches that, and no lower."""
    square, root = a * a + b * b, np.maximum(a, b) + (np.minimum(a, b) + 1) // 2
    while (root * root > square).any():
        root = np.minimum(root, (root + square // np.maximum(root, 1)) >> 1)
    return root
