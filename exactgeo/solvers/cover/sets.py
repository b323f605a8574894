"""Compiled work on families of sets, held as (starts, members): set i is members[starts[i]:starts[i+1]]."""

import numpy as np
from numpy.typing import NDArray

from exactgeo.geometry.compiled import compiled

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]
Members = NDArray[np.uint32]
Bits = NDArray[np.uint64]
Family = tuple[Ints, Members]

_ONE = np.uint64(1)


@compiled
def touched(discs: Floats, sites: Floats) -> NDArray[np.bool_]:
    """For each site, a row (x, y, half side), the discs that may touch it."""
    table = np.empty((len(sites), len(discs)), np.bool_)
    for i in range(len(sites)):
        x, y, half = sites[i, 0], sites[i, 1], sites[i, 2]
        for j in range(len(discs)):
            near_x, near_y = max(abs(discs[j, 0] - x) - half, 0.0), max(abs(discs[j, 1] - y) - half, 0.0)
            table[i, j] = not near_x * near_x + near_y * near_y > discs[j, 3] * discs[j, 3]
    return table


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
def sums(starts: Ints, members: Members, weight: Ints) -> Ints:
    totals = np.empty(len(starts) - 1, np.int64)
    for i in range(len(totals)):
        total = 0
        for j in members[starts[i] : starts[i + 1]]:
            total += weight[j]
        totals[i] = total
    return totals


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


@compiled
def swap_to_cover_most(starts: Ints, members: Members, weight: Ints, chosen: Ints) -> int:
    """Replace one chosen set at a time by the best there is, until that gains nothing. -1 is no set yet."""
    times, open_weight, covered = np.zeros(len(weight), np.int64), weight.copy(), 0
    for i in chosen:
        for j in members[starts[i] : starts[i + 1]] if i >= 0 else members[:0]:
            covered += open_weight[j]
            times[j], open_weight[j] = times[j] + 1, 0
    place, unchanged = len(chosen) - 1, 0
    while unchanged < len(chosen):
        old, before = chosen[place], covered
        for j in members[starts[old] : starts[old + 1]] if old >= 0 else members[:0]:
            times[j] -= 1
            open_weight[j] = 0 if times[j] else weight[j]
            covered -= open_weight[j]
        new = chosen[place] = np.argmax(sums(starts, members, open_weight))
        for j in members[starts[new] : starts[new + 1]]:
            covered += open_weight[j]
            times[j], open_weight[j] = times[j] + 1, 0
        unchanged = 1 if covered > before else unchanged + 1
        place = (place - 1) % len(chosen)
    return covered


@compiled
def swap_to_cover_all(
    starts: Ints, members: Members, owner_starts: Ints, owners: Members, chosen: Ints, moves: int
) -> bool:
    """Local search in which a member weighs more the longer it is left out. `owners` is the transpose.

    Every member must be in some set.
    """
    count = len(owner_starts) - 1
    times, weight, moved = (
        np.zeros(count, np.int64),
        np.ones(count, np.int64),
        np.zeros(len(starts), np.int64),
    )
    for i in chosen:
        for j in members[starts[i] : starts[i + 1]]:
            times[j] += 1
    left_out, state = np.empty(count, np.int64), np.uint64(1)
    for move in range(3, moves):
        missing = 0
        for j in range(count):
            left_out[missing] = j
            missing += times[j] == 0
            weight[j] += times[j] == 0
        if not missing:
            return True
        state = state * np.uint64(6364136223846793005) + np.uint64(1442695040888963407)
        wanted = left_out[np.int64(state >> np.uint64(33)) % missing]
        new, most = -1, -1
        for i in owners[owner_starts[wanted] : owner_starts[wanted + 1]]:
            gain = 0
            for j in members[starts[i] : starts[i + 1]] if move - moved[i] > 2 else members[:0]:
                gain += weight[j] * (times[j] == 0)
            if gain > most or (gain == most and moved[i] < moved[new]):
                new, most = int(np.int64(i)), gain
        for j in members[starts[new] : starts[new + 1]]:
            times[j] += 1
        place, least = 0, 1 << 62
        for k in range(len(chosen)):
            loss = (1 << 40) * (move - moved[chosen[k]] <= 1)
            for j in members[starts[chosen[k]] : starts[chosen[k] + 1]]:
                loss += weight[j] * (times[j] == 1)
            if loss < least or (loss == least and moved[chosen[k]] < moved[chosen[place]]):
                place, least = k, loss
        for j in members[starts[chosen[place]] : starts[chosen[place] + 1]]:
            times[j] -= 1
        moved[new] = moved[chosen[place]] = move
        chosen[place] = new
    return False
