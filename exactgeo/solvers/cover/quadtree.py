"""The compiled quadtree over the discs at one price. It finds heavy cells, and proves there are no others.

A disc is a row (x, y, inner radius, outer radius >= 0), and a site a row (x, y, half side).
`crossing` says what a point weighs. Only the points of a region count.
"""

import numpy as np
from numpy.typing import NDArray

from exactgeo.geometry.compiled import compiled, inlined
from exactgeo.geometry.lanes import WIDEST
from exactgeo.solvers.cover import crossing
from exactgeo.solvers.cover.crossing import BOUND, DEPTH, END, LAST, NODE, SLOT, SPECK, START, STRADDLES, SURE
from exactgeo.solvers.cover.surveying import ALLOWED, BARRED, Border, survey
from exactgeo.solvers.cover.tangency import needs_conflicts, seems_real

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]
Bits = NDArray[np.uint64]
Slots = NDArray[np.int32]
Family = tuple[Ints, NDArray[np.uint32]]

_DEEPEST = 40  # corners of finer boxes would come too near the filter's margin
_DEEPEST_SINGLE = 17  # likewise in single precision
_STACK = 4 * _DEEPEST + 8
_MOST_SITES = 4096


@inlined
def _push_quadrants(
    centres: Floats, state: Ints, top: int, here: Ints, x: float, y: float, half: float, bounds: Ints
) -> int:
    """The heaviest goes on top. Returns the new height."""
    for child in range(4):
        at = top
        for other in range(4):
            at += (bounds[other] < bounds[child]) | ((bounds[other] == bounds[child]) & (other < child))
        centres[at, 0], centres[at, 1] = x + half * (child % 2 - 0.5), y + half * (child // 2 - 0.5)
        for k in range(BOUND):
            state[at, k] = here[k]
        state[at, SLOT] += child
        state[at, BOUND] = bounds[child]
    return top + 4


@compiled
def _start(
    discs: Floats, weight: Ints, is_wanted: NDArray[np.bool_], border: Border, capacity: int
) -> tuple[crossing.Room, Floats, Ints, Slots]:
    """The root box, with the discs that are wanted. Untouched pages cost no memory."""
    size = min((_DEEPEST + 2) * len(discs), 4 * len(discs) + capacity) + (_DEEPEST + 4) * WIDEST
    xs, ys, squares = np.empty(size, discs.dtype), np.empty(size, discs.dtype), np.empty(size, discs.dtype)
    weights, index, count = np.empty(size, weight.dtype), np.empty(size, np.uint32), 0
    for j in range(len(discs)):
        xs[count], ys[count], squares[count] = discs[j, 0], discs[j, 1], discs[j, 3] * discs[j, 3]
        weights[count], index[count] = weight[j], j
        count += is_wanted[j]
    centres, state = np.empty((_STACK, 2)), np.zeros((_STACK, BOUND + 1), np.int64)
    centres[0, 0], centres[0, 1] = 0.5, 0.5
    state[0, END], state[0, STRADDLES], state[0, BOUND] = count, 1, 1 << 62
    state[0, NODE] = 0 if len(border[2]) else ALLOWED
    room = xs, ys, squares, weights, index, np.empty(count + WIDEST, weight.dtype), np.empty(count, np.uint32)
    crossing.pad(room, count)
    return room, centres, state, np.empty(4 * capacity, np.int32)


@compiled
def _with_cuts(weight: Ints, odd_sets: Family, multipliers: Ints) -> tuple[NDArray[np.bool_], Ints, int]:
    """The discs that matter, room for the odd sets, and the end of those in the root box."""
    (starts, members), is_wanted, end = odd_sets, weight > 0, 0
    for i in range(len(multipliers)):
        for j in members[starts[i] : starts[i + 1]]:
            is_wanted[j] |= multipliers[i] > 0
    cuts = np.empty((_DEEPEST + 3) * (3 * len(multipliers) + len(members)), np.int64)
    places = np.zeros(len(weight) if len(members) else 0, np.int64)
    for place in range(1, len(places)):
        places[place] = places[place - 1] + is_wanted[place - 1]
    for k in range(len(multipliers)):
        if not multipliers[k]:
            continue
        cuts[end], cuts[end + 1], cuts[end + 2], end = multipliers[k], 1, starts[k + 1] - starts[k], end + 3
        for j in members[starts[k] : starts[k + 1]]:
            cuts[end], end = places[j], end + 1
    return is_wanted, cuts, end


@compiled
def heaviest(
    discs: Floats,
    weight: Ints,
    odd_sets: Family,
    multipliers: Ints,
    border: Border,
    rectangles: Floats,
    bonuses: Ints,
    level: int,
    tolerance: int,
    tile_depth: int,
    capacity: int,
    interrupted: NDArray[np.bool_],
) -> tuple[int, Floats, Floats, Ints, Slots, int]:
    """Bound the weight at any point, within `tolerance`, and propose one site in each tile above `level`.

    Returns the bound, which leaves out the ties (-1 if the tree outgrew `capacity`); the sites, with their
    weights in a fourth column; the sites of the ties, and their weights; the tree, where -1 - i marks tie i;
    and the number of tests made. Discs and weights may both have 32 bits.
    """
    is_wanted, entries, last = _with_cuts(weight, odd_sets, multipliers)
    room, centres, state, slots = _start(discs, weight, is_wanted, border, capacity)
    here, totals, sites = np.empty(BOUND + 1, np.int64), np.empty(8, np.int64), np.zeros((_MOST_SITES, 4))
    ties, tie_weights = np.empty((capacity // 16, 3)), np.empty(capacity // 16, np.int64)
    cuts, state[0, LAST] = (entries, np.empty(len(room[0]) if last else 0, np.int64)), last
    top, nodes, found, tied, tests = 1, 1, 0, 0, 0
    bound, best, best_nearby = 0, level, level
    while top:
        top -= 1
        for k in range(BOUND + 1):
            here[k] = state[top, k]
        x, y, depth, slot = centres[top, 0], centres[top, 1], here[DEPTH], here[SLOT]
        if depth <= tile_depth and best_nearby > level and found < len(sites) - 1:
            found, best_nearby = found + 1, level
        slots[slot] = 0
        # A tile far lighter than the best offers no cell worth having.
        if here[BOUND] <= max(best_nearby, level + (best - level) // 3) + tolerance:
            bound = max(bound, here[BOUND])
            continue
        if interrupted[0] or nodes == capacity - 1 or tied == len(ties) or crossing.is_full(room, here):
            return -1, sites[:0], ties[:0], tie_weights[:0], slots[:0], tests
        half = 0.5 / (1 << depth)
        segment, u, v = survey(border, here, x, y, half) if here[NODE] >= 0 else (ALLOWED, x, y)
        if segment == BARRED:
            slots[slot], tests = BARRED, tests + 16
            continue
        most, made = crossing.enter(room, cuts, rectangles, bonuses, here, x, y, half, totals)
        tests += made + 32  # a box costs about as much as this many tests
        if segment >= 0:
            totals[4] = here[SURE] + crossing.weigh_point(room, here[START], here[END], u, v)[0]
            totals[4] += crossing.weigh_cuts_at(room, entries, here, u, v)
            if here[STRADDLES]:
                totals[4] += crossing.bonus(rectangles, bonuses, u + SPECK / 4, v + SPECK / 4, SPECK / 8)[0]
        for child in range(4 if segment < 0 else 1):
            if totals[4 + child] > best_nearby:
                if segment < 0:
                    u, v = x + half * (child % 2 - 0.5), y + half * (child // 2 - 0.5)
                best_nearby, sites[found, 0], sites[found, 1] = totals[4 + child], u, v
                best, sites[found, 3] = max(best, best_nearby), best_nearby
        if most <= best_nearby:
            bound = max(bound, most)
        elif depth == (_DEEPEST_SINGLE if crossing.is_single(room) else _DEEPEST) or (
            not here[STRADDLES] and needs_conflicts(room, here, half, border, segment)
        ):
            ties[tied, 0], ties[tied, 1], ties[tied, 2], tie_weights[tied] = x, y, half, most
            tied += 1
            slots[slot] = -tied
        else:
            slots[slot], here[SLOT], here[DEPTH] = nodes, 4 * nodes, depth + 1
            top = _push_quadrants(centres, state, top, here, x, y, half, totals)
            nodes += 1
    found += best_nearby > level
    return bound, sites[:found], ties[:tied], tie_weights[:tied], slots[: 4 * nodes].copy(), tests


@inlined
def _intern(bits: Bits, cells: Bits, count: int, table: Slots) -> int:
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
def list_cells(
    discs: Floats, weight: Ints, border: Border, rectangles: Floats, bonuses: Ints, light: int, capacity: int
) -> tuple[int, Bits, NDArray[np.bool_], Slots]:
    """Sets of discs such that each point heavier than `light` has its discs within one of them.

    Returns the heaviest leaf's weight (-1 if the tree outgrew `capacity`), the sets, whether each seems
    to have a common point, and the tree, where -1 - i marks a leaf of set i.
    """
    room, centres, state, slots = _start(discs, weight, weight >= 0, border, capacity)
    no_cuts = np.zeros(0, np.int64), np.zeros(0, np.int64)
    here, totals, words = np.empty(BOUND + 1, np.int64), np.empty(8, np.int64), len(discs) // 64 + 1
    cells, real = np.empty((capacity, words), np.uint64), np.zeros(capacity, np.bool_)
    table, path = np.zeros(2 * capacity, np.int32), np.zeros((_DEEPEST + 2, words), np.uint64)
    top, nodes, count, bound = 1, 1, 0, 0
    while top:
        top -= 1
        for k in range(BOUND + 1):
            here[k] = state[top, k]
        x, y, depth, slot = centres[top, 0], centres[top, 1], here[DEPTH], here[SLOT]
        slots[slot] = 0
        if here[BOUND] <= light:
            continue
        if max(nodes, count) == capacity or crossing.is_full(room, here):
            return -1, cells[:0], real[:0], slots[:0]
        half, bits = 0.5 / (1 << depth), path[depth + 1]
        segment, u, v = survey(border, here, x, y, half) if here[NODE] >= 0 else (ALLOWED, x, y)
        if segment == BARRED:
            slots[slot] = BARRED
            continue
        for w in range(words):
            bits[w] = path[depth, w]
        first, last = here[START], here[END]
        most = crossing.enter(room, no_cuts, rectangles, bonuses, here, x, y, half, totals)[0]
        crossing.follow_fates(room, first, last, bits)
        start, end = here[START], here[END]
        witnessed = (
            seems_real(discs, room, start, end, x, y, half)
            if segment < 0
            else crossing.weigh_point(room, start, end, u, v)[1]
        )
        settled = witnessed or needs_conflicts(room, here, half, border, segment)
        if depth == _DEEPEST or (settled and not here[STRADDLES]):
            cell = _intern(bits, cells, count, table)
            count, bound = max(count, cell + 1), max(bound, most)
            real[cell] |= witnessed
            slots[slot] = -1 - cell
            continue
        slots[slot], here[SLOT], here[DEPTH] = nodes, 4 * nodes, depth + 1
        top = _push_quadrants(centres, state, top, here, x, y, half, totals)
        nodes += 1
    return bound, cells[:count], real[:count], slots[: 4 * nodes]


@compiled
def spell(slots: Slots) -> tuple[NDArray[np.uint8], Slots, Floats]:
    """A tree in the certificate's notation with `h` for each marked leaf, and their marks and sites."""
    text, marks, sites = (
        np.empty(len(slots), np.uint8),
        np.empty(len(slots), np.int32),
        np.empty((len(slots), 3)),
    )
    pending, boxes, top, length, count = np.zeros(_STACK, np.int64), np.full((_STACK, 3), 0.5), 1, 0, 0
    while top:
        top -= 1
        node, x, y, half = slots[pending[top]], boxes[top, 0], boxes[top, 1], boxes[top, 2]
        text[length] = (
            ord("q") if node > 0 else ord("x") if node == BARRED else ord("h") if node else ord(".")
        )
        length += 1
        if node > 0:
            for child in range(3, -1, -1):
                pending[top], boxes[top, 2] = 4 * node + child, half / 2
                boxes[top, 0], boxes[top, 1] = x + half * (child % 2 - 0.5), y + half * (child // 2 - 0.5)
                top += 1
        elif BARRED < node < 0:
            marks[count], sites[count, 0], sites[count, 1], sites[count, 2] = -1 - node, x, y, half
            count += 1
    return text[:length], marks[:count], sites[:count]
