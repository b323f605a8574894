"""Who can afford which site: the float filter first, the exact budget test for what it leaves."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
from gmpy2 import mpq
from numpy.typing import NDArray

from exactgeo.geometry.filters import FILTERS
from exactgeo.geometry.frame import MARGIN, Floats, Frame, Rows
from exactgeo.geometry.predicates import Site, budget_sign
from exactgeo.model.customers import Customers
from exactgeo.model.solution import LOST
from exactgeo.numbers.algebraic import RealAlgebraic
from exactgeo.numbers.field import Poly

OVER, TIGHT, SLACK, UNDECIDED = -1, 0, 1, 2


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


def distances(frame: Frame, site: Site, price: RealAlgebraic, rows: Rows) -> Floats:
    """In the frame's units. The error is less than MARGIN / 4 times (1 + the distance)."""
    u, v = frame.locate(*(approximate(value, price, frame.side / 2**54) for value in (site.x, site.y)))
    dx, dy = frame.x[rows] - u, frame.y[rows] - v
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
    """For each row its nearest site (the first, on a tie), and OVER, TIGHT or SLACK there."""
    nearest = np.zeros(len(rows), np.int32)
    if not sites:
        return nearest, np.full(len(rows), OVER, np.int8)
    least = distances(frame, sites[0], price, rows)
    for index, site in enumerate(sites[1:], 1):
        if site in sites[:index]:
            continue
        distance = distances(frame, site, price, rows)
        nearer = distance < least
        clear = np.abs(distance - least) > (np.nan if FILTERS.undecided else MARGIN * (1 + least))
        for k in np.flatnonzero(~clear).tolist():
            nearer[k] = _is_nearer(frame.market, int(rows[k]), site, sites[nearest[k]], price)
        nearest[nearer], least[nearer] = index, distance[nearer]
    signs = filtered_signs(frame, least, price, rows)
    for k in np.flatnonzero(signs == UNDECIDED).tolist():
        signs[k] = exact_sign(frame, int(rows[k]), sites[nearest[k]], price)
    return nearest, signs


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
