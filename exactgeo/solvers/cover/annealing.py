"""Compiled simulated annealing of the facilities' places, to cover the most weight. It only proposes."""

import numpy as np
from numpy.typing import NDArray

from exactgeo.geometry.compiled import compiled, inlined

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]
State = NDArray[np.uint64]
# Discs by the square of a grid: x, y, radius, weight, where each square's discs start, and times covered.
Grid = tuple[Floats, Floats, Floats, Ints, Ints, NDArray[np.int32]]

_MOVES_PER_TURN = 16  # tried on the discs gathered for one facility; gathering costs about as much
_FAR_JUMPS, _NEAR_JUMPS = 0.05, 0.1  # shares of the turns that start from an offered site
_OFFERS_COMPARED = 48  # the nearest of so many offers is usually a neighbour


@inlined
def _random(state: State) -> float:
    state[0] = state[0] * np.uint64(6364136223846793005) + np.uint64(1442695040888963407)
    return float(np.int64(state[0] >> np.uint64(11)) * 2.0**-53)


@inlined
def _square(value: float, side: int) -> int:
    return min(max(int(value * side), 0), side - 1)


@inlined
def _cover(grid: Grid, side: int, x: float, y: float, reach: float, change: int) -> int:
    """Open (1) or close (-1) a facility. Returns the weight that it alone covers."""
    xs, ys, radii, weight, starts, times = grid
    west, east, alone = _square(x - reach, side), _square(x + reach, side) + 1, 0
    for row in range(_square(y - reach, side), _square(y + reach, side) + 1):
        for j in range(np.uint64(starts[row * side + west]), np.uint64(starts[row * side + east])):
            inside = (xs[j] - x) ** 2 + (ys[j] - y) ** 2 <= radii[j] ** 2
            alone += weight[j] * (inside & (times[j] == (change < 0)))
            times[j] += change * inside
    return alone


@inlined
def _gather(
    grid: Grid, side: int, x: float, y: float, reach: float, roam: float, ring: Floats, worth: Ints
) -> tuple[int, int]:
    """Of the uncovered discs: how many circles pass within `roam`, copied out, and the weight within."""
    xs, ys, radii, weight, starts, times = grid
    west, east, count, sure = _square(x - reach, side), _square(x + reach, side) + 1, np.uint64(0), 0
    for row in range(_square(y - reach, side), _square(y + reach, side) + 1):
        for j in range(np.uint64(starts[row * side + west]), np.uint64(starts[row * side + east])):
            dx, dy, free = xs[j] - x, ys[j] - y, times[j] == 0
            holds = dx * dx + dy * dy < (radii[j] - roam) * abs(radii[j] - roam)
            ring[0, count], ring[1, count], ring[2, count], worth[count] = dx, dy, radii[j] ** 2, weight[j]
            count += np.uint64(free & (dx * dx + dy * dy < (radii[j] + roam) ** 2) & (not holds))
            sure += weight[j] * (free & holds)
    return int(np.int64(count)), sure


@inlined
def _crossing(ring: Floats, a: int, b: int) -> tuple[float, float]:
    """Just inside two circles, at their crossing nearer the origin: the best places are such. NaN if none."""
    dx, dy = ring[0, b] - ring[0, a], ring[1, b] - ring[1, a]
    square = dx * dx + dy * dy
    along = (ring[2, a] - ring[2, b] + square) / (2 * square)
    across = np.sqrt(ring[2, a] / square - along * along) * (1 - 1e-7)
    u, v = ring[0, a] + along * dx, ring[1, a] + along * dy
    across = -across if v * dx - u * dy > 0 else across
    return u - across * dy, v + across * dx


@inlined
def _wander(
    ring: Floats, worth: Ints, count: int, roam: float, heat: float, state: State
) -> tuple[float, float, int]:
    """A Metropolis walk within `roam` of the origin. Returns where it ends, and the ring's weight there."""
    x, y, value = 0.0, 0.0, -1
    for move in range(_MOVES_PER_TURN):
        u, v = x, y
        if move % 2:
            u, v = _crossing(ring, int(_random(state) * count), int(_random(state) * count))
        elif move:
            u, v = x + (_random(state) - 0.5) * roam, y + (_random(state) - 0.5) * roam
        if u * u + v * v < roam * roam:
            total = 0
            for j in range(count):
                total += worth[j] * ((ring[0, j] - u) ** 2 + (ring[1, j] - v) ** 2 <= ring[2, j])
            if total >= value or value - total < -heat * np.log(_random(state)):
                x, y, value = u, v, total
    return x, y, value


@inlined
def _nearest_offer(offers: Floats, x: float, y: float, compared: int, state: State) -> tuple[float, float]:
    nearest, least = 0, np.inf
    for _ in range(compared):
        k = int(_random(state) * len(offers))
        apart = abs(offers[k, 0] - x) + abs(offers[k, 1] - y)
        nearest = k if apart < least else nearest
        least = min(least, apart)
    return offers[nearest, 0], offers[nearest, 1]


@compiled
def anneal(
    grid: Grid, side: int, places: Floats, offers: Floats, turns: int, hot: float, cold: float, seed: int
) -> Floats:
    """The best places met once the walk has left its start. The heats are in units of weight."""
    places, best_places, state = places.copy(), places.copy(), np.full(1, seed, np.uint64)
    reach, typical, covered, best = 0.0, 0.0, 0, 0
    for radius in grid[2]:
        reach, typical = max(reach, radius), typical + radius / len(grid[2])
    ring, worth = np.zeros((3, len(grid[0]) + 1)), np.empty(len(grid[0]) + 1, np.int64)
    for i in range(len(places)):
        covered += _cover(grid, side, places[i, 0], places[i, 1], reach, 1)
    for turn in range(turns):
        heat, i, draw = hot * (cold / hot) ** (turn / turns), turn % len(places), _random(state)
        x, y = places[i, 0], places[i, 1]
        own = _cover(grid, side, x, y, reach, -1)
        jumps = draw < _FAR_JUMPS + _NEAR_JUMPS
        if jumps:
            x, y = _nearest_offer(offers, x, y, 1 if draw < _FAR_JUMPS else _OFFERS_COMPARED, state)
        roam = typical / 2 * 0.1 ** _random(state)
        count, sure = _gather(grid, side, x, y, reach + roam, roam, ring, worth)
        u, v, value = _wander(ring, worth, count, roam, heat, state)
        if not jumps or own - sure - value < -heat * np.log(_random(state)):
            places[i, 0], places[i, 1] = x + u, y + v
        covered += _cover(grid, side, places[i, 0], places[i, 1], reach, 1) - own
        if covered > best and 4 * turn > turns:
            best = covered
            for k in range(len(places)):
                best_places[k, 0], best_places[k, 1] = places[k, 0], places[k, 1]
    return best_places
