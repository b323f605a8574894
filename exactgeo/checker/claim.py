"""The header: what is claimed, and the half of the proof that shows the plan earns its revenue."""

from __future__ import annotations

from functools import cached_property
from itertools import chain

import numpy as np
from gmpy2 import isqrt, mpq

from exactgeo.checker.bands import close_bands
from exactgeo.checker.columns import Array
from exactgeo.checker.frame import Frame
from exactgeo.checker.header import ZERO, Header
from exactgeo.checker.market import Market, Point
from exactgeo.checker.records import Value, require
from exactgeo.checker.region import REGION_KEYS, Region
from exactgeo.checker.roots import Root


class Claim(Header):
    """A header whose plan has been checked. The steps must prove its `upper_bound`."""

    def __init__(self, header: Value, market: Market) -> None:
        super().__init__(header, market)
        closed, self._standing = market, self.existing
        if self.version > 1 and header.get("bands"):
            closed, self._standing = close_bands(header, market, self.existing)
        self.frame = Frame.read(header["frame"], closed)
        self.region: Region | None = None
        if any(map(header["question"].get, REGION_KEYS)):
            self.region = Region(header["question"], self.frame)
            self.region.require_frame(market, self.price or mpq(0))
        plan = header.get("plan")
        self.must_reach, self.won = self.serve_all or self.target is not None, mpq(0)
        needs_plan = not self.must_reach or self.status in ("optimal", "gap_limit")
        require(plan or not needs_plan, "the plan is missing")
        require(not plan or self.status != "infeasible", "a plan contradicts the status infeasible")
        self.plan_price = price = Root.read(plan["price"]) if plan else ZERO
        counted = self._demand_won(plan, price) if plan else mpq(0)
        self.revenue = price.scaled(counted)
        if self.has_costs:
            opened = len(plan["facilities"].items()) if plan else 0
            self.profit = price.scaled(counted, -self.unit_cost * counted - self.opening_cost * opened)
        shift, factor = (*header["upper_bound"].polynomial(degree=1 if plan else 0), 0, 0)[:2]
        self.upper_bound = price.scaled(factor, shift)
        self.require_status()
        is_free = self.price is None and not self.serve_all
        require(not is_free or self.upper_bound.compare(0) >= 0, "selling nothing beats the upper bound")
        self.market = closed

    def _demand_won(self, plan: Value, price: Root) -> mpq:
        market = self.market
        require(price.compare(0) >= 0, "the plan's price is negative")
        require(self.price is None or price.compare(self.price) == 0, "the plan's price is not the given one")
        placed = [Point.read(site, price) for site in plan["facilities"].items()]
        require(len(placed) <= self.facilities, "the plan has too many facilities")
        for number, site in enumerate(placed, 1):
            require(not self.region or self.region.allows(site), f"new facility {number} may not stand there")
        sites = self.existing + placed
        groups = [group.indices(market.size) for group in plan["winners"].items(len(sites))]
        winners = list(chain(*groups))
        require(len(set(winners)) == len(winners), "a winner is listed twice")
        for site, group in zip(sites, groups, strict=True):
            for row in group:
                require(
                    market.demand[row] and market.slack_sign(row, site, price) >= 0, f"row {row} does not buy"
                )
        if price.compare(self.unit_cost) < 0 and not self.serve_all:  # then each winner left out hides a loss
            require(self.price is not None and not placed, "the plan sells at a loss")
            for row in set(market.buyers.tolist() if self.existing else ()) - set(winners):
                require(market.slack_sign(row, self.nearest_existing[row], price) < 0, f"row {row} buys too")
        self.won = sum(market.demand[winners], mpq(0))
        shortfall = "misses the target" if self.target else "does not serve everyone"
        require(self.won >= self.required or not self.must_reach, f"the plan {shortfall}")
        return min(self.won, self.required)

    def is_harmless(self, price: mpq, demand: mpq, opened: int = 0) -> bool:
        """Whether that much demand at that price, with so many new facilities, earns at most the bound."""
        return self.upper_bound.compare((price - self.unit_cost) * demand - self.opening_cost * opened) >= 0

    @cached_property
    def in_ticks(self) -> tuple[Array, Array, Array]:
        return self.frame.in_ticks(self.market)

    @cached_property
    def nearest_existing(self) -> list[Point]:
        return [
            min(self._standing, key=lambda site: (site.left - x) ** 2 + (site.bottom - y) ** 2)
            for x, y in zip(self.market.x, self.market.y, strict=True)
        ]

    @cached_property
    def existing_limits(self) -> Array:
        """Close bounds on the highest price at which an existing facility serves each buyer."""
        market, tick = self.market, self.frame.side / 2**64
        limits = np.zeros((2, market.size), object)
        for row in market.buyers.tolist():
            site = self.nearest_existing[row]
            ticks = isqrt(((site.left - market.x[row]) ** 2 + (site.bottom - market.y[row]) ** 2) // tick**2)
            limits[:, row] = [(market.reach[row] - k * tick) / market.slope[row] for k in (ticks + 1, ticks)]
        return limits


class Range:
    """A step's prices in question: all from `lowest` on, or, if `is_open`, all above it."""

    def __init__(self, step: Value, claim: Claim, fewest: int, most: int) -> None:
        """The open branches allow from `fewest` to `most` new facilities."""
        self.facilities = most
        self.claim, self.price = claim, step["price"].nonnegative()
        self.above = above.rational() if (above := step.get("above")) else None
        self.bound = step["bound"].nonnegative()
        self.lowest, self.is_open = Root.rational(self.price), False
        if self.above is not None:
            require(self.above > 0, '"above" must be positive')
            require(not claim.has_costs or self.above <= claim.required, '"above" exceeds all the demand')
            if claim.is_harmless(self.price, self.above, fewest):
                costs = claim.unit_cost + claim.opening_cost * fewest / self.above
                self.lowest, self.is_open = claim.upper_bound.scaled(1 / self.above, costs), True

    def lasts(self, sign: int) -> bool:
        """Whether a slack, which shrinks as the price rises and has this sign at `lowest`, is ever >= 0."""
        return sign > 0 or (sign == 0 and not self.is_open)

    def are_served(self, rows: Array) -> Array:
        """Whether an existing facility serves each of these buyers at some price in question."""
        claim, price = self.claim, self.lowest
        if not claim.existing:
            return np.zeros(len(rows), bool)
        low, high = claim.existing_limits[:, rows]
        served = low > price.high
        for k in np.flatnonzero(~served & (high >= price.low)).tolist():
            served[k] = self.lasts(claim.market.slack_sign(rows[k], claim.nearest_existing[rows[k]], price))
        return served

    def require_bound(self, estimate: mpq, plans: str) -> None:
        """Won demand is a multiple of the demands' gcd, so an estimate may be rounded down to one."""
        gcd = self.claim.market.demand_gcd
        require(estimate // gcd * gcd <= self.bound, f"{plans} may win more than the step's bound")
