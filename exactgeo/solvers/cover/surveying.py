"""Where a box of the `quadtree` lies in a region. Compiled.

A box is barred only if it is a margin away from the region's border (docs/filters.md).
"""

import numpy as np
from numpy.typing import NDArray

from exactgeo.geometry import filters
from exactgeo.geometry.compiled import inlined
from exactgeo.solvers.cover.crossing import DEPTH, NODE, SLOT, SPECK, Floats, Ints

# A region's segments, whether each bounds its area, their `quadtree` and their `slabs`. No nodes: anywhere.
Border = tuple[Floats, NDArray[np.bool_], Ints, Ints, Ints, Ints, Ints]
ANYWHERE: Border = (np.zeros((0, 4)), np.zeros(0, np.bool_), *[np.zeros(0, np.int64)] * 5)  # type: ignore[assignment]

ALLOWED, BARRED = -1, -(2**31)  # a box that is wholly so. The second marks it in a tree too


@inlined
def survey(border: Border, here: Ints, x: float, y: float, half: float) -> tuple[int, float, float]:
    """A segment that may meet the box and a point of it there, or else ALLOWED or BARRED."""
    table, bounds_area, children, starts, members, slab_starts, slab_members = border
    node = here[NODE]
    if here[DEPTH] and children[node]:
        node = here[NODE] = children[node] + here[SLOT] % 4
    for k in range(starts[node], starts[node + 1]):
        segment, enter, leave = members[k], 0.0, 1.0
        for axis in range(2):
            offset, step = (
                (y if axis else x) - table[segment, axis],
                table[segment, axis + 2] - table[segment, axis],
            )
            if step:
                first, last = (offset - half - filters.MARGIN) / step, (offset + half + filters.MARGIN) / step
                enter, leave = max(enter, min(first, last)), min(leave, max(first, last))
            elif abs(offset) > half + filters.MARGIN:
                leave = -1.0
        if enter <= leave:
            u, v = along(table, segment, (enter + leave) / 2)
            inner = half - SPECK  # so that it is on this side of a rectangle's border
            return segment, min(max(u, x - half), x + inner), min(max(v, y - half), y + inner)
    slab, is_allowed = int(y * (len(slab_starts) - 1)), False
    for k in range(slab_starts[slab], slab_starts[slab + 1]):
        segment = slab_members[k]
        low, high = table[segment, 1], table[segment, 3]
        if bounds_area[segment] and (low > y) != (high > y):
            is_allowed ^= along(table, segment, (y - low) / (high - low))[0] > x
    here[NODE] = ALLOWED
    return ALLOWED if is_allowed else BARRED, x, y


@inlined
def along(table: Floats, segment: int, share: float) -> tuple[float, float]:
    x, y = table[segment, 0], table[segment, 1]
    return x + share * (table[segment, 2] - x), y + share * (table[segment, 3] - y)
