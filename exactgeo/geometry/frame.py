"""A market shifted and scaled into the unit square, and rounded to floats with a known error."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from gmpy2 import mpq
from numpy.typing import NDArray

from exactgeo.geometry.filters import FILTERS, MARGIN
from exactgeo.model.column import Column
from exactgeo.model.customers import Customers
from exactgeo.numbers.algebraic import RealAlgebraic

Floats = NDArray[np.float64]
Rows = NDArray[np.intp]

# No two points of the unit square are this far apart, so a larger radius reaches no further.
FULL_REACH = 2.0
# A radius that is the difference of two numbers above this has lost too many digits to be of use.
_CANCELLATION = 2.0**12
_SMALLEST_TILE, _MOST_STRIPS = 32, 36  # the tiles times some dozens of sizes of disc still fit a 16-bit key


@dataclass(frozen=True)
class Frame:
    """The square that holds the customers, and a price that none of them can exceed.

    In units of `side` and `price`, row j stands at (x[j], y[j]) and its disc at price p has radius
    reach[j] - slope[j] * p. NaN stands for a number beyond the floats' range: it fails every
    comparison, and the filters are written so that this means "undecided".
    """

    market: Customers
    buyers: Rows  # the rows of positive demand; the other rows' discs are empty
    left: mpq
    bottom: mpq
    side: mpq
    price: mpq
    x: Floats
    y: Floats
    reach: Floats
    slope: Floats

    @classmethod
    def of(cls, market: Customers, holding: Sequence[tuple[mpq, mpq]] = ()) -> Frame:
        """The square holds those points too."""
        buys = market.demand.positive()
        buyers = np.flatnonzero(buys)
        xs, ys = (c.take(buyers) if len(buyers) else c for c in (market.x, market.y))
        us, vs = zip((xs.min(), ys.min()), (xs.max(), ys.max()), *holding, strict=True)
        left, bottom = min(us), min(vs)
        side = max(max(us) - left, max(vs) - bottom) or mpq(1)
        price = _price_ceiling(market, buyers)
        reach = _ratio(market.budget, market.travel_cost, 1 / side)
        slope = _ratio(market.demand, market.travel_cost, (price or 1) / side)
        if FILTERS.undecided:
            reach[:] = np.nan
        slope[np.isnan(reach)] = np.nan
        reach[~buys], slope[~buys] = -1.0, 0.0
        # Inside the square, only a coordinate below 2**-300 is out of range.
        x, y = (
            np.where(buys, np.nan_to_num(column.floats(origin, side)), 0.0)
            for column, origin in ((market.x, left), (market.y, bottom))
        )
        return cls(market, buyers, left, bottom, side, price, x, y, reach, slope)

    @cached_property
    def price_resolution(self) -> mpq:
        """A change of price that moves no radius by more than the side."""
        market = self.market
        return self.side * market.travel_cost.min() / (market.demand.max() or 1)

    @cached_property
    def _tiles(self) -> list[Rows]:
        """The buyers in compact groups of about equal size, strip by strip."""
        count = min(_MOST_STRIPS, 1 + math.isqrt(len(self.buyers) // _SMALLEST_TILE))
        strips = np.array_split(self.buyers[np.argsort(_coarse(self.x[self.buyers]), kind="stable")], count)
        return [
            tile
            for rows in strips
            for tile in np.array_split(rows[np.argsort(_coarse(self.y[rows]), kind="stable")], count)
        ]

    @cached_property
    def buyers_by_place(self) -> Rows:
        """In this order, the discs that hold one point lie close together in memory."""
        return np.concatenate(self._tiles)

    @cached_property
    def tile_of(self) -> NDArray[np.uint16]:
        """For each buyer's row."""
        numbers = np.zeros(len(self.x), np.uint16)
        numbers[self.buyers_by_place] = np.repeat(np.arange(len(self._tiles)), [*map(len, self._tiles)])
        return numbers

    def bracket(self, price: RealAlgebraic) -> tuple[mpq, mpq]:
        """Rationals so close around a price that floats can hardly tell their discs apart."""
        return price.enclosure(self._price_bits)

    @cached_property
    def _price_bits(self) -> int:
        return 56 + int(self.price / self.price_resolution).bit_length()

    def radii(self, price: mpq, rows: Rows | slice = slice(None)) -> tuple[Floats, Floats]:
        """Radii at least a margin below and above the true ones. The upper may be infinite."""
        reach, cost = self.reach[rows], self.slope[rows] * moderate_float(price / (self.price or 1))
        size = np.abs(reach) + np.abs(cost)
        radius, margin = reach - cost, MARGIN * (size + 1)
        if not FILTERS.undecided:
            blurred = ~((size < _CANCELLATION) | (np.abs(radius) > margin + FULL_REACH))
            if blurred.any():
                exact = np.arange(len(self.x))[rows][blurred]
                radius[blurred] = [self._clipped_radius(row, price) for row in exact.tolist()]
                margin[blurred] = MARGIN * (FULL_REACH + 1)
        return np.clip(radius - margin, -1, 2**100), np.where(
            radius >= FULL_REACH, np.inf, np.maximum(radius + margin, -1)
        )

    def locate(self, x: mpq, y: mpq) -> tuple[float, float]:
        """A point in the frame's units. NaN if it is absurdly far outside."""
        u, v = (x - self.left) / self.side, (y - self.bottom) / self.side
        return (float(u), float(v)) if max(abs(u), abs(v)) < 2**300 else (np.nan, np.nan)

    def point(self, u: float | mpq, v: float | mpq) -> tuple[mpq, mpq]:
        """The inverse of `locate`, exactly."""
        return self.left + self.side * mpq(u), self.bottom + self.side * mpq(v)

    def _clipped_radius(self, row: int, price: mpq) -> float:
        _, _, demand, budget, travel_cost = self.market.customer(row)
        radius = (budget - demand * price) / (travel_cost * self.side) if demand else -1
        return float(max(-1, min(mpq(FULL_REACH), radius)))


