"""The exact end of the box search. Boxes alone never close around an optimum; conflicts do."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import lru_cache

import numpy as np
from gmpy2 import mpq

from exactgeo.geometry.conflicts import lost_in_each_case
from exactgeo.geometry.filters import FILTERS
from exactgeo.geometry.frame import Rows
from exactgeo.geometry.groups import GroupTop, group_top
from exactgeo.model.steps import Record
from exactgeo.model.watch import Watch
from exactgeo.solvers.plans import Plan
from exactgeo.solvers.problem import Problem
from exactgeo.solvers.proof import conflict_record

_PATIENCE = 5
_FEW = 8


@dataclass(frozen=True)
class Knot:
    """A box in the market's own units, with the customers that win all over it and those that may win."""

    x: mpq
    y: mpq
    side: mpq
    low: mpq
    high: mpq
    sure: Rows
    undecided: Rows
    stale: int  # spatial splits since a customer was last decided


class Lifts:
    """Groups at their top price. The many knots around one optimum all ask for the same group."""

    def __init__(self, problem: Problem) -> None:
        self.problem = problem
        self._recent = lru_cache(maxsize=32)(self._lift)

    def __call__(self, rows: Rows) -> tuple[Plan, list[list[int]]]:
        """The plan that serves the rows, and who is lost in each case of its conflict."""
        return self._recent(np.sort(rows).tobytes())

    def _lift(self, key: bytes) -> tuple[Plan, list[list[int]]]:
        rows = np.frombuffer(key, np.intp)
        top = group_top(self.problem.frame, rows)
        plan = Plan.of(top.price, self.problem.demand_of(rows), [top])
        return plan, lost_in_each_case(self.problem.market, top, top.basis)


class Untangler:
    """Closes knots, and keeps the best plan that it meets on the way."""

    def __init__(self, lifts: Lifts, revenue: mpq, watch: Watch) -> None:
        self.revenue = revenue  # proven reachable
        self.plan: Plan | None = None
        self.conflicts: list[Record] = []
        self._problem, self._lifts, self._watch = lifts.problem, lifts, watch

    def close(self, knot: Knot) -> bytes:
        """The tree that proves the knot holds nothing better than the best plan."""
        tree, pending = bytearray(), [knot]
        while pending:
            self._watch.check()
            letter, children = self._visit(pending.pop())
            tree += letter
            pending += reversed(children)
        return bytes(tree)

    def _visit(self, knot: Knot) -> tuple[bytes, list[Knot]]:
        for exactly in (False, True):
            if exactly:
                knot = self._decide_exactly(knot)
            if self._is_dead(knot):
                return b".", []
            top, losses = self._lift(np.append(knot.sure, knot.undecided))
            if self._is_dead(knot):
                return b".", []
            cases = [
                replace(knot, sure=_without(knot.sure, lost), undecided=_without(knot.undecided, lost))
                for lost in losses
            ]
            if all(map(self._is_dead, cases)) or (exactly and _splitting_is_futile(knot, top)):
                self.conflicts.append(conflict_record(top, top.basis))
                return b"c", cases
        return self._split(knot)

    def _is_dead(self, knot: Knot) -> bool:
        demand_of = self._problem.demand_of
        return bool(knot.high * (demand_of(knot.sure) + demand_of(knot.undecided)) <= self.revenue)

    def _lift(self, rows: Rows) -> tuple[GroupTop, list[list[int]]]:
        plan, losses = self._lifts(rows)
        if plan.revenue > (self.revenue if self.plan is None else self.plan.revenue):
            self.plan, self.revenue = plan, max(self.revenue, plan.revenue_below)
        return plan.tops[0], losses

    def _decide_exactly(self, knot: Knot) -> Knot:
        half, sure, undecided = knot.side / 2, [], []
        FILTERS.exact_tests += len(knot.undecided)
        for row in knot.undecided.tolist():
            x, y, demand, budget, travel_cost = self._problem.market.customer(row)
            dx, dy = abs(x - knot.x - half), abs(y - knot.y - half)
            outer, inner = ((budget - demand * price) / travel_cost for price in (knot.low, knot.high))
            if (dx + half) ** 2 + (dy + half) ** 2 <= inner * abs(inner):
                sure.append(row)
            elif max(dx - half, 0) ** 2 + max(dy - half, 0) ** 2 <= outer * abs(outer):
                undecided.append(row)
        if len(undecided) == len(knot.undecided):
            return knot
        return replace(
            knot,
            sure=np.append(knot.sure, np.array(sure, np.intp)),
            undecided=np.array(undecided, np.intp),
            stale=0,
        )

    def _split(self, knot: Knot) -> tuple[bytes, list[Knot]]:
        market = self._problem.market
        slope = max(market.demand[row] / market.travel_cost[row] for row in knot.undecided.tolist())
        if (knot.high - knot.low) * slope > knot.side:
            middle = (knot.low + knot.high) / 2
            return b"p", [replace(knot, high=middle), replace(knot, low=middle)]
        half = knot.side / 2
        return b"q", [
            replace(knot, x=knot.x + half * i, y=knot.y + half * j, side=half, stale=knot.stale + 1)
            for j in (0, 1)
            for i in (0, 1)
        ]


def _splitting_is_futile(knot: Knot, top: GroupTop) -> bool:
    """Whether a few circles meet in the box, so that its parts would look just like it."""
    if not len(knot.undecided):
        return True
    few = _FEW if knot.stale >= _PATIENCE else 3
    return len(knot.undecided) <= few and bool(np.isin(top.basis, knot.undecided).all())


def _without(rows: Rows, lost: list[int]) -> Rows:
    return rows[~np.isin(rows, lost)]
