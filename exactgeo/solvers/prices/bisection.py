"""The highest price that wins everyone, or the target: bisection, then one step above the best plan's."""

from __future__ import annotations

from dataclasses import replace

import numpy as np
from gmpy2 import mpq

from exactgeo.numbers.algebraic import RealAlgebraic
from exactgeo.solvers.prices.node import Incumbent, Node, Rules
from exactgeo.solvers.prices.proof_tree import Case
from exactgeo.solvers.state.incumbent import Plan, lift
from exactgeo.solvers.state.outcome import about_halfway
from exactgeo.solvers.state.problem import Problem
from exactgeo.solvers.state.step import StepOutcome, StepRequest

# Both are shares of the distance to the highest budget, which for equal customers is the radius.
_NARROW = mpq(1, 256)  # bisection ends at such a range
_STAGE = mpq(1, 1000)  # a tree of branches lowers its bound by this at a time, so that it shows progress


def is_solved_by_lifting(problem: Problem) -> bool:
    """Whether one facility must serve everyone, so that their top price is the answer."""
    alone = problem.question.facilities == 1 and not problem.existing
    return alone and problem.question.serve_all and problem.required == problem.weights.total


class Bisection(Rules):
    def __init__(self, problem: Problem) -> None:
        super().__init__(problem)
        self.least = problem.required
        self._short = self.least - problem.weights.demand_gcd  # the most that will not do

    def root(self) -> Node:
        return self._root(mpq(-1), self.problem.frame.price, self.least)

    def first_plan(self) -> Plan:
        """Everyone from one facility. A negative price stands for no plan."""
        plan = lift(self.problem, [self.problem.frame.buyers]) if self.problem.facilities else None
        return plan or Plan.of(RealAlgebraic(-1), self.least, ())

    def value_of(self, plan: Plan) -> RealAlgebraic | None:
        return super().value_of(plan) if plan.demand == self.least else None

    def request(self, node: Node, best: Incumbent) -> StepRequest:
        frame, low, high = self.problem.frame, mpq(0), node.high
        tied = self.price_for(best.value, self.least, node.case) if best.plan.price >= 0 else best.plan.price
        if best.plan.price >= 0:
            low = max(frame.bracket(tied)[1], self.price_for(best.target, self.least, node.case), low)
        radius = max(frame.price - low, frame.price_resolution / 64)
        # After one is undecided, quick steps find no more plans. So they look for proofs above it.
        start = max((price for price in node.undecided if low < price < high), default=low)
        above, beat, quotas = None, self.least, node.case.quotas
        if is_solved_by_lifting(self.problem) or high - low <= (_STAGE if quotas else _NARROW) * radius:
            price = low
            if tied >= 0 and best.target <= best.value:
                price, above = frame.bracket(tied)[0], tied
        elif not quotas and high - start > _NARROW * radius:
            price, beat = about_halfway(start, high), None
        else:
            price = about_halfway(max(low, high - 2 * _STAGE * radius), high)
        goal = self._short
        return StepRequest(price, best.value_below, above, beat, node.hint, goal, goal, quotas, self.least)

    def successors(self, node: Node, request: StepRequest, outcome: StepOutcome) -> list[Node]:
        node = replace(node, hint=outcome.hint or node.hint)
        if outcome.bound >= self.least:
            return [replace(node, undecided=(*node.undecided, request.price))]
        return [] if request.above is not None or request.price == 0 else [replace(node, high=request.price)]

    def heuristic_price(self, best: Incumbent, top: Node, random: np.random.Generator) -> mpq | None:
        """Mostly just above the best plan's, where a plan is easiest to find."""
        low = max(self.problem.frame.bracket(best.plan.price)[1], mpq(0))
        return (
            about_halfway(low, low + (top.high - low) * mpq(2 ** random.uniform(-8, -1)))
            if low < top.high
            else None
        )

    def tolerated(self, bound: mpq | None, price: mpq, case: Case) -> mpq:
        return self._short if bound is None or price > self.price_for(bound, self.least, case) else self.least
