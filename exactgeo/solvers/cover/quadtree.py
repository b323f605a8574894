"""The compiled quadtree over the discs at one price. It finds heavy cells, and proves there are no others.

A disc is dropped from a box only by its outer radius (docs/filters.md). All else here is a proposal.

A disc is a row (x, y, inner radius, outer radius >= 0), and a site a row (x, y, half side). A rectangle is a
row (left, bottom, right, top), and its bonus is added to the weight of the points in it.
An odd set of discs adds its multiplier ⌈k/2⌉ times to the points in k of them.
Only the points of a region count. A box is barred only if it is a margin away from the region's border.
"""

import numpy as np
from numpy.typing import NDArray

from exactgeo.geometry.compiled import compiled, inlined
from exactgeo.geometry.lanes import WIDTH, Lanes, load, only, spread, store, store_chosen, total

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]
Bits = NDArray[np.uint64]
Slots = NDArray[np.int32]
Family = tuple[Ints, NDArray[np.uint32]]
# The discs that cross the boxes of the current path: x, y, squared outer radius, weight and index (kept only
# while listing), with `WIDTH` places between two lists. Then each one's fate in the last box, and scratch.
Room = tuple[Floats, Floats, Floats, Ints, NDArray[np.uint32], Ints, NDArray[np.uint32]]
# Likewise the odd sets with two or more such discs, and scratch. Each set is its multiplier, its carry (1 if
# an even number of its discs hold the box), the number of its discs that cross the box, and their places.
CutRoom = tuple[Ints, Ints]
# A region's segments, whether each bounds its area, their `quadtree` and their `slabs`. No nodes: anywhere.
Border = tuple[Floats, NDArray[np.bool_], Ints, Ints, Ints, Ints, Ints]
ANYWHERE: Border = (np.zeros((0, 4)), np.zeros(0, np.bool_), *[np.zeros(0, np.int64)] * 5)  # type: ignore[assignment]

_DEEPEST = 40  # corners of finer boxes would come too near the filter's margin
_STACK = 4 * _DEEPEST + 8
_SURE, _START, _END, _SLOT, _DEPTH, _STALE, _STRADDLES, _NODE, _FIRST, _LAST, _BOUND = range(11)
_ALLOWED, _BARRED = -1, -(2**31)  # a box that is wholly so. The second marks it in a tree too
_MARGIN, _SPECK = 2.0**-46, 2.0**-45
_ONE, _EACH_BYTE = np.uint64(1), 0x0101010101010101
_CROSSES = 1  # a disc's fate in a box. It is 0 if it misses, and 2 if it holds the box
_INSIDE = 1 - 2.0**-30  # of a squared radius: a point nearer the circle than this is left to a tie
_TANGENT = 2.0**-22  # of a radius: boxes would need thousands of their kind to tell such circles apart
_FEW_CIRCLES, _MANY_CIRCLES = 12, 64  # in a box: so few meet in one point, and so many are worth no test
_TANGENT_PATIENCE, _PATIENCE = 5, 14  # levels at which no disc is decided, before a box counts as a tie
_GRAZING_PATIENCE = 2
_MOST_SITES = 4096


@inlined
def _pad(room: Room, end: int) -> None:
    """Discs that miss everything fill the last lanes of a list."""
    store(room[0], end, spread(0.0))
    store(room[1], end, spread(0.0))
    store(room[2], end, spread(-1.0))
    store(room[3], end, spread(0))


@inlined
def _beyond(apart: Lanes, half: float) -> Lanes:
    """Along one axis, the squared distance to a box whose centre is so far."""
    near = apart - half
    near = only(near > 0.0, near)
    return near * near


