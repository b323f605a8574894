"""The discs and odd sets that cross a box of the `quadtree`, and what they weigh in its quadrants. Compiled.

A disc is dropped from a box only by its outer radius (docs/filters.md).
An odd set of discs adds its multiplier ⌈k/2⌉ times to the points in k of them.
A rectangle is a row (left, bottom, right, top), and its bonus is added to the weight of the points in it.
"""

import numpy as np
from numpy.typing import NDArray

from exactgeo.geometry.compiled import inlined
from exactgeo.geometry.lanes import WIDEST, Lanes, load, only, spread, store, store_chosen, total, width

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]
Bits = NDArray[np.uint64]
# The discs that cross the boxes of the current path: x, y, squared outer radius, weight and index (kept only
# while listing), with `WIDEST` places between two lists. Then each one's fate in the last box, and scratch.
Room = tuple[Floats, Floats, Floats, Ints, NDArray[np.uint32], Ints, NDArray[np.uint32]]
# Likewise the odd sets with two or more such discs, and scratch. Each set is its multiplier, its carry (1 if
# an even number of its discs hold the box), the number of its discs that cross the box, and their places.
CutRoom = tuple[Ints, Ints]

# The fields of `here`, a box's state.
SURE, START, END = 0, 1, 2  # the weight that holds it, and its list of discs
FIRST, LAST = 3, 4  # its list of odd sets
SLOT, DEPTH, NODE = 5, 6, 7  # its place in the tree, and in the border's
STALE, STRADDLES = 8, 9  # the levels since a disc was decided, and whether a rectangle's border may cross it
BOUND = 10  # on its weight

INSIDE = 1 - 2.0**-30  # of a squared radius: a point nearer the circle than this is left to a tie
# The same in single precision, and an amount off. Together they take twice its margin off any radius.
_SINGLE_INSIDE = 1 - 2.0**-12, 2.0**-28
SPECK = 2.0**-45
_ONE, _EACH_BYTE = np.uint64(1), 0x0101010101010101
_CROSSES = 1  # a disc's fate in a box. It is 0 if it misses, and 2 if it holds the box


@inlined
def pad(room: Room, end: int) -> None:
    """Discs that miss everything fill the last lanes of a list."""
    store(room[0], end, spread(room[0], 0.0))
    store(room[1], end, spread(room[1], 0.0))
    store(room[2], end, spread(room[2], -1.0))
    store(room[3], end, spread(room[3], 0))


@inlined
def _stride(room: Room) -> int:
    return width(spread(room[0], 0.0))


@inlined
def is_single(room: Room) -> bool:
    """Whether its floats and weights have 32 bits. The compiler knows."""
    return _stride(room) == WIDEST


@inlined
def _inside(room: Room, square: Lanes) -> Lanes:
    """The squared distance within which a site is proposed as lying in a disc."""
    return square * _SINGLE_INSIDE[0] - _SINGLE_INSIDE[1] if is_single(room) else square * INSIDE


@inlined
def is_full(room: Room, here: Ints) -> bool:
    """Whether one more list as long as this, and the padding of both, might not fit."""
    return bool(2 * (here[END] + WIDEST) - here[START] > len(room[0]))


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
    to, sure, one = end + WIDEST, spread(weights, 0), spread(fates, 1)
    for k in range(start, end, _stride(room)):
        u, v, square, weight = load(xs, k), load(ys, k), load(squares, k), load(weights, k)
        dx, dy = abs(u - x), abs(v - y)
        touches = ~(_beyond(dx, half) + _beyond(dy, half) > square)
        farthest = (dx + half) * (dx + half) + (dy + half) * (dy + half)
        holds = farthest < (_inside(room, square) if is_single(room) else square)
        crosses = touches & ~holds
        store(fates, k - start, only(touches, one) + only(holds, one))
        store_chosen(xs, to, crosses, u)
        store_chosen(ys, to, crosses, v)
        store_chosen(squares, to, crosses, square)
        store_chosen(weights, to, crosses, weight)
        to, sure = to + total(crosses), sure + only(holds, weight)
    pad(room, to)
    return to, total(sure)


@inlined
def follow_fates(room: Room, start: int, end: int, bits: Bits) -> None:
    """After `_narrow` on this list, index the new one, and set the bits of the discs that touch the box."""
    index, fates, to = room[4], room[5], end + WIDEST
    for k in range(start, end):
        fate, index[to] = fates[k - start], index[k]
        word, bit = index[k] >> 6, _ONE << np.uint64(index[k] & 63)
        bits[word], to = bits[word] | bit if fate else bits[word] & ~bit, to + (fate & _CROSSES)


@inlined
def _reaches(room: Room, k: int, x: float, y: float, quarter: float) -> tuple[Lanes, ...]:
    """Whether discs may touch each quadrant of a box, then if they hold the quadrants' centres."""
    u, v, square = load(room[0], k), load(room[1], k), load(room[2], k)
    a, b, c, d = u - (x - quarter), u - (x + quarter), v - (y - quarter), v - (y + quarter)
    west, east = _beyond(abs(a), quarter), _beyond(abs(b), quarter)
    south, north = _beyond(abs(c), quarter), _beyond(abs(d), quarter)
    a, b, c, d = a * a, b * b, _inside(room, square) - c * c, _inside(room, square) - d * d
    return (
        ~(west + south > square), ~(east + south > square), ~(west + north > square),
        ~(east + north > square), ~(a > c), ~(b > c), ~(a > d), ~(b > d),
    )  # fmt: skip


