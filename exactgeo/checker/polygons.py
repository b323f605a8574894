"""Rings of corners: how often they wind around a point, and where their edges meet a segment."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable, Sequence
from itertools import pairwise

import numpy as np
from gmpy2 import mpq, sign

from exactgeo.checker.columns import Array
from exactgeo.checker.frame import TICKS, Frame
from exactgeo.checker.market import Point, whole

Corner = tuple[mpq, mpq]
Segment = tuple[Corner, Corner]  # a single point if its ends are equal


class Extents:
    """Bounding rectangles in ticks. Rounding keeps the order, so none that meets another is overlooked."""

    def __init__(self, segments: Sequence[Segment], frame: Frame) -> None:
        self._frame = frame
        ends = self._ticks([end for segment in segments for end in segment]).reshape(-1, 2, 2)
        self.low, self.high = ends.min(axis=1).T.copy(), ends.max(axis=1).T.copy()

    def _ticks(self, corners: Sequence[Corner]) -> Array:
        frame, scale = self._frame, TICKS / self._frame.side
        return whole((np.array(corners, object).reshape(-1, 2) - [frame.x, frame.y]) * scale, -1, TICKS + 1)

    def near(self, low: Corner, high: Corner, eastwards: bool = False) -> list[int]:
        (left, bottom), (right, top) = self._ticks([low, high])
        found = np.flatnonzero((self.low[1] <= top) & (self.high[1] >= bottom))
        return found[(self.high[0, found] >= left) & (eastwards | (self.low[0, found] <= right))].tolist()


class Rings:
    """Edges that run both ways cancel, as they do in every winding number."""

    def __init__(self, rings: Iterable[list[Corner]], frame: Frame) -> None:
        times: Counter[Segment] = Counter()
        for a, b in (edge for ring in rings for edge in pairwise(ring + ring[:1])):
            times[min(a, b), max(a, b)] += (a < b) - (b < a)
        self.edges, self._times = [edge for edge, count in times.items() if count], times
        self._extents = Extents(self.edges, frame)

    def near(self, low: Corner, high: Corner) -> list[Segment]:
        return [self.edges[k] for k in self._extents.near(low, high)]

    def windings(self, point: Point) -> set[int]:
        """Those of all the areas that touch the point: each lies just left of some direction from it."""
        low, high = (point.left, point.bottom), (point.left + point.side, point.bottom + point.side)
        seen = []
        for k in self._extents.near(low, high, eastwards=True):
            (ax, ay), (bx, by) = edge = self.edges[k]
            dx, dy, heights = bx - ax, by - ay, (point.sign_of(0, -1, ay), point.sign_of(0, -1, by))
            seen.append((dx, dy, point.sign_of(-dy, dx, dy * ax - dx * ay), *heights, self._times[edge]))
        directions = {(way * dx, way * dy) for dx, dy, side, *_ in seen if not side for way in (1, -1)}
        found = set()
        for u, v in directions or {(1, 0)}:  # count the crossings east of point + ε·(u, v) + ε²·(-v, u)
            level, count = -sign(v or u), 0
            for dx, dy, side, start, end, times in seen:
                up = ((end or level) > 0) - ((start or level) > 0)
                count += times * up * (up == sign(side or dx * v - dy * u or dx * u + dy * v))
            found.add(count)
        return found


def along(segment: Segment, share: mpq) -> Corner:
    (ax, ay), (bx, by) = segment
    return ax + share * (bx - ax), ay + share * (by - ay)


def foot(segment: Segment, corner: Corner) -> mpq:
    """How far along the segment its nearest point lies."""
    (ax, ay), (bx, by) = segment
    towards = (corner[0] - ax) * (bx - ax) + (corner[1] - ay) * (by - ay)
    return min(max(towards / ((bx - ax) ** 2 + (by - ay) ** 2 or 1), mpq(0)), mpq(1))


def cross(segment: Segment, corner: Corner) -> mpq:
    (ax, ay), (bx, by) = segment
    return (bx - ax) * (corner[1] - ay) - (by - ay) * (corner[0] - ax)


def parts(segment: Segment, others: Iterable[Segment]) -> list[Segment]:
    """The points where it is cut, and the pieces between: another segment holds one or misses it."""
    shares = {mpq(0), mpq(1)}
    for other in others:
        first, last = (cross(other, end) for end in segment)
        if first * last < 0:
            shares.add(first / (first - last))
        elif not first and not last:
            shares |= {foot(segment, end) for end in other}
    cuts = [along(segment, share) for share in sorted(shares)]
    return [*pairwise(cuts), *zip(cuts, cuts, strict=True)]
