"""Who can afford which site: the float filter first, the exact budget test for what it leaves."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
from gmpy2 import mpq
from numpy.typing import NDArray

from exactgeo.geometry.filters import FILTERS, MARGIN
from exactgeo.geometry.frame import Floats, Frame, Rows
from exactgeo.geometry.predicates import Site, budget_sign
from exactgeo.model.customers import Customers
from exactgeo.model.solution import LOST
from exactgeo.numbers.algebraic import RealAlgebraic
from exactgeo.numbers.field import Poly

OVER, TIGHT, SLACK, UNDECIDED = -1, 0, 1, 2

_FEW_SITES = 8


def approximate(value: Poly, price: RealAlgebraic, error: mpq) -> mpq:
    """A rational within `error` of the polynomial's value at the price."""
    bits = 64
    while True:
        low, high = price.enclosure(bits)
        size = max(abs(low), abs(high))
        steepness = sum(k * abs(c) * size ** (k - 1) for k, c in enumerate(value) if k)
        if steepness * (high - low) <= error:
            return mpq(value(low))
        bits *= 2


def locate(frame: Frame, site: Site, price: RealAlgebraic) -> tuple[float, float]:
    return frame.locate(*(approximate(value, price, frame.side / 2**54) for value in (site.x, site.y)))


def distances(frame: Frame, site: Site, price: RealAlgebraic, rows: Rows) -> Floats:
    """In the frame's units. The error is less than MARGIN / 8 times (1 + the distance)."""
    return _distances_from(frame, locate(frame, site, price), rows)


def _distances_from(frame: Frame, spot: tuple[float, float], rows: Rows) -> Floats:
    dx, dy = frame.x[rows] - spot[0], frame.y[rows] - spot[1]
    return np.sqrt(dx * dx + dy * dy)


def filtered_signs(frame: Frame, distance: Floats, price: RealAlgebraic, rows: Rows) -> NDArray[np.int8]:
    """SLACK, OVER or UNDECIDED for customers at these distances."""
    low, high = frame.bracket(price)
    inner, outer = frame.radii(high, rows)
    if low != high:
        outer = frame.radii(low, rows)[1]
    signs = np.full(len(rows), UNDECIDED, np.int8)
    signs[distance * (1 + MARGIN) < inner] = SLACK
    signs[distance * (1 - MARGIN) > outer] = OVER
    FILTERS.float_tests += len(rows)
    return signs


def exact_sign(frame: Frame, row: int, site: Site, price: RealAlgebraic) -> int:
    FILTERS.exact_tests += 1
    return budget_sign(frame.market.customer(row), site, price)


def nearest_signs(
    frame: Frame, sites: Sequence[Site], price: RealAlgebraic, rows: Rows
) -> tuple[NDArray[np.int32], NDArray[np.int8]]:
    """Each row's nearest site (the first, on a tie; any, if all are too far) and its sign there."""
    nearest, least = np.full(len(rows), LOST, np.int32), np.full(len(rows), np.inf)
    outer, seen = frame.radii(frame.bracket(price)[0], rows)[1], set()
    strips = _Strips(frame.x[rows], outer, len(sites))
    for index, site in enumerate(sites):
        if site in seen:
            continue
        seen.add(site)
        spot = locate(frame, site, price)
        near = strips.around(spot[0])
        distance = _distances_from(frame, spot, rows[near])
        in_reach = ~(distance * (1 - MARGIN) > outer[near])
        near, distance = near[in_reach], distance[in_reach]
        first = nearest[near] == LOST
        nearer = first | (distance < least[near])
        clear = np.abs(distance - least[near]) > (np.nan if FILTERS.undecided else MARGIN * (1 + distance))
        for k in np.flatnonzero(~(first | clear)).tolist():
            nearer[k] = _is_nearer(frame.market, int(rows[near[k]]), site, sites[nearest[near[k]]], price)
        nearest[near[nearer]], least[near[nearer]] = index, distance[nearer]
    signs, hopeful = np.full(len(rows), OVER, np.int8), np.flatnonzero(nearest != LOST)
    signs[hopeful] = filtered_signs(frame, least[hopeful], price, rows[hopeful])
    for k in np.flatnonzero(signs == UNDECIDED).tolist():
        signs[k] = exact_sign(frame, int(rows[k]), sites[nearest[k]], price)
    return nearest, signs


class _Strips:
    """Spares each of many sites the customers whose x alone puts them out of reach."""

    def __init__(self, x: Floats, outer: Floats, sites: int) -> None:
        self._live = np.flatnonzero(~(outer < 0))
        self._width = outer.max(initial=0) + MARGIN if sites > _FEW_SITES else np.nan
        if self._width < 1:
            self._live = self._live[np.argsort(x[self._live], kind="stable")]
            self._x = x[self._live]

    def around(self, x: float) -> Rows:
        if not self._width < 1:
            return self._live
        return self._live[slice(*np.searchsorted(self._x, [x - self._width, x + self._width]))]


def assign(
    market: Customers, sites: Sequence[Site], price: RealAlgebraic, frame: Frame | None = None
) -> tuple[NDArray[np.int32], tuple[int, ...]]:
    """The facility at which each row buys, or LOST, and the rows whose budget is met exactly."""
    frame = frame or Frame.of(market)
    nearest, signs = nearest_signs(frame, sites, price, frame.buyers)
    assignment = np.full(len(market), LOST, np.int32)
    assignment[frame.buyers] = np.where(signs == OVER, LOST, nearest)
    return assignment, tuple(frame.buyers[signs == TIGHT].tolist())


def _is_nearer(market: Customers, row: int, site: Site, other: Site, price: RealAlgebraic) -> bool:
    x, y = market.x[row], market.y[row]
    return price.sign_of((site.x - x) ** 2 + (site.y - y) ** 2 - (other.x - x) ** 2 - (other.y - y) ** 2) < 0