@inlined
def _narrow(room: Room, start: int, end: int, x: float, y: float, half: float) -> tuple[int, int]:
    """List the discs that cross a box after this list. Returns their end, and the weight that holds it."""
    xs, ys, squares, weights, _, fates, _ = room
    to, sure, one = end + WIDTH, spread(0), spread(1)
    for k in range(start, end, WIDTH):
        u, v, square, weight = load(xs, k), load(ys, k), load(squares, k), load(weights, k)
        dx, dy = abs(u - x), abs(v - y)
        touches = ~(_beyond(dx, half) + _beyond(dy, half) > square)
        holds = (dx + half) * (dx + half) + (dy + half) * (dy + half) < square
        crosses = touches & ~holds
        store(fates, k - start, only(touches, one) + only(holds, one))
        store_chosen(xs, to, crosses, u)
        store_chosen(ys, to, crosses, v)
        store_chosen(squares, to, crosses, square)
        store_chosen(weights, to, crosses, weight)
        to, sure = to + total(crosses), sure + only(holds, weight)
    _pad(room, to)
    return to, total(sure)


@inlined
def _reaches(room: Room, k: int, x: float, y: float, quarter: float) -> tuple[Lanes, ...]:
    """Whether discs may touch each quadrant of a box, then if they hold the quadrants' centres."""
    u, v, square = load(room[0], k), load(room[1], k), load(room[2], k)
    a, b, c, d = u - (x - quarter), u - (x + quarter), v - (y - quarter), v - (y + quarter)
    west, east = _beyond(abs(a), quarter), _beyond(abs(b), quarter)
    south, north = _beyond(abs(c), quarter), _beyond(abs(d), quarter)
    a, b, c, d = a * a, b * b, square * _INSIDE - c * c, square * _INSIDE - d * d
    return (
        ~(west + south > square), ~(east + south > square), ~(west + north > square),
        ~(east + north > square), ~(a > c), ~(b > c), ~(a > d), ~(b > d),
    )  # fmt: skip


@inlined
def _weigh(room: Room, start: int, end: int, x: float, y: float, half: float, totals: Ints) -> int:
    """The weight of the discs for each of those eight. Returns all of it."""
    t0 = t1 = t2 = t3 = c0 = c1 = c2 = c3 = whole = spread(0)
    for k in range(start, end, WIDTH):
        at, w = _reaches(room, k, x, y, half / 2), load(room[3], k)
        t0, t1, t2, t3 = t0 + only(at[0], w), t1 + only(at[1], w), t2 + only(at[2], w), t3 + only(at[3], w)
        c0, c1, c2, c3 = c0 + only(at[4], w), c1 + only(at[5], w), c2 + only(at[6], w), c3 + only(at[7], w)
        whole = whole + w
    totals[0], totals[1], totals[2], totals[3] = total(t0), total(t1), total(t2), total(t3)
    totals[4], totals[5], totals[6], totals[7] = total(c0), total(c1), total(c2), total(c3)
    return total(whole)


@inlined
def _narrow_cuts(room: Room, cuts: Ints, here: Ints) -> int:
    """After `_narrow`, the same for the odd sets. One with a single disc left just adds to its weight."""
    weights, fates, places, start = room[3], room[5], room[6], np.uint64(here[_START])
    count, at, to, sure = np.uint64(here[_END] + WIDTH), np.uint64(here[_FIRST]), np.uint64(here[_LAST]), 0
    for j in range(np.uint64(here[_END]) - start):
        places[j] = count
        count += np.uint64(fates[j] & _CROSSES)
    last, head = to, np.uint64(3)
    while at < last:
        multiplier, held, end = cuts[at], cuts[at + _ONE], to + head
        first, at = at + head, at + head + np.uint64(cuts[at + head - _ONE])
        for i in range(first, at):
            k = np.uint64(cuts[i]) - start
            cuts[end], held = places[k], held + (fates[k] >> 1)
            end += np.uint64(fates[k] & _CROSSES)
        size = np.int64(end - to - head)
        cuts[to], cuts[to + _ONE], cuts[to + head - _ONE] = multiplier, held & 1, size
        weights[np.uint64(cuts[to + head] * (size == 1))] += multiplier * (held & 1) * (size == 1)
        to, sure = end if size > 1 else to, sure + multiplier * (held >> 1)
    here[_FIRST], here[_LAST] = last, to
    return sure


