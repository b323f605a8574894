"""Columns written as their differences from a neighbour's, which are several times shorter."""

import numpy as np
from numpy.typing import NDArray

from exactgeo.geometry.compiled import compiled, inlined

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]
Members = NDArray[np.uint32]
# Column c is its parent, with members[starts[2c] : starts[2c + 1]] and without those up to starts[2c + 2].
# A parent comes before its children. Parent -1 is empty. Both lists are padded to a multiple of four, with
# the row after the last.
Forest = tuple[Ints, Members, Ints]

_COMPARED = 32  # earlier columns, to find the nearest
_BITS = 20


@compiled
def z_order(sites: Floats) -> Ints:
    """Keys that sort near places together."""
    keys = np.zeros(len(sites), np.int64)
    for i in range(len(sites)):
        x, y = int(max(sites[i, 0], 0.0) * 2**_BITS), int(max(sites[i, 1], 0.0) * 2**_BITS)
        for bit in range(_BITS):
            keys[i] |= (x >> bit & 1) << 2 * bit | (y >> bit & 1) << 2 * bit + 1
    return keys


@inlined
def _pad(written: Members, at: np.uint64, row: int) -> np.uint64:
    for k in range(np.uint64(3)):
        written[at + k] = row
    return (at + np.uint64(3)) & ~np.uint64(3)


@inlined
def _subtract(column: Members, base: Members, counts: NDArray[np.int8], written: Members) -> tuple[int, int]:
    """Write the rows that the column adds, then those that it lacks. `counts` is all 0 before and after."""
    at = np.uint64(0)
    for j in base:
        counts[j] += 1
    for j in column:
        written[at], is_shared = j, counts[j] > 0
        counts[j] -= is_shared
        at += np.uint64(not is_shared)
    middle = at = _pad(written, at, len(counts))
    for j in base:
        written[at], is_lacking = j, counts[j] > 0
        counts[j] -= is_lacking
        at += np.uint64(is_lacking)
    return int(np.int64(middle)), int(np.int64(_pad(written, at, len(counts))))


@compiled
def forest(
    starts: Ints, members: Members, sites: Floats, order: Ints, may_be_parent: NDArray[np.bool_], rows: int
) -> Forest:
    """Of the columns in this order. They may list a row several times."""
    ends, parents = np.zeros(2 * len(order) + 1, np.int64), np.full(len(order), -1)
    written, counts = np.empty(3 * len(members) + 3 * len(order) + 6, np.uint32), np.zeros(rows, np.int8)
    recent, seen = np.empty(_COMPARED, np.int64), 0
    for c, column in enumerate(order):
        own, least, end = members[starts[column] : starts[column + 1]], np.inf, ends[2 * c]
        for other in recent[:seen]:
            near = sites[order[other]]
            apart = (near[0] - sites[column, 0]) ** 2 + (near[1] - sites[column, 1]) ** 2
            parents[c], least = other if apart < least else parents[c], min(apart, least)
        base = members[starts[order[parents[c]]] : starts[order[parents[c]] + 1]] if seen else own[:0]
        added, size = _subtract(own, base, counts, written[end:])
        if size >= len(own):
            parents[c], (added, size) = -1, _subtract(own, own[:0], counts, written[end:])
        ends[2 * c + 1], ends[2 * c + 2] = end + added, end + size
        if may_be_parent[column]:
            recent[seen % _COMPARED], seen = c, seen + 1
    return ends, written[: ends[-1]], parents
