"""A compiled search for places that serve everyone, which needs no list of cells. It only proposes.

At a price that is a little too high, each customer left out pulls on the nearest facility like a spring. Some
facilities are disturbed and come to rest again, and so on. A spring that stays taut grows stiffer, which
drives the search out of its layout. A customer is a row (x, y, radius, slope, stiffness), and at a `rise` of
the price its radius shrinks by slope * rise.
"""

import numpy as np
from numpy.typing import NDArray

from exactgeo.geometry.compiled import compiled, inlined

Floats = NDArray[np.float64]
Indices = NDArray[np.uint32]
Layout = tuple[Floats, Indices]  # the facilities' places, and the one that each customer pulls on

_STRAIN = 0.045  # of a radius: springs that are stretched more rest sooner, but tell less
_TAUT, _STIFFENING, _MEMORY = 0.7, 0.3, 0.95  # past this share of the strain, a spring stiffens in each round
_STIFFEST = 1e4  # a customer whom no layout can serve stays taut for ever
_TRIALS = 0.4  # in a round, for each facility
_HEAT = 0.1  # of a facility's share of the energy: a trial that is worse by about this is still taken up
_JUMPS, _SHAKE, _SHAKEN = 0.3, 0.45, 2.0  # in the other trials, those within so many radii move by so many
_FREED, _WATCHED = 12, 30  # facilities near a disturbance that may move, and whose customers it may reach
_MOVES, _HOPE = 300, 3  # a trial ends unless so many times its last fall would make it good
_AT_REST, _ROUGHLY_AT_REST = 1e-3, 2e-2  # once four moves release less than this share of the energy
_EASINGS = 7  # each halves the strain, on the way to the layout's own highest price
_GAIN = 1e-4  # of a radius: less is the same layout again


@inlined
def _nearest(places: Floats, x: float, y: float) -> int:
    nearest, least = 0, np.inf
    for i in range(len(places)):
        square = (x - places[i, 0]) ** 2 + (y - places[i, 1]) ** 2
        if square < least:
            nearest, least = i, square
    return nearest


@inlined
def _stretch(customers: Floats, j: int, rise: float, layout: Layout) -> float:
    """By how much the price would have to fall for the customer. Negative for one who is served."""
    places, i = layout[0], layout[1][j]
    distance = np.sqrt((customers[j, 0] - places[i, 0]) ** 2 + (customers[j, 1] - places[i, 1]) ** 2)
    return float((distance - customers[j, 2]) / customers[j, 3] + rise)


@inlined
def _pull(
    customers: Floats, rise: float, layout: Layout, pulls: Floats, left_out: Indices
) -> tuple[float, float, int]:
    """Fills `pulls` with rows (x, y, stiffness). Returns the energy, the total force, and the work."""
    (places, owners), count, energy, force = layout, np.uint64(0), 0.0, 0.0
    for j in range(np.uint64(len(customers))):
        radius, i, left_out[count] = customers[j, 2] - customers[j, 3] * rise, owners[j], j
        square = (customers[j, 0] - places[i, 0]) ** 2 + (customers[j, 1] - places[i, 1]) ** 2
        count += np.uint64(square > radius * abs(radius))
    for i in range(len(places)):
        pulls[i, 0] = pulls[i, 1] = pulls[i, 2] = 0.0
    for k in range(count):
        j = left_out[k]
        x, y, steepness = customers[j, 0], customers[j, 1], 1 / customers[j, 3]
        i = owners[j] = np.uint32(_nearest(places, x, y))
        dx, dy = x - places[i, 0], y - places[i, 1]
        distance = np.sqrt(dx * dx + dy * dy) + 1e-300
        stretch = (distance - customers[j, 2]) * steepness + rise
        stiffness = customers[j, 4] * (stretch > 0)
        energy, force = energy + stiffness * stretch * stretch, force + stiffness * stretch
        pull = stiffness * stretch * steepness / distance
        pulls[i, 0], pulls[i, 1] = pulls[i, 0] + pull * dx, pulls[i, 1] + pull * dy
        pulls[i, 2] += stiffness * steepness * steepness
    return energy, force, len(customers) + int(np.int64(count)) * (10 + len(places)) + 10 * len(places)


@compiled
def _settle(
    customers: Floats, rise: float, layout: Layout, free: int, bar: float
) -> tuple[float, float, int]:
    """Move the first `free` places to rest, with momentum, unless the energy cannot fall below the `bar`.

    Returns the energy, a rise that the layout can hardly beat, and the work.
    """
    places, left_out = layout[0], np.empty(len(customers) + 1, np.uint32)
    pulls, last = np.empty((len(places), 3)), places.copy()
    rest = _AT_REST if bar == np.inf else _ROUGHLY_AT_REST
    before, checked, energy, force, run, work = np.inf, np.inf, 0.0, 0.0, 0, 0
    for move in range(_MOVES):
        energy, force, made = _pull(customers, rise, layout, pulls, left_out)
        fall, work = abs(checked - energy), work + made
        if not energy or (move % 4 == 0 and (fall < rest * energy or energy - _HOPE * fall > bar)):
            break
        run, before, checked = (run + 1 if energy < before else 0), energy, checked if move % 4 else energy
        for i in range(free):
            for axis in range(2):
                ahead = places[i, axis] + (pulls[i, axis] / pulls[i, 2] if pulls[i, 2] else 0.0)
                places[i, axis], last[i, axis] = ahead + run / (run + 3) * (ahead - last[i, axis]), ahead
    return energy, rise - (energy / force if force else 0.0), work


