"""The discs that may touch given sites, compiled. Both are rows as in `quadtree`, and its filter is used."""

import numpy as np
from numpy.typing import NDArray

from exactgeo.geometry.compiled import compiled, inlined
from exactgeo.solvers.cover import crossing

Floats = NDArray[np.float64]

_BLOCK = 32  # discs. In spatial order, most blocks are then far from a site


@inlined
def _bound_blocks(discs: Floats, blocks: Floats) -> None:
    """Rows (left, bottom, right, top) around the centres, and the greatest squared outer radius."""
    for b in range(len(blocks)):
        left, bottom, right, top, square = np.inf, np.inf, -np.inf, -np.inf, 0.0
        for j in range(b * _BLOCK, min((b + 1) * _BLOCK, len(discs))):
            x, y, square = discs[j, 0], discs[j, 1], max(square, discs[j, 3] * discs[j, 3])
            left, bottom, right, top = min(left, x), min(bottom, y), max(right, x), max(top, y)
        for k, value in enumerate((left, bottom, right, top, square)):
            blocks[b, k] = value


@inlined
def _squared_distance(dx: float, dy: float, half: float) -> float:
    near_x, near_y = max(dx - half, 0.0), max(dy - half, 0.0)
    return near_x * near_x + near_y * near_y


@compiled
def discs_at(discs: Floats, sites: Floats) -> tuple[NDArray[np.int64], NDArray[np.uint32], NDArray[np.bool_]]:
    """The family of the discs that may touch each site, and whether a circle passes too near it to tell.

    Rounding is monotone, so a block misses a site only if each of its discs does.
    """
    starts, members = np.zeros(len(sites) + 1, np.int64), np.empty(len(discs) + 1, np.uint32)
    blocks, tied = np.empty((-(-len(discs) // _BLOCK), 5)), np.zeros(len(sites), np.bool_)
    count = np.uint64(0)
    _bound_blocks(discs, blocks)
    for i in range(len(sites)):
        x, y, half, inside = sites[i, 0], sites[i, 1], sites[i, 2], 0
        if starts[i] + len(discs) >= len(members):
            longer = np.empty(2 * len(members), np.uint32)
            for k in range(count):
                longer[k] = members[k]
            members = longer
        for b in range(len(blocks)):
            dx, dy = max(blocks[b, 0] - x, x - blocks[b, 2]), max(blocks[b, 1] - y, y - blocks[b, 3])
            if _squared_distance(dx, dy, half) > blocks[b, 4]:
                continue
            for j in range(np.uint64(b * _BLOCK), np.uint64(min((b + 1) * _BLOCK, len(discs)))):
                near = _squared_distance(abs(discs[j, 0] - x), abs(discs[j, 1] - y), half)
                members[count], square = j, discs[j, 3] * discs[j, 3]
                count += np.uint64(not near > square)
                inside += not near > square * crossing.INSIDE
        starts[i + 1] = count
        tied[i] = half > 0 or inside < starts[i + 1] - starts[i]
    return starts, members[: starts[-1]], tied
