"""Compiled float estimates of a group's top price. They only propose."""

import numpy as np
from numpy.typing import NDArray

from exactgeo.geometry.compiled import compiled, inlined

Floats = NDArray[np.float64]


Estimate = tuple[float, float, float]  # by how much the price can rise, and where

_BISECTIONS = 50
_CORE, _CORE_GROWTHS = 500, 4  # in a large group, so few of the poorest members decide the site


def best_free_site(x: Floats, y: Floats, radius: Floats, slope: Floats, rounds: int) -> Estimate:
    if len(x) <= 2 * _CORE:
        return _ellipsoid_method(x, y, radius, slope, rounds)
    core = np.arange(0, len(x), len(x) // _CORE)
    for _ in range(_CORE_GROWTHS):
        least, u, v = _ellipsoid_method(x[core], y[core], radius[core], slope[core], rounds)
        pays = (radius - np.sqrt((x - u) ** 2 + (y - v) ** 2)) / slope
        poorest = np.argpartition(pays, _CORE)[:_CORE]
        if np.isin(pays.argmin(), core):
            break
        core = np.union1d(core, poorest)
    return least, u, v


@inlined
def _poorest(x: Floats, y: Floats, radius: Floats, ease: Floats, u: float, v: float) -> tuple[float, int]:
    least, poorest = np.inf, 0
    for j in range(len(x)):
        value = (radius[j] - np.sqrt((x[j] - u) ** 2 + (y[j] - v) ** 2)) * ease[j]
        if value < least:
            least, poorest = value, j
    return least, poorest


@compiled
def _ellipsoid_method(x: Floats, y: Floats, radius: Floats, slope: Floats, rounds: int) -> Estimate:
    """Maximise the least (radius - distance) / slope by the ellipsoid method: (that value, x, y).

    Each round shrinks the error by about an eighth.
    """
    left, right, bottom, top = x[0], x[0], y[0], y[0]
    for j in range(len(x)):
        left, right, bottom, top = min(left, x[j]), max(right, x[j]), min(bottom, y[j]), max(top, y[j])
    u, v, size = (left + right) / 2, (bottom + top) / 2, right - left + top - bottom
    a, b, c, d = size, 0.0, 0.0, size  # the ellipse is the unit disc's image under [[a, b], [c, d]]
    best, best_u, best_v, ease = -np.inf, u, v, 1 / slope
    for _ in range(rounds):
        least, poorest = _poorest(x, y, radius, ease, u, v)
        if least > best:
            best, best_u, best_v = least, u, v
        dx, dy = x[poorest] - u, y[poorest] - v
        p, q = a * dx + c * dy, b * dx + d * dy
        length = np.sqrt(p * p + q * q)
        if not length > 0:
            break
        p, q = p / length, q / length
        move_u, move_v = a * p + b * q, c * p + d * q
        u, v = u + move_u / 3, v + move_v / 3
        across = 2 / np.sqrt(3.0)
        along = 2 / 3 - across
        a, b = across * a + along * move_u * p, across * b + along * move_u * q
        c, d = across * c + along * move_v * p, across * d + along * move_v * q
    return best, best_u, best_v


@compiled
def best_on_border(x: Floats, y: Floats, radius: Floats, slope: Floats, table: Floats) -> Estimate:
    """The same on some segments, the most promising first. The poorest on one rules out others."""
    left, promise, count = np.arange(len(table)), np.full(len(table), np.inf), len(table)
    best, best_u, best_v, ease, j = -np.inf, 0.0, 0.0, 1 / slope, 0
    while True:
        kept = first = 0
        for i in range(count):
            k = left[i]
            dx, dy, u, v = (
                table[k, 2] - table[k, 0],
                table[k, 3] - table[k, 1],
                x[j] - table[k, 0],
                y[j] - table[k, 1],
            )
            share = min(max((u * dx + v * dy) / max(dx * dx + dy * dy, 1e-300), 0.0), 1.0)
            value = min(
                promise[i], (radius[j] - np.sqrt((u - share * dx) ** 2 + (v - share * dy) ** 2)) * ease[j]
            )
            if value > best:
                left[kept], promise[kept] = k, value
                first = kept if value > promise[first] else first
                kept += 1
        if not (count := kept):
            return best, best_u, best_v
        k, promise[first], low, high = left[first], -np.inf, 0.0, 1.0
        dx, dy = table[k, 2] - table[k, 0], table[k, 3] - table[k, 1]
        for _ in range(_BISECTIONS if dx or dy else 1):
            share = (low + high) / 2
            u, v = table[k, 0] + share * dx, table[k, 1] + share * dy
            least, j = _poorest(x, y, radius, ease, u, v)
            if least > best:
                best, best_u, best_v = least, u, v
            low, high = (share, high) if (x[j] - u) * dx + (y[j] - v) * dy > 0 else (low, share)