@inlined
def _stiffen(customers: Floats, rise: float, layout: Layout, strain: float) -> None:
    for j in range(len(customers)):
        layout[1][j] = _nearest(layout[0], customers[j, 0], customers[j, 1])
        excess = min(max(_stretch(customers, j, rise, layout) / strain - _TAUT, 0.0), 1.0)
        stiffness = min(customers[j, 4], _STIFFEST)
        customers[j, 4] = 1 + _MEMORY * (stiffness - 1) + _STIFFENING * excess * stiffness


@inlined
def _draw(values: Floats, sign: int, draws: int) -> int:
    """The place of the greatest of a few, or of the least."""
    best = np.random.randint(len(values))
    for _ in range(draws - 1):
        other = np.random.randint(len(values))
        best = other if sign * values[other] > sign * values[best] else best
    return int(best)


@compiled
def _disturbed(places: Floats, x: float, y: float, idle: int, radius: float) -> tuple[Indices, Floats, int]:
    """The `idle` facility jumps to the point, or those around it are shaken.

    Returns the facilities nearby, their new places, and how many of them are free to move.
    """
    jumps, apart = np.random.random() < _JUMPS, np.empty(len(places))
    u, v = (places[idle, 0], places[idle, 1]) if jumps else (x, y)
    for i in range(len(places)):
        a, b = places[i, 0], places[i, 1]
        apart[i] = min((a - x) ** 2 + (b - y) ** 2, (a - u) ** 2 + (b - v) ** 2)
    count, free = min(_WATCHED << jumps, len(places)), min(_FREED << jumps, len(places))
    near, moved = np.empty(count, np.uint32), np.empty((count, 2))
    for k in range(count):
        i = 0
        for other in range(len(places)):
            i = other if apart[other] < apart[i] else i
        shake = _SHAKE * radius * (not jumps and k < free and apart[i] < (_SHAKEN * radius) ** 2)
        u, v = (x, y) if jumps and i == idle else (places[i, 0], places[i, 1])
        moved[k, 0], moved[k, 1] = u + shake * np.random.normal(), v + shake * np.random.normal()
        near[k], apart[i] = i, np.inf
    return near, moved, free


@compiled
def _try_moves(customers: Floats, rise: float, layout: Layout, radius: float, heat: float) -> int:
    """A round of trials, each of which settles only a part of the map. Returns the work."""
    (places, owners), count, m = layout, len(customers), len(layout[0])
    forces, loads, tautness, stretched = np.empty(count), np.zeros(m), np.empty(count), 0
    taut, rows, own = np.empty(count, np.uint32), np.empty(count, np.uint32), np.empty(count, np.uint32)
    for j in range(count):
        forces[j] = customers[j, 4] * max(_stretch(customers, j, rise, layout), 0.0)
        loads[owners[j]] += forces[j]
        taut[stretched], tautness[stretched], stretched = j, forces[j], stretched + (forces[j] > 0)
    part, ranks, work = np.empty((count, 5)), np.empty(m, np.uint32), 0
    for _ in range(1 + int(_TRIALS * m) if stretched else 0):
        worst, idle = taut[_draw(tautness[:stretched], 1, 4)], _draw(loads, -1, 3)
        near, moved, free = _disturbed(places, customers[worst, 0], customers[worst, 1], idle, radius)
        ranks[:], size, bar = m, 0, -heat * np.log(np.random.random())
        for k in range(len(near)):
            ranks[near[k]] = k
        for j in range(count):
            rows[size] = j
            size += ranks[owners[j]] < (len(near) if forces[j] else free)
        for k in range(size):
            j = rows[k]
            for column in range(5):
                part[k, column] = customers[j, column]
            own[k], bar = ranks[owners[j]], bar + forces[j] ** 2 / customers[j, 4]
        energy, _, made = _settle(part[:size], rise, (moved, own[:size]), free, bar)
        work += made + count + 5 * size + m * len(near)
        if energy < bar:
            for k in range(free):
                places[near[k], 0], places[near[k], 1] = moved[k, 0], moved[k, 1]
            for k in range(size):
                j, owners[rows[k]] = rows[k], near[own[k]]
                forces[j] = customers[j, 4] * max(_stretch(customers, j, rise, layout), 0.0)
    return work


@compiled
def hop(
    customers: Floats, places: Floats, best: float, radius: float, slope: float, work: int, seed: int
) -> Floats:
    """Go on from these places and stiffnesses, in place, for about so many nanoseconds.

    Returns the best layout met, or no place unless it bears more than the rise `best`. The `radius` and
    `slope` are typical ones.
    """
    np.random.seed(seed)
    m, found, layout = len(places), places[:0].copy(), (places, np.zeros(len(customers), np.uint32))
    while work > 0:
        reach = max(radius - slope * best, radius / 16)
        strain = _STRAIN * reach / slope
        level = best + strain
        _, rise, made = _settle(customers, level, layout, m, np.inf)
        eased, work = (places.copy(), layout[1].copy()), work - made - len(customers) * m
        for easing in range(_EASINGS):
            if rise > best:
                _, rise, made = _settle(customers, rise + strain / 2 ** (easing + 2), eased, m, np.inf)
                work -= made
        if rise > best + _GAIN * reach / slope:
            found, best = eased[0], rise
        if best < level - strain / 2:
            _stiffen(customers, level, layout, level - best)
            energy, _, made = _settle(customers, level, layout, m, np.inf)
            work -= made + _try_moves(customers, level, layout, reach, _HEAT * energy / m)
    return found
