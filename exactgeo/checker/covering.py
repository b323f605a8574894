"""Questions about a radius, as questions about a price on a market that is made from the points."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
from gmpy2 import mpq

from exactgeo.checker.claim import Claim
from exactgeo.checker.columns import Array, Column, Numbers
from exactgeo.checker.market import Market
from exactgeo.checker.records import Value, require
from exactgeo.checker.roots import Root

_KEYS = {"radius", "radii", "sphere", "labels"}


def covering_claim(header: Value, columns: Sequence[Numbers]) -> CoveringClaim:
    """Of the columns it reads x, y and demand."""
    question = header["question"]
    if not question.get("price"):
        return CentreClaim(header, columns)
    return FewestClaim(header, columns) if question.get("target") else CoveringClaim(header, columns)


class CoveringClaim(Claim):
    """Each disc has its radius at the given price, and loses as much of it as the price rises."""

    def __init__(self, header: Value, columns: Sequence[Numbers]) -> None:
        question, covering = header["question"], header["question"]["covering"]
        require(covering.of_type(dict).keys() <= _KEYS, "a key of the covering is unknown")
        require(not question.get("unit_cost") and not question.get("opening_cost"), "covering has no costs")
        x, y, demand = (Column.of(column).by_row() for column in columns[:3])
        price = given.rational() if (given := question.get("price")) else mpq(0)
        require(price > 0 or not given, "covering needs a price above 0")
        if listed := covering.get("radii"):
            require(given and not covering.get("radius"), "radii need a price, and no radius beside them")
            radii = np.fromiter((item.nonnegative() for item in listed.items(len(x))), object, len(x))
        else:
            radii = np.full(len(x), covering["radius"].nonnegative(), object)
        self.radii = radii
        self.sphere = sphere.rational() if (sphere := covering.get("sphere")) else None
        if self.sphere is not None:
            require(given and self.sphere > 0, "a sphere needs a price, and a diameter above 0")
            require(not question.get("within") and not question.get("avoid"), "a region needs a plane")
            x, y, radii = _caps(x, y, np.where(demand > 0, radii, mpq(0)), self.sphere)
        cost = np.where(demand > 0, demand, mpq(1))
        super().__init__(header, Market([x, y, demand, (radii + price) * demand, cost]))
        self.placed = len(plan["facilities"].items()) if (plan := header.get("plan")) else None


def _caps(x: Array, y: Array, radii: Array, diameter: mpq) -> tuple[Array, Array, Array]:
    """The discs that stereographic projection makes of the caps about these points."""
    away, size = (x * x + y * y) / diameter**2, radii * radii / diameter**2
    clearance = 1 - away * size
    require((clearance > 0).all(), "a cap holds the pole of the projection")
    stretch = (1 + size) / clearance
    return x * stretch, y * stretch, radii * (1 + away) / clearance


class CentreClaim(CoveringClaim):
    """The radius of a plan is the covering's radius less its price."""

    def require_status(self) -> None:
        require(self.serve_all and self.target, "a centre needs serve_all and a target")
        require(self.required or not self.radii[0], "with no demand, the radius is 0")
        require(self.status != "infeasible", "some radius always reaches the target")
        gap, self.gap = self.gap, None  # it is about the radius
        super().require_status()
        self.radius = self.plan_price.scaled(mpq(-1), self.radii[0])
        require(self.radius.compare(0) >= 0, "the plan's radius is negative")
        self.lower_bound = self.upper_bound.scaled(-1 / (self.required or mpq(1)), self.radii[0])
        if gap is not None:
            is_within = (
                self.won >= self.required and self.lower_bound.compare(self.radius.scaled(1 - gap)) >= 0
            )
            require(is_within, "the lower bound is not within the gap of the radius")


class FewestClaim(CoveringClaim):
    """The steps are about one facility fewer than `lower_bound`, and must leave the target out of reach."""

    def __init__(self, header: Value, columns: Sequence[Numbers]) -> None:
        super().__init__(header, columns)
        self.lower_bound, buyers = header["lower_bound"].integer(), len(self.market.buyers)
        require(self.lower_bound <= buyers + 1, "the lower bound is needlessly high")
        self.facilities = max(self.lower_bound - 1, 0)
        most = self.required - (self.market.demand_gcd if self.lower_bound else 0)
        self.upper_bound = Root.rational(self.price * most)
        if self.status == "infeasible":
            require(self.facilities == buyers > 0, "more facilities may reach the target")
        elif self.status in ("optimal", "gap_limit"):
            is_within = self.placed is not None and self.lower_bound >= self.placed * (1 - (self.gap or 0))
            require(is_within, "the lower bound is too far below the plan's number of facilities")

    def require_status(self) -> None:
        """It is not about the revenue."""
