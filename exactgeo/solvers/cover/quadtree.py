"""The compiled quadtree over the discs at one price. It finds heavy cells, and proves there are no others.

A disc is dropped from a box only by its outer radius (docs/filters.md). All else here is a proposal.
"""

import numpy as np
from numpy.typing import NDArray

from exactgeo.geometry.compiled import compiled

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]
Bits = NDArray[np.uint64]

_DEEPEST = 40
_STACK = 4 * _DEEPEST + 8
_SURE, _START, _END, _SLOT, _DEPTH, _STALE, _BOUND = range(7)
_ONE = np.uint64(1)


@compiled
def _narrow(
    discs: Floats,
    weight: Ints,
    pool: NDArray[np.uint32],
    start: int,
    end: int,
    x: float,
    y: float,
    half: float,
) -> tuple[int, int]:
    """Copy the discs that cross a box to just past `end`. Returns their end, and the weight that holds it."""
    kept, sure = np.uint64(end), 0
    for k in range(np.uint64(start), np.uint64(end)):
        j = pool[k]
        dx, dy, square = abs(discs[j, 0] - x), abs(discs[j, 1] - y), discs[j, 3] * discs[j, 3]
        near_x, near_y = max(dx - half, 0.0), max(dy - half, 0.0)
        misses = near_x * near_x + near_y * near_y > square
        holds = (dx + half) * (dx + half) + (dy + half) * (dy + half) < square
        pool[kept] = j
        kept += np.uint64(not (misses | holds))
        sure += weight[j] * holds
    return int(np.int64(kept)), sure


@compiled
def _weigh(
    discs: Floats,
    weight: Ints,
    pool: NDArray[np.uint32],
    start: int,
    end: int,
    x: float,
    y: float,
    half: float,
) -> tuple[int, int, int, int, int, int]:
    """The weight that touches each quadrant, the weight at the centre, and all of it."""
    quarter = half / 2
    t0 = t1 = t2 = t3 = centre = whole = 0
    for k in range(np.uint64(start), np.uint64(end)):
        j = pool[k]
        dx, dy, square, w = discs[j, 0] - x, discs[j, 1] - y, discs[j, 3] * discs[j, 3], weight[j]
        west, east = max(abs(dx + quarter) - quarter, 0.0), max(abs(dx - quarter) - quarter, 0.0)
        south, north = max(abs(dy + quarter) - quarter, 0.0), max(abs(dy - quarter) - quarter, 0.0)
        west, east, south, north = west * west, east * east, south * south, north * north
        t0 += w * (not west + south > square)
        t1 += w * (not east + south > square)
        t2 += w * (not west + north > square)
        t3 += w * (not east + north > square)
        centre += w * (not dx * dx + dy * dy > square)
        whole += w
    return t0, t1, t2, t3, centre, whole


@compiled
def _inside_all(discs: Floats, pool: NDArray[np.uint32], start: int, end: int, x: float, y: float) -> bool:
    for k in range(start, end):
        j = pool[k]
        if not (discs[j, 0] - x) ** 2 + (discs[j, 1] - y) ** 2 < discs[j, 2] * abs(discs[j, 2]):
            return False
    return True


@compiled
def _two_circles(discs: Floats, pool: NDArray[np.uint32], start: int, end: int) -> tuple[int, int]:
    """The one or two different circles among these discs, or (-1, -1) if there are more."""
    a = b = np.int64(pool[start])
    for k in range(start + 1, end):
        j = np.int64(pool[k])
        if discs[j, 0] == discs[a, 0] and discs[j, 1] == discs[a, 1] and discs[j, 3] == discs[a, 3]:
            continue
        if a == b:
            b = j
        elif discs[j, 0] != discs[b, 0] or discs[j, 1] != discs[b, 1] or discs[j, 3] != discs[b, 3]:
            return -1, -1
    return int(a), int(b)


