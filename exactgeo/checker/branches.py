"""The steps "branch", "else" and "join": two cases, by the new facilities in a rectangle or in all."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np
from gmpy2 import mpq

from exactgeo.checker.claim import Claim
from exactgeo.checker.columns import Array
from exactgeo.checker.frame import TICKS
from exactgeo.checker.grid import Boxes
from exactgeo.checker.records import MAX_DEPTH, Value, require


@dataclass(frozen=True)
class Known:
    """About the plans in the present case of every open branch."""

    demand: mpq  # none that beats the upper bound wins more that counts
    unservable: bool = False  # none at all serves everyone, or the target
    cleared: mpq = mpq(-1)  # noqa: RUF009 - none with a price up to this beats the upper bound


@dataclass(frozen=True)
class Quota:
    """`sign` times the number of new facilities in the rectangle is at most `count`."""

    rectangle: list[int] | None  # None for the whole frame
    sign: int
    count: int
    before: Known  # as the branch began
    price: mpq | None  # up to which both cases must be cleared
    first_case: Known | None = None  # as that ended

    def applies_to(self, low: Array, high: Array) -> Array:
        """The boxes that may hold a facility in the rectangle, or for "at most", those that hold no other."""
        start, end = np.array(self.rectangle).reshape(2, 2, 1)
        return ((low >= start) & (high <= end) if self.sign > 0 else (high > start) & (low < end)).all(axis=0)


def spanned_ticks(boxes: Boxes) -> tuple[Array, Array]:
    low = boxes.ticks(0)[:2]
    return low, np.maximum(boxes.ticks(2)[:2], low + 1)


def facility_limits(claim: Claim, quotas: list[Quota]) -> tuple[int, int]:
    """The fewest and the most new facilities."""
    whole = [quota for quota in quotas if quota.rectangle is None]
    return max([0] + [-q.count for q in whole]), min(
        [claim.facilities] + [q.count for q in whole if q.sign > 0]
    )


def is_cleared(claim: Claim, quotas: list[Quota], known: Known, price: mpq) -> bool:
    """Whether no plan of the case with a price up to this one beats the upper bound."""
    fewest = facility_limits(claim, quotas)[0]
    return bool(price <= known.cleared) or claim.is_harmless(price, known.demand, fewest)


def is_settled(claim: Claim, quotas: list[Quota], known: Known, price: mpq) -> bool:
    return (claim.serve_all and known.demand < claim.required) or is_cleared(claim, quotas, known, price)


def follow_branch(step: Value, claim: Claim, quotas: list[Quota], known: Known) -> Known:
    """Change the open `quotas`. Returns what is known after the step."""
    if step["step"].data == "branch":
        require(len(quotas) < MAX_DEPTH, "the branches are too deep")
        rectangle = price = None
        if claim.has_costs and not step.get("rectangle"):
            price = step["price"].nonnegative()
        else:
            rectangle = step["rectangle"].indices(TICKS + 1)
            require(len(rectangle) == 4, '"rectangle" must have 4 entries')
        quotas.append(Quota(rectangle, 1, step["most"].integer(), known, price))
        return known
    require(quotas, "no branch is open")
    if (price := quotas[-1].price) is not None:
        require(
            is_settled(claim, quotas, known, price), "the case may beat the bound below the branch's price"
        )
        known = replace(known, cleared=max(known.cleared, price))
    last = quotas.pop()
    if step["step"].data == "else":
        require(last.first_case is None, "the branch is in its second case already")
        quotas.append(replace(last, sign=-1, count=-last.count - 1, first_case=known))
        return last.before
    require(last.first_case, "the branch's second case is missing")
    first = last.first_case or known
    unservable = first.unservable and known.unservable
    return Known(max(first.demand, known.demand), unservable, min(first.cleared, known.cleared))