@inlined
def _weigh(room: Room, start: int, end: int, x: float, y: float, half: float, totals: Ints) -> int:
    """The weight of the discs for each of those eight. Returns all of it."""
    t0 = t1 = t2 = t3 = c0 = c1 = c2 = c3 = whole = spread(room[3], 0)
    for k in range(start, end, _stride(room)):
        at, w = _reaches(room, k, x, y, half / 2), load(room[3], k)
        t0, t1, t2, t3 = t0 + only(at[0], w), t1 + only(at[1], w), t2 + only(at[2], w), t3 + only(at[3], w)
        c0, c1, c2, c3 = c0 + only(at[4], w), c1 + only(at[5], w), c2 + only(at[6], w), c3 + only(at[7], w)
        whole = whole + w
    totals[0], totals[1], totals[2], totals[3] = total(t0), total(t1), total(t2), total(t3)
    totals[4], totals[5], totals[6], totals[7] = total(c0), total(c1), total(c2), total(c3)
    return total(whole)


@inlined
def weigh_point(room: Room, start: int, end: int, x: float, y: float) -> tuple[int, bool]:
    """The weight of those of these discs that seem to hold it, and whether all do."""
    xs, ys, squares, weights = room[0], room[1], room[2], room[3]
    weight = count = 0
    for k in range(np.uint64(start), np.uint64(end)):
        holds = (xs[k] - x) ** 2 + (ys[k] - y) ** 2 < _inside(room, squares[k])
        weight += weights[k] * holds
        count += holds
    return weight, count == end - start


@inlined
def _narrow_cuts(room: Room, cuts: Ints, here: Ints) -> int:
    """After `_narrow`, the same for the odd sets. One with a single disc left just adds to its weight."""
    weights, fates, places, start = room[3], room[5], room[6], np.uint64(here[START])
    count, at, to, sure = np.uint64(here[END] + WIDEST), np.uint64(here[FIRST]), np.uint64(here[LAST]), 0
    for j in range(np.uint64(here[END]) - start):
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
    here[FIRST], here[LAST] = last, to
    return sure


@inlined
def _weigh_cuts(
    room: Room, cut_room: CutRoom, here: Ints, x: float, y: float, half: float, totals: Ints
) -> int:
    """Add the odd sets to `_weigh`'s totals, counting in the eight bytes of a word. Returns their most."""
    (cuts, words), head = cut_room, np.uint64(3)
    for k in range(here[START], here[END], _stride(room)):
        reaches = _reaches(room, k, x, y, half / 2)
        flags = only(reaches[0], 0)
        for byte, reach in enumerate(reaches):
            flags = flags + only(reach, 1 << 8 * byte)
        store(words, k, flags)
    at, t0, t1, t2, t3, c0, c1, c2, c3, most = np.uint64(here[FIRST]), 0, 0, 0, 0, 0, 0, 0, 0, 0
    while at < np.uint64(here[LAST]):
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
def weigh_cuts_at(room: Room, cuts: Ints, here: Ints, x: float, y: float) -> int:
    at, weight = here[FIRST], 0
    while at < here[LAST]:
        held = cuts[at + 1]
        for k in cuts[at + 3 : at + 3 + cuts[at + 2]]:
            held += weigh_point(room, k, k + 1, x, y)[1]
        at, weight = at + 3 + cuts[at + 2], weight + cuts[at] * (held >> 1)
    return weight


@inlined
def bonus(rectangles: Floats, bonuses: Ints, x: float, y: float, half: float) -> tuple[int, bool]:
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
def enter(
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
    start, end, most = here[START], here[END], 0
    kept, sure = _narrow(room, start, end, x, y, half)
    entries = here[LAST] - here[FIRST]
    if entries:
        sure += _narrow_cuts(room, cuts[0], here)
    if here[STRADDLES]:
        most, straddles = bonus(rectangles, bonuses, x, y, half)
        if not straddles:
            sure, most, here[STRADDLES] = sure + most, 0, 0
    here[SURE] += sure
    here[START], here[END], crossing = end + WIDEST, kept, kept - end - WIDEST
    here[STALE] = here[STALE] + 1 if crossing == end - start else 0
    most += here[SURE] + _weigh(room, here[START], kept, x, y, half, totals)
    if here[FIRST] < here[LAST]:
        most += _weigh_cuts(room, cuts, here, x, y, half, totals)
    for child in range(4):
        totals[child] += here[SURE]
        totals[4 + child] += here[SURE]
        if here[STRADDLES]:
            u, v = x + half * (child % 2 - 0.5), y + half * (child // 2 - 0.5)
            totals[child] += bonus(rectangles, bonuses, u, v, half / 2)[0]
            totals[4 + child] += bonus(rectangles, bonuses, u + SPECK, v + SPECK, SPECK)[0]
    return most, end - start + crossing + entries + here[LAST] - here[FIRST]
