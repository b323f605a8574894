"""Who buys where when each facility has its own price."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from functools import cache, partial
from typing import Any, NamedTuple

import numpy as np
from gmpy2 import mpq
from numpy.typing import NDArray

from exactgeo.errors import InputError
from exactgeo.model.column import Column
from exactgeo.model.customers import Customer, Customers
from exactgeo.model.solution import LOST, Facility
from exactgeo.model.watch import Watch
from exactgeo.numbers.algebraic import RealAlgebraic

_Exact = Any  # an mpq where the number is rational, which is far quicker, or else a RealAlgebraic

# Every input is within a relative 2**-51, and a cost takes seven more roundings. So a cost is within
# 2**-48 * (d|p| + c(|x| + |y| + |x'| + |y'|)), and this leaves room for rounding the bound itself.
_COST_ERROR = 2.0**-46
_PAIRS_AT_ONCE = 2**16


class MillEvaluation(NamedTuple):
    assignment: NDArray[np.int32]  # for each row, the facility it buys at, or LOST
    tight: tuple[int, ...]  # winners whose budget is met exactly
    revenue: RealAlgebraic


class _Offer(NamedTuple):
    x: _Exact
    y: _Exact
    price: _Exact


def evaluate(market: Customers, facilities: Sequence[Facility], watch: Watch | None = None) -> MillEvaluation:
    """Each customer takes the cheapest facility within budget, travel included.

    A tie goes to the higher price, and then to the facility listed first.
    """
    offers = [_offer(facility) for facility in facilities]
    assignment = np.full(len(market), LOST, np.int32)
    tight = []
    if offers:
        screen, choose = _Screen(market, offers), cache(partial(_choose, offers))
        step = max(1, _PAIRS_AT_ONCE // len(offers))
        check: Callable[[], None] = (watch or Watch()).check
        for start in range(0, len(market), step):
            check()
            rows = slice(start, start + step)
            assignment[rows], undecided = screen.decide(rows)
            for row, contenders in undecided:
                check()
                assignment[row], is_tight = choose(market.customer(row), contenders)
                if is_tight:
                    tight.append(row)
    return MillEvaluation(assignment, tuple(tight), _revenue(market, offers, assignment))


def _offer(facility: Facility) -> _Offer:
    if facility.price is None:
        raise InputError("Under mill pricing every facility needs a price.")
    numbers = facility.x, facility.y, facility.price
    return _Offer(*(number.as_rational() if number.degree == 1 else number for number in numbers))


def _revenue(market: Customers, offers: Sequence[_Offer], assignment: NDArray[np.int32]) -> RealAlgebraic:
    order = np.argsort(assignment, kind="stable")
    ends = np.searchsorted(assignment[order], np.arange(len(offers) + 1))
    revenue = RealAlgebraic(0)
    for index, offer in enumerate(offers):
        revenue += offer.price * market.demand.take(order[ends[index] : ends[index + 1]]).sum()
    return revenue


class _Screen:
    """Settles the clear cases in floats. A number out of their range is NaN and settles nothing."""

    def __init__(self, market: Customers, offers: Sequence[_Offer]) -> None:
        x, y = market.x[0], market.y[0]
        columns = market.demand, market.budget, market.travel_cost
        self._customers = np.array([market.x.floats(x), market.y.floats(y), *(c.floats() for c in columns)])
        self._buying = market.demand.positive()
        shifted = [(offer.x - x, offer.y - y, offer.price) for offer in offers]
        self._offers = np.array([_floats(numbers) for numbers in zip(*shifted, strict=True)])

    def decide(self, rows: slice) -> tuple[NDArray[np.intp], list[tuple[int, tuple[int, ...]]]]:
        """The choices, and the rows where they are in doubt, each with the facilities it may choose."""
        x, y, demand, budget, travel_cost = self._customers[:, rows]
        site_x, site_y, price = self._offers[:, :, None]
        cost = demand * price + travel_cost * np.sqrt((x - site_x) ** 2 + (y - site_y) ** 2)
        size = demand * abs(price) + travel_cost * (abs(x) + abs(y) + (abs(site_x) + abs(site_y))) + budget
        error = _COST_ERROR * size
        at_most = (cost + error).min(axis=0)
        contends = ~(cost - error > np.minimum(at_most, budget)) & self._buying[rows]
        count = contends.sum(axis=0)
        doubtful = np.flatnonzero((count > 1) | ((count == 1) & ~(at_most < budget))).tolist()
        undecided = [(rows.start + j, tuple(np.flatnonzero(contends[:, j]).tolist())) for j in doubtful]
        return np.where(count > 0, contends.argmax(axis=0), LOST), undecided


def _floats(numbers: Sequence[_Exact]) -> NDArray[np.float64]:
    return Column.of(n.enclosure(64)[0] if isinstance(n, RealAlgebraic) else n for n in numbers).floats()


def _choose(offers: Sequence[_Offer], customer: Customer, contenders: tuple[int, ...]) -> tuple[int, bool]:
    """The customer's facility or LOST, and whether its budget is tight there."""
    chosen, price, travel = LOST, mpq(0), mpq(0)
    for index in contenders:
        offer = offers[index]
        squared = ((offer.x - customer.x) ** 2 + (offer.y - customer.y) ** 2) * customer.travel_cost**2
        if chosen != LOST:
            dearer = (offer.price - price) * customer.demand
            excess = _sign_of_sum(dearer, squared, travel)
            if excess > 0 or (excess == 0 and dearer <= 0):
                continue
        chosen, price, travel = index, offer.price, squared
    excess = _sign_of_sum(price * customer.demand - customer.budget, travel, mpq(0))
    return (LOST, False) if excess > 0 else (chosen, excess == 0)


def _sign_of_sum(a: _Exact, b: _Exact, c: _Exact) -> int:
    """The sign of a + sqrt(b) - sqrt(c), found without taking a root."""
    if a < 0:
        return -_sign_of_sum(-a, c, b)
    if b >= c:
        return int(a > 0 or b > c)
    # Square both sides of a + sqrt(b) against sqrt(c), which leaves 2a sqrt(b) against this:
    rest = c - b - a**2
    if rest < 0:
        return 1
    left, right = a**2 * b * 4, rest**2
    return int(left > right) - int(left < right)
