"""The compiled search for odd sets that few facilities serve an odd number of. It only proposes.

A set's cost is those facilities, plus its members' slacks. Its cut is broken by (1 - cost) / 2.
"""

import numpy as np
from numpy.typing import NDArray

from exactgeo.geometry.compiled import compiled, inlined

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]
Shorts = NDArray[np.int16]  # in units of 1 / _ONE facility: the narrower, the more fit in a vector register
Members = NDArray[np.uint32]
Family = tuple[Ints, Members]
# Some neighbours: the cells of each, in fours; for each cell, twice its facilities at each of them that it
# holds; their slacks; and what each costs alone. Cell 0 is empty, and fills up the fours.
District = tuple[Ints, Members, Shorts, Shorts, Shorts]
# For each cell, 1 if it holds an odd number of the set, or else -1. What each customer would add to the cost.
Parities = tuple[Shorts, Shorts]

_ONE, _TAKEN = 2**11, 2**14
_NEIGHBOURS, _PLACES = 192, 256
_NARROWEST, _WIDEST = 0.3, 0.8  # a district's radius, in the distance at which two discs just meet
_DESCENTS, _TURNS, _DRAWS = 30, 4, 20  # in a district; at most for each member; for a random start
_FROM_KNOWN, _GROWN = 0.85, 0.5  # the chances that a descent starts from a known set, and with two more
_LARGEST = 9  # larger sets gain no more than they cost


@inlined
def _flip(district: District, parities: Parities, j: int, sign: int) -> int:
    """Customer j joins the set (1) or leaves it (-1). Returns the change in its cost."""
    (starts, cells, table, slacks, _), (signs, costs) = district, parities
    change = costs[j] if sign > 0 else costs[j] - _TAKEN - 2 * slacks[j]
    costs[j] += sign * _TAKEN
    for at in range(starts[j], starts[j + 1], 4):
        a, b, c, d = cells[at], cells[at + 1], cells[at + 2], cells[at + 3]
        p, q, r, s = signs[a], signs[b], signs[c], signs[d]
        for k in range(_NEIGHBOURS):
            costs[k] += p * table[a, k] + q * table[b, k] + r * table[c, k] + s * table[d, k]
        signs[a], signs[b], signs[c], signs[d] = -p, -q, -r, -s
    return int(change)


@inlined
def _cheapest(costs: Shorts) -> int:
    key = np.int32(2**30)
    for j in range(_NEIGHBOURS):
        key = min(key, np.int32(costs[j] * _PLACES + j))
    return int(key & (_PLACES - 1))