@inlined
def _weigh_cuts(
    room: Room, cut_room: CutRoom, here: Ints, x: float, y: float, half: float, totals: Ints
) -> int:
    """Add the odd sets to `_weigh`'s totals, counting in the eight bytes of a word. Returns their most."""
    (cuts, words), head = cut_room, np.uint64(3)
    for k in range(here[_START], here[_END], WIDTH):
        flags = spread(0)
        for byte, reaches in enumerate(_reaches(room, k, x, y, half / 2)):
            flags = flags + only(reaches, spread(1 << 8 * byte))
        store(words, k, flags)
    at, t0, t1, t2, t3, c0, c1, c2, c3, most = np.uint64(here[_FIRST]), 0, 0, 0, 0, 0, 0, 0, 0, 0
    while at < np.uint64(here[_LAST]):
        w, carry, size = cuts[at], cuts[at + _ONE], cuts[at + head - _ONE]
        first, at, word = at + head, at + head + np.uint64(size), carry * _EACH_BYTE
        for i in range(first, at):
            word += words[np.uint64(cuts[i])]
        n = word >> 1
        t0, t1, t2 = t0 + w * (n & 127), t1 + w * (n >> 8 & 127), t2 + w * (n >> 16 & 127)
        t3, c0, c1 = t3 + w * (n >> 24 & 127), c0 + w * (n >> 32 & 127), c1 + w * (n >> 40 & 127)
        c2, c3, most = c2 + w * (n >> 48 & 127), c3 + w * (n >> 56), most + w * (size + carry >> 1)
    for child, weight in enumerate((t0, t1, t2, t3, c0, c1, c2, c3)):
        totals[child] += weight
    return most


@inlined
def _weigh_cuts_at(room: Room, cuts: Ints, here: Ints, x: float, y: float) -> int:
    at, weight = here[_FIRST], 0
    while at < here[_LAST]:
        held = cuts[at + 1]
        for k in cuts[at + 3 : at + 3 + cuts[at + 2]]:
            held += _weigh_point(room, k, k + 1, x, y)[1]
        at, weight = at + 3 + cuts[at + 2], weight + cuts[at] * (held >> 1)
    return weight


@inlined
def _bonus(rectangles: Floats, bonuses: Ints, x: float, y: float, half: float) -> tuple[int, bool]:
    """The most bonus at any point of a box, and whether a rectangle's border runs through it."""
    most, straddles = 0, False
    for t in range(len(bonuses)):
        left, bottom, right, top = rectangles[t, 0], rectangles[t, 1], rectangles[t, 2], rectangles[t, 3]
        meets = (x + half > left) & (x - half < right) & (y + half > bottom) & (y - half < top)
        within = (x - half >= left) & (x + half <= right) & (y - half >= bottom) & (y + half <= top)
        most += bonuses[t] * (meets if bonuses[t] > 0 else within)
        straddles |= meets & (not within)
    return most, straddles


@inlined
def _survey(border: Border, here: Ints, x: float, y: float, half: float) -> tuple[int, float, float]:
    """A segment that may meet the box and a point of it there, or else _ALLOWED or _BARRED."""
    table, bounds_area, children, starts, members, slab_starts, slab_members = border
    node = here[_NODE]
    if here[_DEPTH] and children[node]:
        node = here[_NODE] = children[node] + here[_SLOT] % 4
    for k in range(starts[node], starts[node + 1]):
        segment, enter, leave = members[k], 0.0, 1.0
        for axis in range(2):
            offset, step = (
                (y if axis else x) - table[segment, axis],
                table[segment, axis + 2] - table[segment, axis],
            )
            if step:
                first, last = (offset - half - _MARGIN) / step, (offset + half + _MARGIN) / step
                enter, leave = max(enter, min(first, last)), min(leave, max(first, last))
            elif abs(offset) > half + _MARGIN:
                leave = -1.0
        if enter <= leave:
            u, v = _along(table, segment, (enter + leave) / 2)
            inner = half - _SPECK  # so that it is on this side of a rectangle's border
            return segment, min(max(u, x - half), x + inner), min(max(v, y - half), y + inner)
    slab, is_allowed = int(y * (len(slab_starts) - 1)), False
    for k in range(slab_starts[slab], slab_starts[slab + 1]):
        segment = slab_members[k]
        low, high = table[segment, 1], table[segment, 3]
        if bounds_area[segment] and (low > y) != (high > y):
            is_allowed ^= _along(table, segment, (y - low) / (high - low))[0] > x
    here[_NODE] = _ALLOWED
    return _ALLOWED if is_allowed else _BARRED, x, y


