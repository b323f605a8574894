"""The compiled inner loop of the master problem. It only proposes.

With x_c facilities in column c, row j is covered t_j times. Its multiplier is its pressure,
centre_j + slope_j * (need_j - t_j), cut off at floor_j and cap_j. The x that makes all used columns equally
heavy, and no other heavier, gives the multipliers with the best bound that stay near the centre.

A column's weight is the gradient of a concave function of x, which is climbed by accelerated projected
gradients (Beck and Teboulle, 2009), with the restarts of O'Donoghue and Candès (2015).
"""

import numpy as np
from numpy.typing import NDArray

from exactgeo.geometry.compiled import compiled, inlined

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]
Members = NDArray[np.uint32]
# The columns as in `differences`, and scratch for each and for the empty one. That is all 0 between uses.
Family = tuple[Ints, Members, Ints, Floats]
Rows = tuple[Floats, Floats, Floats, Floats]  # pressure, slope, floor and cap
# For the customers in cuts: the row, the weight, the share given up, and the family of the cuts' rows.
Losses = tuple[Ints, Floats, Floats, Ints, Members]

_STEPS = 12  # in a sweep, which looks at the idle columns once
_NEARLY_FREE, _CUT_OFF = 0.1, 0.1  # a row that is this many facilities past its limit adds this share
_LONGEST = 1.25  # of the inverse curvature: with momentum, steps beyond 4/3 diverge


@inlined
def _cover(family: Family, columns: Ints, amounts: Floats, times: Floats) -> None:
    """The `columns` are in order, and hold their parents."""
    starts, members, parents, below = family
    for i in range(len(columns) - 1, -1, -1):
        c = columns[i]
        amount, below[c] = amounts[i] + below[c], 0.0
        if amount != 0:
            below[parents[c]] += amount
            for k in range(np.uint64(starts[2 * c]), np.uint64(starts[2 * c + 1])):
                times[members[k]] += amount
            for k in range(np.uint64(starts[2 * c + 1]), np.uint64(starts[2 * c + 2])):
                times[members[k]] -= amount
    below[-1] = 0.0


@inlined
def _add_up(family: Family, columns: Ints, values: Ints | Floats, totals: Floats) -> None:
    """Whole numbers add up sooner than floats, whose order the compiler must keep."""
    starts, members, parents, above = family
    for i, c in enumerate(columns):
        total, middle = 0, np.uint64(starts[2 * c + 1])
        for k in range(np.uint64(starts[2 * c]), np.uint64(starts[2 * c + 2])):
            total += values[members[k]] if k < middle else -values[members[k]]
        totals[i] = above[c] = above[parents[c]] + total
    for c in columns:
        above[c] = 0.0


@inlined
def _give_up(rows: Rows, losses: Losses) -> None:
    """A share of each customer in a cut, such that its own and its cuts' multipliers fit its weight.

    That share counts as covered in all those rows. Their sum is convex in it, so Newton's method ends.
    """
    pressure, slope = rows[0], rows[1]
    customers, weights, lost, starts, cuts = losses
    for i in range(len(customers)):
        own, others, move = customers[i], cuts[starts[i] : starts[i + 1]], -lost[i]
        for _ in range(len(others) + 1):
            total = max(pressure[own] - slope[own] * move, 0.0)
            fall = slope[own] * (total > 0)
            for j in others:
                multiplier = max(pressure[j] - slope[j] * move, 0.0)
                total, fall = total + multiplier, fall + slope[j] * (multiplier > 0)
            if total <= weights[i] * (1 + 1e-9):
                break
            move += (total - weights[i]) / fall
        lost[i] += move
        pressure[own] -= slope[own] * move
        for j in others:
            pressure[j] -= slope[j] * move


@inlined
def _move(
    family: Family,
    columns: Ints,
    amounts: Floats,
    rows: Rows,
    losses: Losses,
    times: Floats,
    multipliers: Ints,
) -> None:
    """Add facilities to the columns, and find the multipliers. `times` is all 0 before and after."""
    pressure, slope, floor, cap = rows
    _cover(family, columns, amounts, times)
    for j in range(len(times)):
        pressure[j], times[j] = pressure[j] - slope[j] * times[j], 0.0
    _give_up(rows, losses)
    for j in range(len(times)):
        multipliers[j] = min(max(pressure[j], floor[j]), cap[j])


@inlined
def _step_lengths(family: Family, columns: Ints, rows: Rows, times: Floats, lengths: Floats) -> None:
    """Inverses of the Hessian's row sums, which bound its curvature. `times` is all 0 before and after."""
    (pressure, slope, floor, cap), mean = rows, 0.0
    for i in range(len(columns)):
        lengths[i] = 1.0
    _cover(family, columns, lengths, times)
    for j in range(len(times)):
        near = _NEARLY_FREE * slope[j]
        times[j] *= slope[j] * (1.0 if floor[j] - near < pressure[j] < cap[j] + near else _CUT_OFF)
    _add_up(family, columns, times, lengths)
    for i in range(len(columns)):
        mean += lengths[i] / len(columns)
    for i in range(len(columns)):
        lengths[i] = 1 / max(lengths[i], mean / 50, 1.0)
    for j in range(len(times)):
        times[j] = 0.0


