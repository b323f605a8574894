"""The compiled master problem of column generation. It only proposes multipliers.

With x_c facilities in cell c, customer j is covered t_j times. Its multiplier, as a share of its demand,
is clip(centre_j + step * (1 - t_j), 0, 1). The x that makes all used cells equally heavy, and no other
heavier, gives the multipliers with the best bound that stay near the centre. It is found by moving x
between two cells at a time.
"""

import numpy as np
from numpy.typing import NDArray

from exactgeo.geometry.compiled import compiled

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]
Members = NDArray[np.uint32]


@compiled
def _clip(share: float) -> float:
    return min(max(share, 0.0), 1.0)


@compiled
def _difference(members: Members, other: NDArray[np.bool_], result: Members) -> Members:
    count = np.uint64(0)
    for j in members:
        result[count] = j
        count += np.uint64(not other[j])
    return result[: np.int64(count)]


@compiled
def _advantage(gained: Members, lost: Members, demand: Floats, share: Floats, shift: float) -> float:
    total = 0.0
    for j in gained:
        total += demand[j] * _clip(share[j] - shift)
    for j in lost:
        total -= demand[j] * _clip(share[j] + shift)
    return total


@compiled
def _balance(gained: Members, lost: Members, demand: Floats, share: Floats, most: float) -> float:
    """The shift of shares, up to `most`, at which two cells weigh about the same."""
    low, high = 0.0, most
    at_low = _advantage(gained, lost, demand, share, low)
    if at_low <= 0:
        return 0.0
    at_high = _advantage(gained, lost, demand, share, high)
    if at_high >= 0:
        return most
    enough, shift = at_low / 16, 0.0
    for _ in range(8):
        shift = low + (high - low) * at_low / (at_low - at_high)
        value = _advantage(gained, lost, demand, share, shift)
        if abs(value) <= enough:
            break
        if value > 0:
            low, at_low, at_high = shift, value, at_high / 2
        else:
            high, at_high, at_low = shift, value, at_low / 2
    return shift


@compiled
def _partner(
    cell: int, used: Ints, x: Floats, heavy: Floats, sites: Floats, radius: float, bend: float
) -> int:
    """The used cell from which a move promises most. Nearby cells differ little, so moves are long."""
    partner, best = -1, 0.0
    for other in used:
        lead = heavy[cell] - heavy[other]
        if lead > 0 and x[other] > 0:
            apart = abs(sites[cell, 0] - sites[other, 0]) + abs(sites[cell, 1] - sites[other, 1])
            curvature = bend * min(apart / radius + 1e-3, 2.0)
            move = min(x[other], lead / curvature)
            gain = move * (lead - move * curvature / 2)
            if gain > best:
                partner, best = other, gain
    return partner


@compiled
def balance_cells(
    table: NDArray[np.bool_],
    starts: Ints,
    members: Members,
    sites: Floats,
    radius: float,
    demand: Floats,
    centre: Floats,
    step: float,
    x: Floats,
    tolerance: float,
    sweeps: int,
) -> tuple[Floats, float]:
    """Improves x in place. Returns the multipliers' shares, and the demand that x covers fractionally."""
    count, cells = len(demand), len(x)
    share, multiplier, heavy = centre + step, np.empty(count), np.empty(cells)
    first, second, used = (
        np.empty(count + 1, np.uint32),
        np.empty(count + 1, np.uint32),
        np.empty(cells, np.int64),
    )
    for cell in range(cells):
        for j in members[starts[cell] : starts[cell + 1]] if x[cell] > 0 else members[:0]:
            share[j] -= step * x[cell]
    for _ in range(sweeps):
        for j in range(count):
            multiplier[j] = demand[j] * _clip(share[j])
        heaviest, in_use, mean, facilities = 0.0, 0, 0.0, 0.0
        for cell in range(cells):
            total = 0.0
            for j in members[starts[cell] : starts[cell + 1]]:
                total += multiplier[j]
            heavy[cell], heaviest, used[in_use] = total, max(heaviest, total), cell
            in_use, mean, facilities = in_use + (x[cell] > 0), mean + x[cell] * total, facilities + x[cell]
        if facilities * heaviest - mean <= tolerance:
            break
        mean /= facilities
        for cell in range(cells):
            if x[cell] == 0 and heavy[cell] < (mean + heaviest) / 2:
                continue
            other = _partner(cell, used[:in_use], x, heavy, sites, radius, step * heaviest)
            if other < 0:
                continue
            gained = _difference(members[starts[cell] : starts[cell + 1]], table[other], first)
            lost = _difference(members[starts[other] : starts[other + 1]], table[cell], second)
            shift = _balance(gained, lost, demand, share, step * x[other])
            for j in gained:
                share[j] -= shift
            for j in lost:
                share[j] += shift
            move = x[other] if shift >= step * x[other] else shift / step
            x[cell], x[other] = x[cell] + move, x[other] - move
    covered = 0.0
    for j in range(count):
        covered += demand[j] * min(1 - (share[j] - centre[j]) / step, 1.0)
        share[j] = _clip(share[j])
    return share, covered