@compiled
def _seems_real(
    discs: Floats, pool: NDArray[np.uint32], start: int, end: int, x: float, y: float, half: float
) -> bool:
    """Whether some point of the box seems to lie in all the discs that cross it."""
    for corner in range(4):
        if _inside_all(
            discs, pool, start, end, x + half * (corner % 2 * 2 - 1), y + half * (corner // 2 * 2 - 1)
        ):
            return True
    a, b = _two_circles(discs, pool, start, end)
    if a < 0 or min(discs[a, 2], discs[b, 2]) <= 0:
        return False
    if a == b:
        return True
    dx, dy = discs[b, 0] - discs[a, 0], discs[b, 1] - discs[a, 1]
    square = dx * dx + dy * dy
    along = (discs[a, 2] ** 2 - discs[b, 2] ** 2 + square) / (2 * square)
    across = np.sqrt(discs[a, 2] ** 2 / square - along * along)  # NaN if the circles do not cross
    u, v = discs[a, 0] + along * dx - x, discs[a, 1] + along * dy - y
    return bool(
        (abs(u - across * dy) < half and abs(v + across * dx) < half)
        or (abs(u + across * dy) < half and abs(v - across * dx) < half)
    )


@compiled
def _is_futile(
    discs: Floats, pool: NDArray[np.uint32], start: int, end: int, stale: int, half: float
) -> bool:
    """Whether circles touch or meet here, so that ever more and smaller boxes would look the same."""
    if stale < 5 or end - start > 64:
        return False
    widest = 0.0
    for k in range(start, end):
        widest = max(widest, discs[pool[k], 3])
    if widest < 64 * half:
        return False
    return (stale >= 10 and end - start <= 12) or _two_circles(discs, pool, start, end)[0] >= 0


@compiled
def _note_holders(
    discs: Floats, pool: NDArray[np.uint32], start: int, end: int, x: float, y: float, half: float, bits: Bits
) -> None:
    """Set the bits of the discs that touch the box."""
    for k in range(start, end):
        j = pool[k]
        near_x, near_y = max(abs(discs[j, 0] - x) - half, 0.0), max(abs(discs[j, 1] - y) - half, 0.0)
        misses = near_x * near_x + near_y * near_y > discs[j, 3] * discs[j, 3]
        bit = _ONE << np.uint64(j & 63)
        bits[j >> 6] = bits[j >> 6] & ~bit if misses else bits[j >> 6] | bit


@compiled
def _intern(bits: Bits, cells: Bits, count: int, table: NDArray[np.int32]) -> int:
    """The index of this set among the cells: `count` if it is new, and then it is stored."""
    code = np.uint64(0)
    for word in bits:
        code = (code ^ word) * np.uint64(0x9E3779B97F4A7C15)
        code ^= code >> np.uint64(29)
    at = np.int64(code % np.uint64(len(table)))
    while table[at]:
        same = True
        for w in range(len(bits)):
            same &= cells[table[at] - 1, w] == bits[w]
        if same:
            return int(table[at] - 1)
        at = (at + 1) % len(table)
    table[at] = count + 1
    for w in range(len(bits)):
        cells[count, w] = bits[w]
    return count


@compiled
def _push_quadrants(
    centres: Floats, state: Ints, top: int, here: Ints, x: float, y: float, half: float, touching: Ints
) -> int:
    """The heaviest goes on top. Returns the new height."""
    for child in range(4):
        at = top
        for other in range(4):
            at += touching[other] < touching[child] or (touching[other] == touching[child] and other < child)
        centres[at, 0], centres[at, 1] = x + half * (child % 2 - 0.5), y + half * (child // 2 - 0.5)
        for k in range(6):
            state[at, k] = here[k]
        state[at, _SLOT] += child
        state[at, _BOUND] = here[_SURE] + touching[child]
    return top + 4


@compiled
def _start(count: int, capacity: int) -> tuple[NDArray[np.uint32], Floats, Ints, NDArray[np.int32]]:
    pool = np.empty((_DEEPEST + 2) * count + 1, np.uint32)
    for j in range(count):
        pool[j] = j
    centres, state = np.empty((_STACK, 2)), np.zeros((_STACK, 7), np.int64)
    centres[0, 0], centres[0, 1], state[0, _END], state[0, _BOUND] = 0.5, 0.5, count, 1 << 62
    return pool, centres, state, np.empty(4 * capacity, np.int32)


@compiled
def heaviest(
    discs: Floats, weight: Ints, level: int, tolerance: int, region_depth: int, capacity: int
) -> tuple[int, Floats, NDArray[np.int32], int]:
    """Bound the weight at any point, within `tolerance`, and propose one site in each region above `level`.

    A disc is a row (x, y, inner radius, outer radius >= 0). Returns the bound (-1 if the tree outgrew
    `capacity`), the sites as rows (x, y, half side, weight), the tree, and the tests made.
    """
    pool, centres, state, slots = _start(len(discs), capacity)
    here, touching, sites = np.empty(7, np.int64), np.empty(4, np.int64), np.empty((4096, 4))
    top, nodes, found, tests = 1, 1, 0, 0
    bound, best, best_nearby = 0, level, level
    while top:
        top -= 1
        for k in range(7):
            here[k] = state[top, k]
        x, y, depth, start, end = centres[top, 0], centres[top, 1], here[_DEPTH], here[_START], here[_END]
        if depth <= region_depth and best_nearby > level and found < len(sites) - 1:
            found, best_nearby = found + 1, level
        slots[here[_SLOT]] = 0
        if here[_BOUND] <= max(best_nearby, level + (best - level) // 3) + tolerance:
            bound = max(bound, here[_BOUND])
            continue
        half = 0.5 / (1 << depth)
        kept, sure = _narrow(discs, weight, pool, start, end, x, y, half)
        touching[0], touching[1], touching[2], touching[3], centre, whole = _weigh(
            discs, weight, pool, end, kept, x, y, half
        )
        tests += kept - start
        here[_SURE] += sure
        here[_STALE] = here[_STALE] + 1 if kept - end == end - start else 0
        futile = centre < whole and (
            depth == _DEEPEST or _is_futile(discs, pool, end, kept, here[_STALE], half)
        )
        offer = here[_SURE] + (whole if futile else centre)
        if offer > best_nearby:
            best, best_nearby = max(best, offer), offer
            sites[found, 0], sites[found, 1], sites[found, 2], sites[found, 3] = x, y, half * futile, offer
        if futile or centre == whole:
            bound = max(bound, offer)
            continue
        if nodes == capacity:
            return -1, sites[:0], slots[:0], tests
        slots[here[_SLOT]] = nodes
        here[_START], here[_END], here[_SLOT], here[_DEPTH] = end, kept, 4 * nodes, depth + 1
        top = _push_quadrants(centres, state, top, here, x, y, half, touching)
        nodes += 1
    return bound, sites[: found + (best_nearby > level)], slots[: 4 * nodes], tests


@compiled
def list_cells(
    discs: Floats, weight: Ints, light: int, capacity: int
) -> tuple[int, Bits, NDArray[np.bool_], NDArray[np.int32]]:
    """Sets of discs such that each point heavier than `light` has its discs within one of them.

    Returns the heaviest leaf's weight (-1 if the tree outgrew `capacity`), the sets, whether each seems
    to have a common point, and the tree, where -1 - i marks a leaf of set i.
    """
    pool, centres, state, slots = _start(len(discs), capacity)
    here, touching, words = np.empty(7, np.int64), np.empty(4, np.int64), len(discs) // 64 + 1
    cells, real = np.empty((capacity, words), np.uint64), np.zeros(capacity, np.bool_)
    table, path = np.zeros(2 * capacity, np.int32), np.zeros((_DEEPEST + 2, words), np.uint64)
    top, nodes, count, bound = 1, 1, 0, 0
    while top:
        top -= 1
        for k in range(7):
            here[k] = state[top, k]
        x, y, depth, start, end = centres[top, 0], centres[top, 1], here[_DEPTH], here[_START], here[_END]
        slots[here[_SLOT]] = 0
        if here[_BOUND] <= light:
            continue
        if max(nodes, count) == capacity:
            return -1, cells[:0], real[:0], slots[:0]
        half, bits = 0.5 / (1 << depth), path[depth + 1]
        for w in range(words):
            bits[w] = path[depth, w]
        _note_holders(discs, pool, start, end, x, y, half, bits)
        kept, sure = _narrow(discs, weight, pool, start, end, x, y, half)
        touching[0], touching[1], touching[2], touching[3], _, whole = _weigh(
            discs, weight, pool, end, kept, x, y, half
        )
        here[_SURE] += sure
        here[_STALE] = here[_STALE] + 1 if kept - end == end - start else 0
        witnessed = _seems_real(discs, pool, end, kept, x, y, half)
        if witnessed or depth == _DEEPEST or _is_futile(discs, pool, end, kept, here[_STALE], half):
            cell = _intern(bits, cells, count, table)
            count, bound = max(count, cell + 1), max(bound, here[_SURE] + whole)
            real[cell] |= witnessed
            slots[here[_SLOT]] = -1 - cell
            continue
        slots[here[_SLOT]] = nodes
        here[_START], here[_END], here[_SLOT], here[_DEPTH] = end, kept, 4 * nodes, depth + 1
        top = _push_quadrants(centres, state, top, here, x, y, half, touching)
        nodes += 1
    return bound, cells[:count], real[:count], slots[: 4 * nodes]


@compiled
def spell(slots: NDArray[np.int32]) -> tuple[NDArray[np.uint8], NDArray[np.int32]]:
    """A tree in the certificate's notation, and the sets of its heavy leaves in that order."""
    text, heavy = np.empty(len(slots), np.uint8), np.empty(len(slots), np.int32)
    pending, top, length, count = np.zeros(_STACK, np.int64), 1, 0, 0
    while top:
        top -= 1
        node = slots[pending[top]]
        text[length] = ord("q") if node > 0 else ord("h") if node < 0 else ord(".")
        length += 1
        if node > 0:
            for child in range(4):
                pending[top + child] = 4 * node + 3 - child
            top += 4
        elif node < 0:
            heavy[count] = -1 - node
            count += 1
    return text[:length], heavy[:count]