@inlined
def _project(
    start: Floats, lengths: Floats, scale: float, weights: Floats, total: float, end: Floats
) -> None:
    """Each column moves by its lead over a fee, and stays >= 0. The fee keeps the total."""
    for i in range(len(end)):
        end[i] = 1.0
    before = len(end) + 1
    while True:
        count, lead, length = 0, -total / scale, 0.0
        for i in range(len(end)):
            is_used = end[i] > 0
            count, length = count + is_used, length + lengths[i] * is_used
            lead += (start[i] / scale + lengths[i] * weights[i]) * is_used
        if count >= before or not count:
            return
        before, fee = count, lead / length
        for i in range(len(end)):
            end[i] = max(start[i] + scale * lengths[i] * (weights[i] - fee), 0.0)


@compiled
def balance(
    forest: tuple[Ints, Members, Ints],
    rows: Rows,
    losses: Losses,
    x: Floats,
    facilities: float,
    tolerance: float,
    sweeps: int,
    interrupted: NDArray[np.bool_],
) -> int:
    """Improve x in place. The pressures come in as for x = 0, and go out as for x.

    Returns the members and rows that it went over.
    """
    count, (starts, members, parents), every = len(rows[0]), forest, np.arange(len(x))
    family, is_parent = (starts, members, parents, np.zeros(len(x) + 1)), np.zeros(len(x) + 1, np.bool_)
    for parent in parents:
        is_parent[parent] = True
    times, multipliers, all_weights = np.zeros(count), np.empty(count, np.int64), np.empty(len(x))
    customers, _, lost, firsts, cuts = losses
    for i in range(len(customers)):
        times[customers[i]] = lost[i]
        for j in cuts[firsts[i] : firsts[i + 1]]:
            times[j] += lost[i]
    _move(family, every, x, rows, losses, times, multipliers)
    ahead, streak, scale, work = x.copy(), 0, _LONGEST, 0  # the gradient is taken ahead of x
    columns, scratch = np.empty(len(x), np.int64), np.empty((7, len(x)))
    for _ in range(sweeps):
        _add_up(family, every, multipliers, all_weights)
        heaviest, mean, size, work = 0.0, 0.0, 0, work + len(members)
        for c in range(len(x)):
            heaviest, mean = max(heaviest, all_weights[c]), mean + all_weights[c] * x[c] / facilities
        if heaviest - mean <= tolerance or interrupted[0]:
            break
        for c in range(len(x)):
            if x[c] > 0 or ahead[c] != 0 or all_weights[c] > mean or is_parent[c]:
                columns[size], scratch[0, size], scratch[1, size] = c, x[c], ahead[c]
                scratch[2, size] = all_weights[c]
                size, work = size + 1, work + (2 * _STEPS + 2) * (starts[2 * c + 2] - starts[2 * c])
        own, here, there, weights = columns[:size], scratch[0, :size], scratch[1, :size], scratch[2, :size]
        lengths, new, change, before = (
            scratch[3, :size],
            scratch[4, :size],
            scratch[5, :size],
            scratch[6, :size],
        )
        _step_lengths(family, own, rows, times, lengths)
        work += _STEPS * (3 * count + 20 * size + 20 * len(customers))
        for _ in range(_STEPS):
            _project(there, lengths, scale, weights, facilities, new)
            along = 0.0
            for i in range(size):
                along += (new[i] - there[i]) * (new[i] - here[i]) / lengths[i]
            streak = streak + 1 if along > 0 else 0
            for i in range(size):
                change[i] = new[i] + streak / (streak + 3) * (new[i] - here[i]) - there[i]
                here[i], there[i], before[i] = new[i], there[i] + change[i], weights[i]
            _move(family, own, change, rows, losses, times, multipliers)
            _add_up(family, own, multipliers, weights)
            bend, allowed = 0.0, 1e-300
            for i in range(size):
                bend, allowed = (
                    bend + change[i] * (before[i] - weights[i]),
                    allowed + change[i] ** 2 / lengths[i],
                )
            scale = max(
                min(scale * 1.1, _LONGEST, _LONGEST * allowed / max(bend, 1e-300)), scale / 4, _CUT_OFF
            )
        for i in range(size):
            x[own[i]], ahead[own[i]] = here[i], there[i]
    for c in range(len(x)):
        ahead[c] = x[c] - ahead[c]
    _move(family, every, ahead, rows, losses, times, multipliers)
    return work