@inlined
def _along(table: Floats, segment: int, share: float) -> tuple[float, float]:
    x, y = table[segment, 0], table[segment, 1]
    return x + share * (table[segment, 2] - x), y + share * (table[segment, 3] - y)


@inlined
def _weigh_point(room: Room, start: int, end: int, x: float, y: float) -> tuple[int, bool]:
    """The weight of those of these discs that seem to hold it, and whether all do."""
    xs, ys, squares, weights = room[0], room[1], room[2], room[3]
    weight = count = 0
    for k in range(np.uint64(start), np.uint64(end)):
        holds = (xs[k] - x) ** 2 + (ys[k] - y) ** 2 < squares[k] * _INSIDE
        weight += weights[k] * holds
        count += holds
    return weight, count == end - start


@inlined
def _two_circles(room: Room, start: int, end: int) -> tuple[int, int]:
    """The places of the one or two different circles among these discs, or (-1, -1) if there are more."""
    xs, ys, squares = room[0], room[1], room[2]
    a = b = start
    for k in range(start + 1, end):
        if xs[k] == xs[a] and ys[k] == ys[a] and squares[k] == squares[a]:
            continue
        if a == b:
            b = k
        elif xs[k] != xs[b] or ys[k] != ys[b] or squares[k] != squares[b]:
            return -1, -1
    return a, b


@inlined
def _is_tie(room: Room, start: int, end: int, stale: int, half: float) -> bool:
    """Whether circles touch or meet here, so that ever more and smaller boxes would look the same."""
    if stale < _TANGENT_PATIENCE or not 0 < end - start <= _MANY_CIRCLES:
        return False
    xs, ys, squares, widest = room[0], room[1], room[2], 0.0
    for k in range(start, end):
        widest = max(widest, np.sqrt(squares[k]))
    if widest < 64 * half:  # the discs are still small beside the box
        return False
    if end - start > _FEW_CIRCLES and _two_circles(room, start, end)[0] < 0:
        return False
    for a in range(start, end):
        for b in range(start, a):
            apart = np.sqrt((xs[a] - xs[b]) ** 2 + (ys[a] - ys[b]) ** 2)
            if abs(apart - np.sqrt(squares[a]) - np.sqrt(squares[b])) < _TANGENT * widest:
                return True
    return stale >= _PATIENCE  # a circle may touch the box's own edge, too


@inlined
def _grazes(room: Room, start: int, end: int, half: float, table: Floats, segment: int) -> bool:
    xs, ys, squares = room[0], room[1], room[2]
    dx, dy = table[segment, 2] - table[segment, 0], table[segment, 3] - table[segment, 1]
    for k in range(start, end):
        towards = (xs[k] - table[segment, 0]) * dx + (ys[k] - table[segment, 1]) * dy
        u, v = _along(table, segment, min(max(towards / max(dx * dx + dy * dy, 1e-300), 0.0), 1.0))
        radius, distance = np.sqrt(squares[k]), np.sqrt((xs[k] - u) ** 2 + (ys[k] - v) ** 2)
        if radius > 8 * half and abs(distance - radius) < _TANGENT * radius:
            return True
    return False


