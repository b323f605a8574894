"""The best points to pierce weighted intervals when each point costs a fee, in one near-linear sweep."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from exactgeo.geometry.compiled import compiled
from exactgeo.geometry.frame import Rows


def pierce(before: Rows, weights: NDArray[Any], fee: int) -> tuple[int, Rows]:
    """The least possible sum of fees and of weights missed, and the ascending points that reach it.

    The intervals are as in `Intervals`, and point k is the k-th right end. The fee is positive. Weights
    too large for int64 come as Python integers, and run through the same code uncompiled.
    """
    run = getattr(_sweep, "py_func", _sweep) if weights.dtype == object else _sweep
    gaps = np.zeros(len(weights) + 1, weights.dtype)
    gaps[0] = fee
    cost, points = run(before, weights, gaps)
    return int(cost), points


@compiled
def _sweep(before: Rows, weights: NDArray[Any], gaps: NDArray[Any]) -> tuple[Any, Rows]:
    """Candidate k is the cheapest choice so far whose last point is k, and candidate 0 has no point.

    A candidate that costs no less than a later one is dropped. The others rise in cost from `best`:
    gaps[k] leads from k to the next, and from the last to the cost of one more point.
    """
    n = len(weights)
    previous = np.arange(-1, n)  # an earlier candidate, with only dropped ones between
    parent = np.zeros(n + 1, np.intp)
    best, cost = 0, 0
    for i in range(n):
        parent[i + 1] = best
        # The candidates up to before[i] miss interval i, so their cost rises by its weight.
        rise, start = weights[i], before[i]
        k = start
        while k >= best and gaps[k] <= rise:
            rise -= gaps[k]
            gaps[k] = 0
            k = previous[k]
        if k >= best:
            gaps[k] -= rise
            rise = 0
        while start > k:
            previous[start], start = k, previous[start]
        gaps[i + 1] = weights[i] - rise
        cost += gaps[i + 1]
        while gaps[best] == 0:  # the gaps always add up to the fee, so one is left
            best += 1

    points, count = np.empty(n, np.intp), 0
    while best:
        points[count], best = best, parent[best]
        count += 1
    return cost, points[:count][::-1].copy()
