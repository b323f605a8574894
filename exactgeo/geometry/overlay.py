"""The exact border of what some rings enclose and others do not.

The edges are cut wherever they meet, and the winding numbers beside each piece tell whether it is allowed.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import pairwise

import numpy as np
from gmpy2 import mpq
from numpy.typing import NDArray

from exactgeo.geometry.filters import MARGIN
from exactgeo.geometry.frame import Rows
from exactgeo.geometry.segments import Segment, Segments, Square, along, filtered_turns, lies_on, pairs, turn
from exactgeo.model.question import Point, Ring

Flags = NDArray[np.bool_]
Windings = tuple[int, int]  # of the rings to stay within, and of those to avoid


def border_of(within: Sequence[Ring] | None, avoid: Sequence[Ring]) -> tuple[Segments, Flags]:
    """The allowed segments and lone points that have no allowed area on both sides, and which have one."""
    layers = ((within or (), (1, 0)), (avoid, (0, 1)))
    edges = _merged(
        ((a, b), jump) for rings, jump in layers for ring in rings for a, b in pairwise((*ring, *ring[:1]))
    )
    segments = Segments(list(edges), Square.around([end for edge in edges for end in edge]))
    if cuts := _cuts(segments):
        edges = _merged(
            (piece, jump)
            for k, ((a, b), jump) in enumerate(edges.items())
            for piece in pairwise(sorted({a, b, *cuts.get(k, ())}, reverse=b < a))
        )
        segments = Segments(list(edges), segments.square)
    sides = _windings_beside(segments, np.array(list(edges.values()), np.int64).reshape(-1, 2))
    inside, clear = (sides[:, :, 0] > 0) | (within is None), sides[:, :, 1] <= 0
    allowed, areas = inside.any(axis=0) & clear.any(axis=0), (inside & clear).sum(axis=0)

    def corners_of(pieces: Flags | np.bool_) -> Rows:
        return np.unique(segments.corners[pieces])

    touching = np.intersect1d(corners_of(inside.any(axis=0)), corners_of(clear.any(axis=0)))
    lone = np.isin(segments.corners, np.setdiff1d(touching, corners_of(allowed)))
    points = dict.fromkeys(segments.exact[k][end] for k, end in np.argwhere(lone).tolist())
    kept = np.flatnonzero(allowed & (areas < 2))
    border = [segments.exact[k] for k in kept.tolist()] + [(point, point) for point in points]
    bounds_area = np.append(areas[kept] == 1, np.zeros(len(points), bool))
    is_whole = len(kept) == len(border) == len(segments)
    return segments if is_whole else Segments(border, segments.square), bounds_area


def _merged(edges: Iterator[tuple[Segment, Windings]]) -> dict[Segment, Windings]:
    """By how much the windings are larger on the left of each edge. Neighbours' shared edges cancel."""
    jumps: dict[Segment, Windings] = {}
    for (a, b), (first, second) in edges:
        key, sign = ((b, a), -1) if (b, a) in jumps else ((a, b), 1)
        before = jumps.get(key, (0, 0))
        jumps[key] = before[0] + sign * first, before[1] + sign * second
    return {edge: jump for edge, jump in jumps.items() if any(jump) and edge[0] != edge[1]}


def _cuts(segments: Segments) -> dict[int, set[Point]]:
    """For each segment, the points between its ends where another one meets it."""
    cuts = defaultdict(set)
    for i, j in _may_meet(segments):
        for k, other in ((i, j), (j, i)):
            for point in _common_points(segments.exact[k], segments.exact[other]):
                if point not in segments.exact[k]:
                    cuts[k].add(point)
    return cuts


def _common_points(segment: Segment, other: Segment) -> list[Point]:
    """The other's ends that lie on the segment, or the point where they cross."""
    if turn(segment, *other[0]) * turn(segment, *other[1]) >= 0:
        return [end for end in other if lies_on(segment, *end)]
    ((ax, ay), (bx, by)), ((cx, cy), (dx, dy)) = segment, other
    share = ((cx - ax) * (dy - cy) - (cy - ay) * (dx - cx)) / ((bx - ax) * (dy - cy) - (by - ay) * (dx - cx))
    return [along(segment, share)] if 0 <= share <= 1 else []


def _may_meet(segments: Segments) -> set[tuple[int, int]]:
    """All pairs that have more in common than an end, and few others. Each slab is swept from the west."""
    (starts, members), found = segments.slabs, set()
    slabs = np.repeat(np.arange(len(starts) - 1), np.diff(starts))
    ax, ay, bx, by = segments.table[members].T
    levels = np.stack([slabs, slabs + 1]) / (len(starts) - 1) + [[-MARGIN], [MARGIN]]
    xs = ax + np.clip((levels - ay) / np.where(by == ay, 2.0**-200, by - ay), 0, 1) * (bx - ax)
    west, east = (
        (slabs << 32) + (x * 2**30).astype(np.int64)
        for x in (xs.min(axis=0) - MARGIN, xs.max(axis=0) + MARGIN)
    )
    order = np.argsort(west, kind="stable")
    members, last = members[order], np.searchsorted(west[order], east[order], "right")
    for owners, positions in pairs(np.arange(1, len(members) + 1), last):
        i, j = members[owners], members[positions]
        for _ in range(2):
            close = ~_is_apart(segments, i, j)
            i, j = j[close], i[close]
        found |= set(zip(np.minimum(i, j).tolist(), np.maximum(i, j).tolist(), strict=True))
    return found


def _is_apart(segments: Segments, i: Rows, j: Rows) -> Flags:
    """Whether j surely stays on one side of i's line, but for an end that they share."""
    first, second = (filtered_turns(segments.table[i], end) for end in np.hsplit(segments.table[j], 2))
    shared = (segments.corners[j][:, :, None] == segments.corners[i][:, None, :]).any(axis=(1, 2))
    return np.abs(first + second) + shared >= 2


def _windings_beside(pieces: Segments, jumps: NDArray[np.int64]) -> NDArray[np.int64]:
    """On the left and on the right of each piece. They change only where three or more pieces meet."""
    corners, begins = pieces.corners, np.ones(len(pieces), bool)
    begins[1:] = (corners[1:, 0] != corners[:-1, 1]) | (np.bincount(corners.ravel())[corners[1:, 0]] != 2)
    probed = [pieces.exact[k] for k in np.flatnonzero(begins).tolist()]
    found = pieces.windings([along(piece, mpq(1, 2)) for piece in probed], jumps)[0]
    is_right = np.array([(by, ax) > (ay, bx) for (ax, ay), (bx, by) in probed], bool)
    left = (found + jumps[begins] * is_right[:, None])[np.cumsum(begins) - 1]
    return np.stack([left, left - jumps])
