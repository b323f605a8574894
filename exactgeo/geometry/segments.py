"""Closed segments with rational ends, and floats that rule out most of them (docs/filters.md)."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from functools import cached_property
from typing import Any, NamedTuple, TypeAlias

import numpy as np
from gmpy2 import mpq
from numpy.typing import NDArray

from exactgeo.geometry.filters import MARGIN
from exactgeo.geometry.frame import Floats, Rows
from exactgeo.model.question import Point
from exactgeo.numbers.algebraic import RealAlgebraic

Segment = tuple[Point, Point]  # a single point if its ends are equal
Coordinate: TypeAlias = mpq | RealAlgebraic
Place = tuple[Coordinate, Coordinate]

_BATCH = 2**19  # pairs at a time
_LEAF, _DEEPEST = 8, 24  # segments that are quicker to test than to split further, and levels
_COPIES = 64  # of a segment in a quadtree, on average: long ones that lie side by side would fill the memory
_QUADRANTS = np.array([[-1, -1], [1, -1], [-1, 1], [1, 1]])


class Square(NamedTuple):
    left: mpq
    bottom: mpq
    side: mpq

    @classmethod
    def around(cls, points: Sequence[Point]) -> Square:
        xs, ys = zip(*points or [(mpq(0), mpq(0))], strict=True)
        return cls(min(xs), min(ys), max(max(xs) - min(xs), max(ys) - min(ys)) or mpq(1))

    @property
    def sides(self) -> list[Segment]:
        """Each from its lower or left end."""
        left, bottom, right, top = self.left, self.bottom, self.left + self.side, self.bottom + self.side
        return [((x, bottom), (x, top)) for x in (left, right)] + [
            ((left, y), (right, y)) for y in (bottom, top)
        ]

    def holds(self, x: Coordinate, y: Coordinate) -> bool:
        return bool(self.left <= x <= self.left + self.side and self.bottom <= y <= self.bottom + self.side)

    def floats(self, places: Sequence[Place]) -> Floats:
        """In units of the side, within 2**-51. A place far outside is drawn in to one side's length."""

        def scaled(value: Coordinate, origin: mpq) -> float:
            share = (value - origin) / self.side
            return float(share) if -1 < share < 2 else 2.0 if share > 0 else -1.0

        return np.array([(scaled(x, self.left), scaled(y, self.bottom)) for x, y in places]).reshape(-1, 2)

    def clip(self, segment: Segment) -> Segment | None:
        """The part of the segment in the square."""
        (a, b), enter, leave = segment, mpq(0), mpq(1)
        if self.holds(*a) and self.holds(*b):
            return segment
        for start, end, low in zip(a, b, (self.left, self.bottom), strict=True):
            if start != end:
                first, last = sorted((edge - start) / (end - start) for edge in (low, low + self.side))
                enter, leave = max(enter, first), min(leave, last)
            elif not low <= start <= low + self.side:
                return None
        return (along(segment, enter), along(segment, leave)) if enter <= leave else None


def along(segment: Segment, share: Any) -> tuple[Any, Any]:
    """The point so far from the start to the end. The share may be a number or a polynomial."""
    (ax, ay), (bx, by) = segment
    return share * (bx - ax) + ax, share * (by - ay) + ay


def turn(segment: Segment, x: Coordinate, y: Coordinate) -> int:
    """+1 if the place is left of the segment's line, 0 if on it, -1 if right of it."""
    (ax, ay), (bx, by) = segment
    first, second = (y - ay) * (bx - ax), (x - ax) * (by - ay)
    return int(first > second) - int(first < second)


def lies_on(segment: Segment, x: Coordinate, y: Coordinate) -> bool:
    (ax, ay), (bx, by) = segment
    return min(ax, bx) <= x <= max(ax, bx) and min(ay, by) <= y <= max(ay, by) and not turn(segment, x, y)


def filtered_turns(table: Floats, points: Floats) -> Floats:
    """`turn` for each row, or 0 where floats cannot tell."""
    arm, offset = table[:, 2:] - table[:, :2], points - table[:, :2]
    cross = arm[:, 0] * offset[:, 1] - arm[:, 1] * offset[:, 0]
    size = np.abs(arm[:, 0]) + np.abs(arm[:, 1]) + np.abs(offset[:, 0]) + np.abs(offset[:, 1])
    return np.sign(cross) * (np.abs(cross) > MARGIN * (size + MARGIN))


