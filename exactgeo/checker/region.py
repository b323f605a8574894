"""Where new facilities may stand: on a candidate site, within some rings, and not inside others."""

from __future__ import annotations

from collections.abc import Iterator
from functools import cache
from itertools import product

import numpy as np
from gmpy2 import mpq

from exactgeo.checker.columns import Array
from exactgeo.checker.frame import BITS, Frame
from exactgeo.checker.market import Market, Point
from exactgeo.checker.polygons import Corner, Extents, Rings, Segment, along, cross, parts
from exactgeo.checker.records import Value, require

REGION_KEYS = ("candidates", "within", "avoid")


class Square:
    def __init__(self, frame: Frame, level: int = 0, i: int = 0, j: int = 0) -> None:
        side = frame.side / 2**level
        left, bottom = self.low = frame.x + i * side, frame.y + j * side
        right, top = self.high = left + side, bottom + side
        self.sides: list[Segment] = [((x, bottom), (x, top)) for x in (left, right)]
        self.sides += [((left, y), (right, y)) for y in (bottom, top)]

    def holds(self, point: Point) -> bool:
        (left, bottom), (right, top) = self.low, self.high
        forms = (1, 0, -left), (-1, 0, right), (0, 1, -bottom), (0, -1, top)
        return all(point.sign_of(*form) >= 0 for form in forms)

    def is_beside(self, edge: Segment) -> bool:
        """Whether it lies wholly on one side of the edge's line."""
        crosses = [cross(edge, corner) for side in self.sides[:2] for corner in side]
        return bool(min(crosses) > 0 or max(crosses) < 0)


class Region:
    def __init__(self, question: Value, frame: Frame) -> None:
        sites, within, avoid = map(question.get, REGION_KEYS)
        self.frame, self.sites = frame, _corners(sites) if sites else None
        self.within_rings = [_corners(ring) for ring in within.items()] if within else None
        self.avoid_rings = [_corners(ring) for ring in avoid.items()] if avoid else []
        self._within, self._avoid = Rings(self.within_rings or [], frame), Rings(self.avoid_rings, frame)
        self._extents = Extents([(site, site) for site in self.sites or []], frame)
        self._is_barred, self._squares_with_sites = cache(self._is_barred), cache(self._squares_with_sites)  # type: ignore[method-assign]

    def allows(self, point: Point) -> bool:
        if self.sites is not None:
            low, high = (point.left, point.bottom), (point.left + point.side, point.bottom + point.side)
            near = (self.sites[k] for k in self._extents.near(low, high))
            if all(point.sign_of(1, 0, -x) or point.sign_of(0, 1, -y) for x, y in near):
                return False
        return self._is_within(point) and self._is_clear(point)

    def _is_within(self, point: Point) -> bool:
        return self.within_rings is None or max(self._within.windings(point)) > 0

    def _is_clear(self, point: Point) -> bool:
        return not self.avoid_rings or min(self._avoid.windings(point)) <= 0

    def require_frame(self, market: Market, price: mpq) -> None:
        """Beyond each side, a facility is not allowed, or serves nobody, or may move to the side."""
        square, rows = Square(self.frame), market.buyers
        hulls = [self.sites] if self.sites is not None else []
        hulls += [[c for ring in self.within_rings for c in ring]] if self.within_rings is not None else []
        for side, (axis, way) in zip(square.sides, product((0, 1), (-1, 1)), strict=True):
            limit, at = way * side[0][axis], (market.x, market.y)[axis][rows]
            require(
                any(all(way * corner[axis] <= limit for corner in hull) for hull in hulls)
                or (way * at + market.reach[rows] - market.slope[rows] * price <= limit).all()
                or (self.sites is None and all(self.allows(_middle(p)) for p in self._parts(side, square))),
                "the frame leaves out places where a facility may stand",
            )

    def border_in(self, square: Square) -> Iterator[Segment]:
        """Allowed segments in the square. They hold the boundary of its allowed part."""
        if self.sites is not None:
            pieces = ((self.sites[k], self.sites[k]) for k in self._extents.near(square.low, square.high))
        else:
            edges = square.sides + self._near(square.low, square.high)
            pieces = (part for edge in edges for part in self._parts(edge, square))
        return (part for part in pieces if square.holds(middle := _middle(part)) and self.allows(middle))

    def _near(self, low: Corner, high: Corner) -> list[Segment]:
        return self._within.near(low, high) + self._avoid.near(low, high)

    def _parts(self, segment: Segment, square: Square) -> list[Segment]:
        """Each is wholly outside the square but for its ends, or else wholly allowed or not."""
        (left, right), (bottom, top) = map(sorted, zip(*segment, strict=True))
        low = max(left, square.low[0]), max(bottom, square.low[1])
        high = min(right, square.high[0]), min(top, square.high[1])
        return parts(segment, square.sides + self._near(low, high))

    def require_barred(self, levels: Array, index: Array) -> None:
        """That no point of these squares is allowed."""
        for level in np.unique(levels).tolist():
            i, j = index[:, levels == level]
            if self.sites is not None and level < BITS:
                keys, taken = (i << BITS | j).astype(np.int64), self._squares_with_sites(level)
                i, j = np.stack([i, j])[:, taken.searchsorted(keys) < taken.searchsorted(keys, "right")]
            for square in zip(i.tolist(), j.tolist(), strict=True):
                require(self._is_barred(level, *square), "a facility may stand in a box marked x")

    def _squares_with_sites(self, level: int) -> Array:
        """And some more: a site in a square's first tick may be on its neighbour's side."""
        x, y = self._extents.low
        shift = BITS - level
        return np.unique([(i >> shift) << BITS | j >> shift for i in (x - 1, x) for j in (y - 1, y)])

    def _is_barred(self, level: int, i: int, j: int) -> bool:
        square = Square(self.frame, level, i, j)
        for rings, admits in ((self._within, self._is_within), (self._avoid, self._is_clear)):
            if not admits(Point.at(*square.low)) and all(
                map(square.is_beside, rings.near(square.low, square.high))
            ):
                return True
        return next(self.border_in(square), None) is None


def _corners(record: Value) -> list[Corner]:
    return [(x.rational(), y.rational()) for x, y in (corner.items(2) for corner in record.items())]


def _middle(segment: Segment) -> Point:
    return Point.at(*along(segment, mpq(1, 2)))
