"""Discs against the parts of boxes, in ticks. docs/certificates.md derives the slack.

Distances along an axis are at most 2**30, and so fit int32. Radii are cut off at 2**31, so no square or sum
of squares overflows int64.
"""

import numpy as np

from exactgeo.checker.columns import Array
from exactgeo.checker.frame import BITS, TICKS
from exactgeo.checker.market import whole

_STEEP = 2**56  # a radius that shrinks by this many ticks over the prices is left to rationals
_NOTHING, _EVERYTHING = np.int64(0), np.int64(2 * TICKS)  # radii


def disc_records(x: Array, y: Array, radius: Array, shrink: Array, weights: Array) -> Array:
    """A record for each disc, which is fetched at one go. Its radius loses `shrink` over the prices."""
    radius, shrink = whole(radius, -TICKS, 2 * _STEEP), whole(shrink, 0, _STEEP)
    slack, is_steep = 6 + (shrink >> (BITS - 1)), shrink == _STEEP
    dropped = np.searchsorted(TICKS << np.arange(2, BITS), shrink, "right")  # to leave 32 bits
    fields = {
        "x": x.astype(np.int32),
        "y": y.astype(np.int32),
        "radius": np.where(is_steep, _EVERYTHING, radius + slack),
        "shrink": np.where(is_steep, 0, shrink >> dropped).astype(np.uint32),
        "margin": np.where(is_steep, _EVERYTHING, 4 * slack).astype(np.uint32),
        "shift": (BITS - dropped).astype(np.uint8),
        "weight": weights,
    }
    records = np.zeros(len(x), np.dtype([(name, part.dtype) for name, part in fields.items()], align=True))
    for name, part in fields.items():
        records[name] = part
    return records


class Discs:
    """Each has a box of its own. Answers are by part and disc. Edges and prices are overwritten."""

    def __init__(self, records: Array, edges: Array) -> None:
        """Along axis a, edges[a] has the low edge, the middle and the high edge of each box."""
        self.radius, self.shrink, self.margin, self.shift = (
            records[name].astype(np.int64) for name in ("radius", "shrink", "margin", "shift")
        )
        self.weight, self.size = records["weight"].copy(), len(records)
        edges[0] -= records["x"].copy()  # numpy is quicker on what lies side by side
        edges[1] -= records["y"].copy()
        self.low, self.high = edges[:, :2], edges[:, 1:]

    def miss(self, prices: Array) -> tuple[Array, Array]:
        """At each of the prices: whether the disc surely misses the part, and whether ticks cannot tell."""
        near = _squared(np.minimum(np.maximum(self.low, np.zeros(self.size, np.int32)), self.high))
        radius = self._radius_at(prices)
        misses, may_miss = near >= radius * radius, near >= (radius - self.margin) * radius
        return misses.reshape(-1, self.size), (may_miss ^ misses).reshape(-1, self.size)

    def cover(self, prices: Array, rim: Array) -> Array:
        """At each of the prices: whether the disc surely holds the part, but for a rim of this width."""
        far, radius = _squared(np.minimum(self.low, -self.high) + rim), self._radius_at(prices)
        return (far < (radius - self.margin) * radius).reshape(-1, self.size)

    def _radius_at(self, prices: Array) -> Array:
        prices *= self.shrink
        prices >>= self.shift
        return np.subtract(self.radius, prices, out=prices).clip(_NOTHING, _EVERYTHING, out=prices)[:, None]


def _squared(offsets: Array) -> Array:
    """The squared distance for each quadrant, from the offsets for each half along x and along y."""
    x, y = squares = offsets.astype(np.int64)
    squares *= squares
    return (x + y[:, None]).reshape(4, -1)