@inlined
def _descend(district: District, parities: Parities, chosen: Ints, given: int, count: int) -> tuple[int, int]:
    """Draw members to the `given` ones, and let each in turn give way to the best there is.

    Returns the cost, and the number of flips.
    """
    (signs, costs), cost, unchanged, tries = parities, 0, 0, 0
    for c in range(len(signs)):
        signs[c] = -1
    for j in range(_NEIGHBOURS):
        costs[j] = district[4][j]
    for place in range(len(chosen)):
        if place >= given:
            best, first, stride = _cheapest(costs), np.random.randint(count), 1 + np.random.randint(count)
            for draw in range(_DRAWS):
                j = (first + draw * stride) % count
                best = j if costs[j] < (costs[best] if draw else _TAKEN // 2) else best
            chosen[place] = best
        cost += _flip(district, parities, chosen[place], 1)
    while unchanged < len(chosen) and tries < _TURNS * len(chosen):
        place = tries % len(chosen)
        cost += _flip(district, parities, chosen[place], -1)
        best = _cheapest(costs)
        cost += _flip(district, parities, best, 1)
        unchanged, chosen[place], tries = unchanged + 1 if best == chosen[place] else 1, best, tries + 1
    return cost, len(chosen) + 2 * tries


@compiled
def _district(holders: Family, x: Floats, slacks: Floats, near: Ints) -> District:
    (firsts, owners), starts = holders, np.zeros(len(near) + 1, np.int64)
    for i, j in enumerate(near):
        starts[i + 1] = starts[i] + (firsts[j + 1] - firsts[j] + 3) // 4 * 4
    cells, places, count = np.zeros(starts[-1], np.uint32), np.zeros(len(x), np.uint32), 1
    for i, j in enumerate(near):
        for k, c in enumerate(owners[firsts[j] : firsts[j + 1]]):
            if not places[c]:
                places[c], count = count, count + 1
            cells[starts[i] + k] = places[c]
    table, own = np.zeros((count, _NEIGHBOURS), np.int16), np.zeros(_NEIGHBOURS, np.int16)
    alone = np.full(_NEIGHBOURS, _TAKEN, np.int16)
    for i, j in enumerate(near):
        alone[i] = own[i] = slacks[j] * _ONE
        for c in owners[firsts[j] : firsts[j + 1]]:
            amount = int(x[c] * _ONE + 0.5)
            table[places[c], i], alone[i] = 2 * amount, alone[i] + amount
    return starts, cells, table, own, alone


@compiled
def _neighbours(discs: Floats, centre: int, ranks: Floats) -> Ints:
    """Near customers of low rank."""
    reach, keys = np.random.uniform(_NARROWEST, _WIDEST), np.empty(len(ranks))
    for j in range(len(ranks)):
        apart = (discs[j, 0] - discs[centre, 0]) ** 2 + (discs[j, 1] - discs[centre, 1]) ** 2
        keys[j] = ranks[j] * (1 + (apart / ((reach * (discs[j, 3] + discs[centre, 3])) ** 2 + 1e-60)) ** 4)
    bits, limit, near, count = keys.view(np.int64), 0, np.empty(_NEIGHBOURS + 1, np.int64), 0
    for digit in range(15, -1, -1):  # positive floats are in the order of their leading bits
        below = 0
        for j in range(len(bits)):
            below += bits[j] >> 47 < limit + (1 << digit)
        limit += (1 << digit) * (below < _NEIGHBOURS)
    for j in range(len(bits)):
        near[count] = j
        count += (bits[j] >> 47 <= limit) & (count < _NEIGHBOURS)
    return near[:count]


@compiled
def _sets_within(known: Family, places: Ints) -> Ints:
    """Those with a place for all members, or all but one."""
    (starts, members), within, count = known, np.empty(len(known[0]), np.int64), 0
    for i in range(len(starts) - 1):
        within[count], missing = i, 0
        for k in range(np.uint64(starts[i]), np.uint64(starts[i + 1])):
            missing += places[members[k]] < 0
        count += missing <= 1
    return within[:count]


@inlined
def _start(known: Family, within: Ints, places: Ints, chosen: Ints) -> tuple[int, int]:
    """Mostly, a known set with a member left out: its cut just holds. Returns their number, and a size."""
    if not len(within) or np.random.random() > _FROM_KNOWN:
        return 0, 3 + 2 * np.random.randint(_LARGEST // 2)
    i, given = within[np.random.randint(len(within))], 0
    members = known[1][known[0][i] : known[0][i + 1]]
    left_out = members[np.random.randint(len(members))]
    for j in members:
        chosen[given] = places[j]
        given += places[j] >= 0 and j != left_out
    return given, min(len(members) + 2 * (np.random.random() < _GROWN), _LARGEST)


@compiled
def search(
    holders: Family,
    x: Floats,
    slacks: Floats,
    discs: Floats,
    worth: Floats,
    known: Family,
    centres: Ints,
    least: float,
    seed: int,
) -> tuple[Ints, Members, Floats, int]:
    """The sets that are broken by more than `least` around the centres, their violations, and the work.

    `holders` has each customer's cells, which hold under two facilities together. There are three or more.
    """
    np.random.seed(seed)  # numba's own generator, one for each thread
    count, most, found, work = len(worth), len(centres) * _DESCENTS, 0, 0
    starts, members = np.zeros(most + 1, np.int64), np.empty(most * _LARGEST, np.uint32)
    violations, chosen, luck = (
        np.empty(most),
        np.empty(_LARGEST, np.int64),
        -np.log(np.random.random(2 * count)),
    )
    for centre in centres:
        near = _neighbours(discs, centre, luck[np.random.randint(count) :][:count] / worth)
        district, places = _district(holders, x, slacks, near), np.full(count, -1)
        for i, j in enumerate(near):
            places[j] = i
        within = _sets_within(known, places)
        parities = np.empty(len(district[2]), np.int16), np.empty(_NEIGHBOURS, np.int16)
        work += 8 * count + 2 * len(known[1]) + 6 * len(district[1])
        for _ in range(_DESCENTS):
            given, size = _start(known, within, places, chosen)
            size = min(size, (len(near) + 1) // 2 * 2 - 1)
            cost, flips = _descend(district, parities, chosen[:size], given, len(near))
            violations[found] = (1 - cost / _ONE) / 2
            work += flips * (30 + 4 * len(district[1]) // len(near))
            for i in range(size):
                members[starts[found] + i] = near[chosen[i]]
            starts[found + 1] = starts[found] + size
            found += violations[found] > least
    return starts[: found + 1], members[: starts[found]], violations[:found], work


@compiled
def spread(starts: Ints, members: Members, order: Ints, count: int, most: int) -> NDArray[np.bool_]:
    """Sets in this order, with each of `count` customers in `most` of them at most, and none right again."""
    chosen, times, last = np.zeros(len(order), np.bool_), np.zeros(count, np.int64), np.full(count, -1)
    for i in order:
        own, is_free, is_new = members[starts[i] : starts[i + 1]], True, False
        for j in own:
            is_free &= times[j] < most
            is_new |= last[j] < 0 or last[j] != last[own[0]]
        chosen[i] = is_free and is_new
        for j in own[: len(own) * chosen[i]]:
            times[j], last[j] = times[j] + 1, i
    return chosen
