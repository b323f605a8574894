"""Compiled work on families of sets, held as (starts, members): set i is members[starts[i]:starts[i+1]]."""

import numpy as np
from numpy.typing import NDArray

from exactgeo.geometry.compiled import compiled, inlined

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]
Members = NDArray[np.uint32]
Bits = NDArray[np.uint64]
Family = tuple[Ints, Members]

_ONE = np.uint64(1)
_NEVER = 1 << 60


@compiled
def from_table(table: NDArray[np.bool_]) -> Family:
    starts, members = np.zeros(len(table) + 1, np.int64), np.empty(table.size + 1, np.uint32)
    count = np.uint64(0)
    for i in range(len(table)):
        for j in range(table.shape[1]):
            members[count] = j
            count += np.uint64(table[i, j])
        starts[i + 1] = count
    return starts, members[: starts[-1]]


@compiled
def take(starts: Ints, members: Members, chosen: Ints) -> Family:
    firsts = np.zeros(len(chosen) + 1, np.int64)
    for k, i in enumerate(chosen):
        firsts[k + 1] = firsts[k] + starts[i + 1] - starts[i]
    taken = np.empty(firsts[-1], np.uint32)
    for k, i in enumerate(chosen):
        source, target = members[starts[i] : starts[i + 1]], taken[firsts[k] :]
        for at in range(len(source)):
            target[at] = source[at]
    return firsts, taken


@compiled
def transpose(starts: Ints, members: Members, count: int) -> Family:
    """For each of `count` members, the sets that hold it."""
    firsts, owners = np.zeros(count + 2, np.int64), np.empty(len(members), np.uint32)
    for j in members:
        firsts[j + 2] += 1
    for j in range(count):
        firsts[j + 2] += firsts[j + 1]
    for i in range(len(starts) - 1):
        for j in members[starts[i] : starts[i + 1]]:
            owners[firsts[j + 1]] = i
            firsts[j + 1] += 1
    return firsts[:-1], owners


@compiled
def sums(starts: Ints, members: Members, weight: Ints) -> Ints:
    totals = np.empty(len(starts) - 1, np.int64)
    for i in range(len(totals)):
        total = 0
        for k in range(np.uint64(starts[i]), np.uint64(starts[i + 1])):
            total += weight[members[k]]
        totals[i] = total
    return totals


@compiled
def with_counts(
    starts: Ints, members: Members, firsts: Ints, owners: Members, first_row: int, count: int
) -> Family:
    """Each set, followed by the row of each of `count` others for their first, third, ... shared member."""
    size, held = len(members), np.zeros(count, np.uint8)
    for j in members:
        size += firsts[j + 1] - firsts[j] if j < len(firsts) - 1 else 0
    ends, longer, at = np.zeros(len(starts), np.int64), np.empty(size + 1, np.uint32), 0
    for i in range(len(starts) - 1):
        for k in range(starts[i], starts[i + 1]):
            longer[at] = members[k]
            at += 1
        own = at
        for k in range(starts[i], starts[i + 1]):
            j = members[k]
            for place in range(firsts[j], firsts[j + 1]) if j < len(firsts) - 1 else range(0):
                held[owners[place]] += 1
                longer[at] = first_row + owners[place]
                at += held[owners[place]] & 1
        for k in range(own, at):
            held[longer[k] - first_row] = 0
        ends[i + 1] = at
    return ends, longer[:at]


