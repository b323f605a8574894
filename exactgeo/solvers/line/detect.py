"""Whether the customers stand on one line, decided exactly."""

from math import gcd
from typing import Any

import numpy as np
from numpy.typing import NDArray

from exactgeo.model.customers import Customers

_SAMPLE = 16


def are_collinear(market: Customers) -> bool:
    """Only customers of positive demand count. Existing facilities may stand anywhere."""
    # Scaling an axis keeps lines straight, so the numerators will do.
    x, y, demand = market.x.numerators, market.y.numerators, market.demand.numerators
    for rows in (slice(None, None, len(market) // _SAMPLE + 1), slice(None)):
        buys = demand[rows] > 0
        if not _on_one_line(x[rows][buys], y[rows][buys]):
            return False
    return True


def _on_one_line(x: NDArray[Any], y: NDArray[Any]) -> bool:
    if not len(x) or (x == x[0]).all():
        return True
    first, last = x.argmin(), x.argmax()
    dx, dy = x - x[first], y - y[first]
    run, rise = dx.item(last), dy.item(last)
    if object in (dx.dtype, dy.dtype):
        return bool((dx.astype(object) * rise == dy.astype(object) * run).all())
    # Each point must lie a whole number of the shortest steps along. No product exceeds `rise`.
    common = gcd(run, rise)
    steps, rest = np.divmod(dx, run // common)
    return not rest.any() and bool((steps * (rise // common) == dy).all())