class Segments:
    """They lie in the `square`. Row i of `table` has the ends of segment i in its units."""

    def __init__(self, exact: Sequence[Segment], square: Square) -> None:
        self.exact, self.square = exact, square
        corners: dict[Point, int] = {}
        ends = [corners.setdefault(end, len(corners)) for segment in exact for end in segment]
        self.corners = np.array(ends, np.intp).reshape(-1, 2)  # equal ends have equal numbers
        self.table = square.floats(list(corners))[self.corners].reshape(-1, 4)
        self.low = np.minimum(self.table[:, :2], self.table[:, 2:]) - MARGIN
        self.high = np.maximum(self.table[:, :2], self.table[:, 2:]) + MARGIN

    def __len__(self) -> int:
        return len(self.exact)

    @cached_property
    def slabs(self) -> tuple[Rows, Rows]:
        """The family (starts, members) of the segments near each of some equal horizontal slabs."""
        heights = (self.high - self.low)[:, 1].sum()
        count = max(int(len(self) * min(4 / max(heights, 1), 1)), 1)  # each is then in about five
        first, last = (_slab_of(ends[:, 1], count) for ends in (self.low, self.high))
        members, slabs = _ranges(first, last + 1)
        order = np.argsort(slabs, kind="stable")
        return np.searchsorted(slabs[order], np.arange(count + 1)), members[order]

    @cached_property
    def quadtree(self) -> tuple[Rows, Rows, Rows]:
        """Each node's first child (0 for a leaf), and the family (starts, members) of its segments."""
        children, counts, lists = [], [], []
        centres, owners, members = np.full((1, 2), 0.5), np.zeros(len(self), np.intp), np.arange(len(self))
        for depth in range(_DEEPEST + 1):
            counts.append(np.bincount(owners, minlength=len(centres)))
            lists.append(members)
            has_room = depth < _DEEPEST and sum(map(len, lists)) < _COPIES * len(self)
            is_split, quarter = (counts[-1] > _LEAF) & has_room, 0.25 / 2**depth
            ranks, goes_on = 4 * (np.cumsum(is_split) - 1), is_split[owners]
            children.append(is_split * (sum(map(len, counts)) + ranks))
            centres = (centres[is_split, None] + quarter * _QUADRANTS).reshape(-1, 2)
            owners, members = (
                (ranks[owners[goes_on], None] + np.arange(4)).ravel(),
                members[goes_on].repeat(4),
            )
            near = np.flatnonzero(self._may_meet(members, centres[owners], quarter))
            near = near[np.argsort(owners[near], kind="stable")]
            owners, members = owners[near], members[near]
        starts = np.append(0, np.cumsum(np.concatenate(counts)))
        return np.concatenate(children), starts, np.concatenate(lists)

    def _may_meet(self, which: Rows, centres: Floats, half: float) -> NDArray[np.bool_]:
        (ax, ay, bx, by), (x, y) = self.table[which].T, centres.T
        apart = np.maximum(self.low[which] - centres, centres - self.high[which])
        cross, size = (bx - ax) * (y - ay) - (by - ay) * (x - ax), np.abs(bx - ax) + np.abs(by - ay)
        return (apart[:, 0] <= half) & (apart[:, 1] <= half) & (np.abs(cross) <= half * size + MARGIN)

    def near(self, box: Square) -> Rows:
        """Among them are all that meet the box."""
        low, high = self.square.floats([(box.left, box.bottom), (box.left + box.side, box.bottom + box.side)])
        found = np.flatnonzero((self.low[:, 0] <= high[0]) & (self.high[:, 0] >= low[0]))
        return found[(self.low[found, 1] <= high[1]) & (self.high[found, 1] >= low[1])]

    def distances(self, which: Rows, x: float | Floats, y: float | Floats) -> Floats:
        """From a point of the square, within MARGIN."""
        ax, ay, bx, by = self.table[which].T
        dx, dy, u, v = bx - ax, by - ay, x - ax, y - ay
        share = np.clip((u * dx + v * dy) / np.maximum(dx * dx + dy * dy, 2.0**-200), 0, 1)
        return np.sqrt((u - share * dx) ** 2 + (v - share * dy) ** 2)

    def windings(self, places: Sequence[Place], times: NDArray[np.int64]) -> tuple[NDArray[np.int64], Rows]:
        """How often the segments wind around each place, and a segment that it lies on, or -1.

        Segment i counts times[i], a row of numbers. A place on a segment is moved a hair to the east, and far
        less than that to the north.
        """
        points, (starts, members) = self.square.floats(places), self.slabs
        totals, under = np.zeros((len(places), times.shape[1]), np.int64), np.full(len(places), -1)
        slabs = _slab_of(points[:, 1], len(starts) - 1)
        for owners, positions in pairs(starts[slabs], starts[slabs + 1]):
            which, (x, y) = members[positions], points[owners].T
            may_cross = (self.low[which, 1] <= y) & (y <= self.high[which, 1]) & (x <= self.high[which, 0])
            owners, which, y = owners[may_cross], which[may_cross], y[may_cross]
            table = self.table[which]
            rise, turns = np.sign(table[:, 3] - table[:, 1]), filtered_turns(table, points[owners])
            crossings = (rise * (rise == turns)).astype(np.int64)
            is_clear = np.minimum(y - self.low[which, 1], self.high[which, 1] - y) > 2 * MARGIN
            for k in np.flatnonzero(~is_clear | (turns == 0)).tolist():
                segment, place = self.exact[which[k]], places[owners[k]]
                up = int(segment[1][1] > place[1]) - int(segment[0][1] > place[1])
                crossings[k] = up if up and up == turn(segment, *place) else 0
                if not turns[k] and lies_on(segment, *place):
                    under[owners[k]] = which[k]
            np.add.at(totals, owners, crossings[:, None] * times[which])
        return totals, under


def pairs(starts: Rows, ends: Rows) -> Iterator[tuple[Rows, Rows]]:
    """Every (i, j) with starts[i] <= j < ends[i], a batch at a time."""
    cuts = np.flatnonzero(np.diff(np.cumsum(ends - starts) // _BATCH)) + 1
    for part in np.split(np.arange(len(starts)), cuts):
        owners, positions = _ranges(starts[part], ends[part])
        yield part[owners], positions


def _ranges(starts: Rows, ends: Rows) -> tuple[Rows, Rows]:
    owners = np.repeat(np.arange(len(starts)), ends - starts)
    return owners, np.arange(len(owners)) + (ends - np.cumsum(ends - starts))[owners]


def _slab_of(y: Floats, count: int) -> Rows:
    return np.clip((y * count).astype(np.intp), 0, count - 1)