@compiled
def maximal(cells: Bits, by_size: Ints) -> tuple[Ints, Ints]:
    """The sets that no other contains, and for every set the position among them of one that holds it.

    `by_size` lists the sets from the largest down.
    """
    kept, holders = np.empty(len(cells), np.int64), np.empty(len(cells), np.int64)
    having = np.zeros((len(cells) // 64 + 1, 64 * cells.shape[1]), np.uint64)  # 64 kept sets a row
    members, count = np.empty(64 * cells.shape[1], np.uint32), 0
    for i in by_size:
        size = 0
        for w in range(cells.shape[1]):
            for bit in range(64 if cells[i, w] else 0):
                members[size] = 64 * w + bit
                size += int(cells[i, w] >> np.uint64(bit) & _ONE != 0)
        holders[i] = count
        for block in range((count + 63) // 64):
            common = ~np.uint64(0)
            for k in range(size):
                common &= having[block, members[k]]
                if not common:
                    break
            if common:
                holders[i] = 64 * block
                while not common >> np.uint64(holders[i] & 63) & _ONE:
                    holders[i] += 1
                break
        if holders[i] == count:
            for k in range(size):
                having[count >> 6, members[k]] |= _ONE << np.uint64(count & 63)
            kept[count] = i
            count += 1
    return kept[:count], holders


@inlined
def _best(values: Ints, rates: Floats | None) -> int:
    best = 0
    for i in range(len(values)):
        if values[i] > values[best] if rates is None else values[i] * rates[i] > values[best] * rates[best]:
            best = i
    return best


@inlined
def _count(cell: Members, change: int, owners: Family, weight: Ints, times: Ints, gains: Ints) -> None:
    """Choose a set (1) or drop it (-1), and keep up each set's weight among the uncovered."""
    for j in cell:
        if times[j] == (change < 0):
            for k in range(np.uint64(owners[0][j]), np.uint64(owners[0][j + 1])):
                gains[owners[1][k]] -= change * weight[j]
        times[j] += change


@compiled
def cover_most(starts: Ints, members: Members, weight: Ints, favour: Floats, count: int) -> Ints:
    """`count` sets that cover much weight, perhaps with repeats.

    They are chosen by their favour times their share that is still uncovered, and then replaced one at a
    time by the best there is, until that gains nothing.
    """
    owners, times = transpose(starts, members, len(weight)), np.zeros(len(weight), np.int64)
    gains, chosen = sums(starts, members, weight), np.zeros(count, np.int64)
    rates = (favour + 0.01) / np.maximum(gains, 1)
    for place in range(count):
        new = chosen[place] = _best(gains, rates)
        _count(members[starts[new] : starts[new + 1]], 1, owners, weight, times, gains)
    place, unchanged = count - 1, 0
    while unchanged < count:
        old = chosen[place]
        _count(members[starts[old] : starts[old + 1]], -1, owners, weight, times, gains)
        new = chosen[place] = _best(gains, None)
        unchanged, place = 1 if gains[new] > gains[old] else unchanged + 1, (place - 1) % count
        _count(members[starts[new] : starts[new + 1]], 1, owners, weight, times, gains)
    return chosen


@inlined
def _place(cell: Members, place: int, change: int, times: Ints, holder: Ints) -> None:
    """Put a set in a place (1) or take it out (-1). `holder` adds up the places that hold each member."""
    for j in cell:
        times[j], holder[j] = times[j] + change, holder[j] + change * place


@compiled
def cover_all(starts: Ints, members: Members, count: int, chosen: Ints, effort: int, seed: int) -> int:
    """Weighted swap search: each of `count` members weighs more the longer it is left out.

    Every member must be in some set. Returns the effort left, in members looked at, or -1 on failure.
    """
    (firsts, owners), places, state = transpose(starts, members, count), len(chosen), np.uint64(seed)
    times, holder, moved = (
        np.zeros(count, np.int64),
        np.zeros(count, np.int64),
        np.zeros(len(starts), np.int64),
    )
    # Weights are multiples of `step`, and a place's loss is such plus its number: a minimum then names it.
    step, sole, left_out = places + 2, np.empty(count, np.uint32), np.empty(count, np.int64)
    weight, loss, move, profit = np.full(count, step), np.empty(step, np.int64), 2, 1
    for place in range(places):
        _place(members[starts[chosen[place]] : starts[chosen[place] + 1]], place, 1, times, holder)
    while effort > 0:
        move, missing, effort = move + 1, 0, effort - 2 * count - 100
        for place in range(step):  # the last two gather the uncovered and the twice covered
            is_barred = place >= places or (move - moved[chosen[place]] == 1 and places > 1)
            loss[place] = _NEVER if is_barred else place
        for j in range(count):
            left_out[missing] = j
            missing += times[j] == 0
            weight[j] += step * ((times[j] == 0) & (profit <= 0))
            sole[j] = holder[j] if times[j] == 1 else places + (times[j] > 0)
            loss[sole[j]] += weight[j]
        if not missing:
            return max(effort, 0)
        state = state * np.uint64(6364136223846793005) + np.uint64(1442695040888963407)
        wanted, uncovered = left_out[np.int64(state >> np.uint64(33)) % missing], loss[places]
        cheapest = _NEVER
        for place in range(places):
            cheapest = min(cheapest, loss[place])
        new, out, profit = -1, 0, -_NEVER
        for i in owners[firsts[wanted] : firsts[wanted + 1]]:
            first, last, cost = np.uint64(starts[i]), np.uint64(starts[i + 1]), cheapest
            for k in range(first, last):
                loss[sole[members[k]]] -= weight[members[k]]
                cost = min(cost, loss[sole[members[k]]])
            gain = (uncovered - loss[places]) // step - cost // step - (_NEVER // 2) * (move - moved[i] <= 2)
            for k in range(first, last):
                loss[sole[members[k]]] += weight[members[k]]
            if gain > profit or (gain == profit and moved[i] < moved[new]):
                new, out, profit = int(np.int64(i)), cost % step, gain
            effort -= 2 * (starts[i + 1] - starts[i])
        _place(members[starts[chosen[out]] : starts[chosen[out] + 1]], out, -1, times, holder)
        _place(members[starts[new] : starts[new + 1]], out, 1, times, holder)
        moved[new] = moved[chosen[out]] = move
        chosen[out] = new
    return -1