def _coarse(coordinates: Floats) -> NDArray[np.uint16]:
    """Short keys sort in linear time."""
    return (coordinates * (2**16 - 1)).astype(np.uint16)


def moderate_float(value: mpq) -> float:
    """The nearest float, or NaN where a product with it could leave the normal range."""
    return float(value) if not value or mpq(1, 2**100) < abs(value) < 2**100 else np.nan


def _ratio(top: Column, bottom: Column, factor: mpq) -> Floats:
    """factor * top / bottom within a relative 2**-49, or NaN."""
    top_unit, bottom_unit = top.max() or 1, bottom.max() or 1
    with np.errstate(divide="ignore", invalid="ignore"):
        quotient = top.floats(unit=top_unit) / bottom.floats(unit=bottom_unit)
    return quotient * moderate_float(factor * top_unit / bottom_unit)


def _price_ceiling(market: Customers, buyers: Rows) -> mpq:
    """The highest budget / demand. Floats rule out the rows that are surely below it."""
    budget, demand = market.budget.take(buyers), market.demand.take(buyers)
    if not len(buyers) or not budget.max():
        return mpq(0)
    limits = _ratio(budget, demand, demand.max() / budget.max())
    rows = np.flatnonzero(~(limits < limits.max() * (1 - MARGIN)))
    budgets, demands = budget.numerators[rows], demand.numerators[rows]
    if budget.is_compact and demand.is_compact:  # all may tie, and in lowest terms they are then alike
        common = np.gcd(budgets, demands)
        budgets, demands = budgets // common, demands // common
        unlike = np.append(True, (budgets[1:] != budgets[0]) | (demands[1:] != demands[0]))
        budgets, demands = budgets[unlike], demands[unlike]
    pairs = set(zip(budgets.tolist(), demands.tolist(), strict=True))
    return max(mpq(b, d) for b, d in pairs) * demand.denominator / budget.denominator