@inlined
def _needs_conflicts(room: Room, here: Ints, half: float, border: Border, segment: int) -> bool:
    """On the border, conflicts are dear and hold for one box only. So there it takes a tangent."""
    start, end, stale = here[_START], here[_END], here[_STALE]
    if segment >= 0 and stale >= _GRAZING_PATIENCE and end - start <= _MANY_CIRCLES:
        if not border[2][here[_NODE]] and _grazes(room, start, end, half, border[0], segment):
            return True
        stale = min(stale, _PATIENCE - 1)
    return _is_tie(room, start, end, stale, half)


@inlined
def _seems_real(discs: Floats, room: Room, start: int, end: int, x: float, y: float, half: float) -> bool:
    """Whether some point of the box seems to lie in all the discs that cross it."""
    index = room[4]
    for corner in range(4):
        u, v, inside = x + half * (corner % 2 * 2 - 1), y + half * (corner // 2 * 2 - 1), True
        for k in range(start, end):
            j = index[k]
            if not (discs[j, 0] - u) ** 2 + (discs[j, 1] - v) ** 2 < discs[j, 2] * abs(discs[j, 2]):
                inside = False
                break
        if inside:
            return True
    first, second = _two_circles(room, start, end)
    if first < 0:
        return False
    a, b = index[first], index[second]
    if min(discs[a, 2], discs[b, 2]) <= 0 or a == b:
        return bool(min(discs[a, 2], discs[b, 2]) > 0)
    dx, dy = discs[b, 0] - discs[a, 0], discs[b, 1] - discs[a, 1]
    square = dx * dx + dy * dy
    along = (discs[a, 2] ** 2 - discs[b, 2] ** 2 + square) / (2 * square)
    across = np.sqrt(discs[a, 2] ** 2 / square - along * along)  # NaN if the circles do not cross
    u, v = discs[a, 0] + along * dx - x, discs[a, 1] + along * dy - y
    return bool(
        (abs(u - across * dy) < half and abs(v + across * dx) < half)
        or (abs(u + across * dy) < half and abs(v - across * dx) < half)
    )


@inlined
def _follow_fates(room: Room, start: int, end: int, bits: Bits) -> None:
    """After `_narrow` on this list, index the new one, and set the bits of the discs that touch the box."""
    index, fates, to = room[4], room[5], end + WIDTH
    for k in range(start, end):
        fate, index[to] = fates[k - start], index[k]
        word, bit = index[k] >> 6, _ONE << np.uint64(index[k] & 63)
        bits[word], to = bits[word] | bit if fate else bits[word] & ~bit, to + (fate & _CROSSES)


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
        for k in range(_BOUND):
            state[at, k] = here[k]
        state[at, _SLOT] += child
        state[at, _BOUND] = bounds[child]
    return top + 4


@compiled
def _start(
    discs: Floats, weight: Ints, is_wanted: NDArray[np.bool_], border: Border, capacity: int
) -> tuple[Room, Floats, Ints, Slots]:
    """The root box, with the discs that are wanted. Untouched pages cost no memory."""
    size = min((_DEEPEST + 2) * len(discs), 4 * len(discs) + capacity) + (_DEEPEST + 4) * WIDTH
    xs, ys, squares, weights = np.empty(size), np.empty(size), np.empty(size), np.empty(size, np.int64)
    index, count = np.empty(size, np.uint32), 0
    for j in range(len(discs)):
        xs[count], ys[count], squares[count] = discs[j, 0], discs[j, 1], discs[j, 3] * discs[j, 3]
        weights[count], index[count] = weight[j], j
        count += is_wanted[j]
    centres, state = np.empty((_STACK, 2)), np.zeros((_STACK, _BOUND + 1), np.int64)
    centres[0, 0], centres[0, 1] = 0.5, 0.5
    state[0, _END], state[0, _STRADDLES], state[0, _BOUND] = count, 1, 1 << 62
    state[0, _NODE] = 0 if len(border[2]) else _ALLOWED
    room = xs, ys, squares, weights, index, np.empty(count + WIDTH, np.int64), np.empty(count, np.uint32)
    _pad(room, count)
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


@inlined
def _is_full(room: Room, here: Ints) -> bool:
    """Whether one more list as long as this, and the padding of both, might not fit."""
    return bool(2 * (here[_END] + WIDTH) - here[_START] > len(room[0]))


@inlined
def _enter(
    room: Room,
    cuts: CutRoom,
    rectangles: Floats,
    bonuses: Ints,
    here: Ints,
    x: float,
    y: float,
    half: float,
    totals: Ints,
) -> tuple[int, int]:
    """Turn `here` from the parent's state into the box's, and fill in `_weigh`'s totals in full.

    Returns the weight that may be had in the box, and the number of tests made.
    """
    start, end, most = here[_START], here[_END], 0
    kept, sure = _narrow(room, start, end, x, y, half)
    entries = here[_LAST] - here[_FIRST]
    if entries:
        sure += _narrow_cuts(room, cuts[0], here)
    if here[_STRADDLES]:
        most, straddles = _bonus(rectangles, bonuses, x, y, half)
        if not straddles:
            sure, most, here[_STRADDLES] = sure + most, 0, 0
    here[_SURE] += sure
    here[_START], here[_END], crossing = end + WIDTH, kept, kept - end - WIDTH
    here[_STALE] = here[_STALE] + 1 if crossing == end - start else 0
    most += here[_SURE] + _weigh(room, here[_START], kept, x, y, half, totals)
    if here[_FIRST] < here[_LAST]:
        most += _weigh_cuts(room, cuts, here, x, y, half, totals)
    for child in range(4):
        totals[child] += here[_SURE]
        totals[4 + child] += here[_SURE]
        if here[_STRADDLES]:
            u, v = x + half * (child % 2 - 0.5), y + half * (child // 2 - 0.5)
            totals[child] += _bonus(rectangles, bonuses, u, v, half / 2)[0]
            totals[4 + child] += _bonus(rectangles, bonuses, u + _SPECK, v + _SPECK, _SPECK)[0]
    return most, end - start + crossing + entries + here[_LAST] - here[_FIRST]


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
    and the number of tests made.
    """
    is_wanted, entries, last = _with_cuts(weight, odd_sets, multipliers)
    room, centres, state, slots = _start(discs, weight, is_wanted, border, capacity)
    here, totals, sites = np.empty(_BOUND + 1, np.int64), np.empty(8, np.int64), np.zeros((_MOST_SITES, 4))
    ties, tie_weights = np.empty((capacity // 16, 3)), np.empty(capacity // 16, np.int64)
    cuts, state[0, _LAST] = (entries, np.empty(len(room[0]) if last else 0, np.int64)), last
    top, nodes, found, tied, tests = 1, 1, 0, 0, 0
    bound, best, best_nearby = 0, level, level
    while top:
        top -= 1
        for k in range(_BOUND + 1):
            here[k] = state[top, k]
        x, y, depth, slot = centres[top, 0], centres[top, 1], here[_DEPTH], here[_SLOT]
        if depth <= tile_depth and best_nearby > level and found < len(sites) - 1:
            found, best_nearby = found + 1, level
        slots[slot] = 0
        # A tile far lighter than the best offers no cell worth having.
        if here[_BOUND] <= max(best_nearby, level + (best - level) // 3) + tolerance:
            bound = max(bound, here[_BOUND])
            continue
        if interrupted[0] or nodes == capacity - 1 or tied == len(ties) or _is_full(room, here):
            return -1, sites[:0], ties[:0], tie_weights[:0], slots[:0], tests
        half = 0.5 / (1 << depth)
        segment, u, v = _survey(border, here, x, y, half) if here[_NODE] >= 0 else (_ALLOWED, x, y)
        if segment == _BARRED:
            slots[slot], tests = _BARRED, tests + 16
            continue
        most, made = _enter(room, cuts, rectangles, bonuses, here, x, y, half, totals)
        tests += made + 32  # a box costs about as much as this many tests
        if segment >= 0:
            totals[4] = here[_SURE] + _weigh_point(room, here[_START], here[_END], u, v)[0]
            totals[4] += _weigh_cuts_at(room, entries, here, u, v)
            if here[_STRADDLES]:
                totals[4] += _bonus(rectangles, bonuses, u + _SPECK / 4, v + _SPECK / 4, _SPECK / 8)[0]
        for child in range(4 if segment < 0 else 1):
            if totals[4 + child] > best_nearby:
                if segment < 0:
                    u, v = x + half * (child % 2 - 0.5), y + half * (child // 2 - 0.5)
                best_nearby, sites[found, 0], sites[found, 1] = totals[4 + child], u, v
                best, sites[found, 3] = max(best, best_nearby), best_nearby
        if most <= best_nearby:
            bound = max(bound, most)
        elif depth == _DEEPEST or (
            not here[_STRADDLES] and _needs_conflicts(room, here, half, border, segment)
        ):
            ties[tied, 0], ties[tied, 1], ties[tied, 2], tie_weights[tied] = x, y, half, most
            tied += 1
            slots[slot] = -tied
        else:
            slots[slot], here[_SLOT], here[_DEPTH] = nodes, 4 * nodes, depth + 1
            top = _push_quadrants(centres, state, top, here, x, y, half, totals)
            nodes += 1
    found += best_nearby > level
    return bound, sites[:found], ties[:tied], tie_weights[:tied], slots[: 4 * nodes].copy(), tests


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
    here, totals, words = np.empty(_BOUND + 1, np.int64), np.empty(8, np.int64), len(discs) // 64 + 1
    cells, real = np.empty((capacity, words), np.uint64), np.zeros(capacity, np.bool_)
    table, path = np.zeros(2 * capacity, np.int32), np.zeros((_DEEPEST + 2, words), np.uint64)
    top, nodes, count, bound = 1, 1, 0, 0
    while top:
        top -= 1
        for k in range(_BOUND + 1):
            here[k] = state[top, k]
        x, y, depth, slot = centres[top, 0], centres[top, 1], here[_DEPTH], here[_SLOT]
        slots[slot] = 0
        if here[_BOUND] <= light:
            continue
        if max(nodes, count) == capacity or _is_full(room, here):
            return -1, cells[:0], real[:0], slots[:0]
        half, bits = 0.5 / (1 << depth), path[depth + 1]
        segment, u, v = _survey(border, here, x, y, half) if here[_NODE] >= 0 else (_ALLOWED, x, y)
        if segment == _BARRED:
            slots[slot] = _BARRED
            continue
        for w in range(words):
            bits[w] = path[depth, w]
        first, last = here[_START], here[_END]
        most = _enter(room, no_cuts, rectangles, bonuses, here, x, y, half, totals)[0]
        _follow_fates(room, first, last, bits)
        start, end = here[_START], here[_END]
        witnessed = (
            _seems_real(discs, room, start, end, x, y, half)
            if segment < 0
            else _weigh_point(room, start, end, u, v)[1]
        )
        settled = witnessed or _needs_conflicts(room, here, half, border, segment)
        if depth == _DEEPEST or (settled and not here[_STRADDLES]):
            cell = _intern(bits, cells, count, table)
            count, bound = max(count, cell + 1), max(bound, most)
            real[cell] |= witnessed
            slots[slot] = -1 - cell
            continue
        slots[slot], here[_SLOT], here[_DEPTH] = nodes, 4 * nodes, depth + 1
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
            ord("q") if node > 0 else ord("x") if node == _BARRED else ord("h") if node else ord(".")
        )
        length += 1
        if node > 0:
            for child in range(3, -1, -1):
                pending[top], boxes[top, 2] = 4 * node + child, half / 2
                boxes[top, 0], boxes[top, 1] = x + half * (child % 2 - 0.5), y + half * (child // 2 - 0.5)
                top += 1
        elif _BARRED < node < 0:
            marks[count], sites[count, 0], sites[count, 1], sites[count, 2] = -1 - node, x, y, half
            count += 1
    return text[:length], marks[:count], sites[:count]
