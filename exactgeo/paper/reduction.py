"""Theorem 4: hitting unit discs with K points, as a market for K + 1 facilities."""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Any, SupportsFloat

from gmpy2 import mpq

from exactgeo.errors import InputError
from exactgeo.model.column import Column
from exactgeo.model.customers import Customer, Customers
from exactgeo.model.watch import Watch
from exactgeo.numbers.algebraic import RealAlgebraic
from exactgeo.numbers.parse import to_rational
from exactgeo.paper.candidates import in_the_plane

_CLEARANCE = 4  # the controller's disc and another meet at no price when they are more than 3 apart


@dataclass(frozen=True)
class Reduction:
    """The discs can be hit exactly when `facilities` facilities can earn `target` in `market`."""

    market: Customers  # a customer for each disc, then the controlling customer
    facilities: int  # K + 1
    weight: int  # M
    target: int  # M + n

    def hitting_set(self, optimum: Any) -> list[tuple[RealAlgebraic, RealAlgebraic]] | None:
        """From the result of solving the market: at most K points that hit every disc, or None."""
        if optimum.upper_bound < self.target:
            return None
        if optimum.revenue < self.target:
            raise InputError("The run ended before it could tell whether a hitting set exists.")
        controller = self.market.customer(len(self.market) - 1)
        points = [(facility.x, facility.y) for facility in optimum.facilities]
        return [point for point in points if point != (controller.x, controller.y)]


def reduce_hitting_set(centres: Iterable[Sequence[SupportsFloat | str]], size: int) -> Reduction:
    """The market that decides whether `size` points can hit all unit discs with these (x, y) centres.

    The controlling customer has demand, budget and travel cost M. As printed, with a budget of 1, it
    could pay only 1/M a unit.
    """
    discs = [_disc_customer(centre) for centre in centres]
    if not discs:
        raise InputError("The reduction needs at least one disc.")
    if not isinstance(size, int) or size < 0:
        raise InputError(f"The size of a hitting set is a whole number from 0, not {size!r}.")
    weight = _weight(discs)
    x, y = max(disc.x for disc in discs) + _CLEARANCE, discs[0].y
    controller = Customer(x, y, mpq(weight), mpq(weight), mpq(weight))
    return Reduction(market_of([*discs, controller]), size + 1, weight, weight + len(discs))


def market_of(customers: Sequence[Customer]) -> Customers:
    x, y, demand, budget, travel_cost = map(Column.of, zip(*customers, strict=True))
    return Customers(x, y, demand, budget, travel_cost)


def _disc_customer(centre: Sequence[SupportsFloat | str]) -> Customer:
    if isinstance(centre, str) or not hasattr(centre, "__len__") or len(centre) != 2:
        raise InputError(f"The centre of a disc is a pair (x, y), not {centre!r}.")
    return Customer(to_rational(centre[0]), to_rational(centre[1]), mpq(1), mpq(2), mpq(1))


def _weight(discs: Sequence[Customer]) -> int:
    """The least M above 2n and n p* / (1 - p*), where p* is the highest candidate price below 1.

    The controlling customer is too far off to share a candidate, so p* does not depend on M.
    """
    prices = (candidate.price for candidate in in_the_plane(discs, Watch()))
    highest = max((price for price in prices if price < 1), default=RealAlgebraic())
    n = len(discs)
    return max(2 * n, math.floor(n / (1 - highest)) - n) + 1
