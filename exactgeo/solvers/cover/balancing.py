"""The compiled inner loop of the master problem. It only proposes.

With x_c facilities in column c, row j is covered t_j times, and has the pressure
centre_j / slope_j + need_j - t_j. Its multiplier is slope_j times that, cut off at floor_j and cap_j. The x
that makes all used columns equally heavy, and no other heavier, gives the multipliers with the best bound
that stay near the centre.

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
Rows = tuple[Floats, Floats, Floats, Floats]  # pressure (also of the padding's row), slope, floor and cap
# For the customers in cuts: the row, the weight, the share given up, and the family of the cuts' rows.
Losses = tuple[Ints, Floats, Floats, Ints, Members]

_ONE, _TWO, _THREE, _FOUR = map(np.uint64, range(1, 5))  # a signed index is tested for wrapping round
_STEPS = 12  # in a sweep, which looks at the idle columns once
_NEARLY_FREE, _CUT_OFF = 0.1, 0.1  # a row that is this many facilities past its limit adds this share
_LONGEST = 1.25  # of the inverse curvature: with momentum, steps beyond 4/3 diverge


@inlined
def _scatter(members: Members, start: int, end: int, amount: float, values: Floats) -> None:
    for k in range(np.uint64(start), np.uint64(end), _FOUR):
        a, b, c, d = members[k], members[k + _ONE], members[k + _TWO], members[k + _THREE]
        values[a] += amount
        values[b] += amount
        values[c] += amount
        values[d] += amount


@inlined
def _gather(members: Members, start: int, end: int, values: Floats) -> float:
    total = 0.0
    for k in range(np.uint64(start), np.uint64(end), _FOUR):
        a, b, c, d = members[k], members[k + _ONE], members[k + _TWO], members[k + _THREE]
        total += (values[a] + values[b]) + (values[c] + values[d])
    return total


@inlined
def _cover(family: Family, columns: Ints, amounts: Floats, pressure: Floats) -> None:
    """Relieve the rows by these facilities. The `columns` are in order, and hold their parents."""
    starts, members, parents, below = family
    for i in range(len(columns) - 1, -1, -1):
        c = np.uint64(columns[i])
        amount, below[c] = amounts[i] + below[c], 0.0
        if amount != 0:
            below[parents[c]] += amount
            _scatter(members, starts[_TWO * c], starts[_TWO * c + _ONE], -amount, pressure)
            _scatter(members, starts[_TWO * c + _ONE], starts[_TWO * c + _TWO], amount, pressure)
    below[-1] = 0.0


@inlined
def _add_up(family: Family, columns: Ints, values: Floats, totals: Floats) -> None:
    starts, members, parents, above = family
    for i in range(len(columns)):
        c = np.uint64(columns[i])
        first, middle, last = starts[_TWO * c], starts[_TWO * c + _ONE], starts[_TWO * c + _TWO]
        total = _gather(members, first, middle, values) - _gather(members, middle, last, values)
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
            fall = slope[own] * (pressure[own] > move)
            total = fall * (pressure[own] - move)
            for j in others:
                rate = slope[j] * (pressure[j] > move)
                total, fall = total + rate * (pressure[j] - move), fall + rate
            if total <= weights[i] * (1 + 1e-9):
                break
            move += (total - weights[i]) / fall
        if move:
            lost[i] += move
            pressure[own] -= move
            for j in others:
                pressure[j] -= move


@inlined
def _move(
    family: Family, columns: Ints, amounts: Floats, rows: Rows, losses: Losses, multipliers: Floats
) -> None:
    """Add facilities to the columns, and find the multipliers."""
    pressure, slope, floor, cap = rows
    _cover(family, columns, amounts, pressure)
    _give_up(rows, losses)
    for j in range(len(slope)):
        multipliers[j] = min(max(pressure[j] * slope[j], floor[j]), cap[j])


@inlined
def _step_lengths(family: Family, columns: Ints, rows: Rows, times: Floats, lengths: Floats) -> None:
    """Inverses of the Hessian's row sums, which bound its curvature. `times` is all 0 before and after."""
    (pressure, slope, floor, cap), mean = rows, 0.0
    for i in range(len(columns)):
        lengths[i] = -1.0
    _cover(family, columns, lengths, times)
    times[-1] = 0.0
    for j in range(len(slope)):
        near = _NEARLY_FREE * slope[j]
        times[j] *= slope[j] * (1.0 if floor[j] - near < pressure[j] * slope[j] < cap[j] + near else _CUT_OFF)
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
    times, multipliers, all_weights = np.zeros(count), np.zeros(count), np.empty(len(x))
    pressure, (customers, _, lost, firsts, cuts) = rows[0], losses
    for i in range(len(customers)):
        pressure[customers[i]] -= lost[i]
        for j in cuts[firsts[i] : firsts[i + 1]]:
            pressure[j] -= lost[i]
    _move(family, every, x, rows, losses, multipliers)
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
            _move(family, own, change, rows, losses, multipliers)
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
    _move(family, every, ahead, rows, losses, multipliers)
    return work
