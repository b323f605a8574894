"""The most revenue, by a staircase over the prices.

The most demand that can be won falls as the price rises. So if at most U is won from some price on,
and R is the best revenue so far, no price up to R / U can beat R. Stairs are added until each reaches
the next. With costs, the same holds of the price's margin over the unit cost.
"""

from __future__ import annotations

from dataclasses import replace

import numpy as np
from gmpy2 import mpq

from exactgeo.solvers.prices.node import Incumbent, Node, Rules
from exactgeo.solvers.prices.proof_tree import Case, Envelope
from exactgeo.solvers.state.outcome import about_halfway, round_down
from exactgeo.solvers.state.step import StepOutcome, StepRequest

_STRIDES_WORTH_HALVING = 6  # strides change across a range, so a long one is better tried in its middle
_SHORT_STRIDE = mpq(1, 2**14)  # relative to the price; below it, only a decisive step is sure to advance
_STRIDE_BITS = 17  # more would come so near to a plan's own price that its circles seem to meet
_NARROW = mpq(3, 2**10)  # of the price: a range that adds about as much to a bound as a branch takes off
_BLAME, _NARROWEST = mpq(9, 10), mpq(1, 2**11)  # of a node's excess, and the range that may then be left
_LOOSE = mpq(1, 2)  # a step's slack, beside what the range's width adds to the bound
_SLIGHT = mpq(1, 16)  # of the highest margin: below it, a step at no margin tells if anything can be earned
_JITTER = 0.005  # of the price: good plans lie about this far apart


class Staircase(Rules):
    def root(self) -> Node:
        return self._root(self.problem.unit_cost, self.problem.frame.price, self.problem.weights.total)

    def request(self, node: Node, best: Incumbent) -> StepRequest:
        """Halve a wide range, and cross a narrow one from below, for as long as that makes headway."""
        price, above, beat = self._safe(node, best), None, None
        is_quick = not self.problem.weights.too_coarse_for(node.bound)  # else small demands go uncounted
        if (
            is_quick
            and node.slack * self.margin(node.high) > _LOOSE * node.bound * (node.high - price)
            and price == node.low
        ):
            pass  # the step there was made for a wider range, and is now worth repeating
        elif is_quick and self._is_wide(node, best):
            price = about_halfway(price, node.high)
        elif is_quick and price - node.low > max(
            self.margin(price) * _SHORT_STRIDE, (node.high - price) / _STRIDES_WORTH_HALVING
        ):
            price = self.problem.unit_cost + round_down(self.margin(price), _STRIDE_BITS)
        else:
            beat, tied = node.bound, self.price_for(best.value, node.bound, node.case)
            above = tied if tied >= price else None
        level = self.demand_for(best.target, price, node.case) if self.margin(price) else node.bound
        goal = self.demand_for(best.target, node.high, node.case)
        return StepRequest(price, best.value_below, above, beat, node.hint, goal, level, node.case.quotas)

    def successors(self, node: Node, request: StepRequest, outcome: StepOutcome) -> list[Node]:
        bound = min(node.bound, outcome.bound)
        upper = replace(node, low=request.price, bound=bound, hint=outcome.hint or node.hint)
        # A repeated step that gained little is not repeated again.
        upper.slack = outcome.slack if request.price > node.low or 2 * outcome.slack < node.slack else mpq(0)
        lower = replace(node, high=request.price, bound_beyond=bound, hint=node.hint or outcome.hint)
        return [lower, upper] if request.price > node.low else [upper]

    def is_ripe(self, node: Node, best: Incumbent) -> bool:
        return not self._is_wide(node, best)

    def heuristic_price(self, best: Incumbent, top: Node, random: np.random.Generator) -> mpq | None:
        if len(best.plan.tops) < 2:
            return None
        margin = self.margin(self.problem.frame.bracket(best.plan.price)[0])
        return self.problem.unit_cost + round_down(
            margin * mpq(1 + random.normal(0, _JITTER) * random.integers(2)), 40
        )

    def envelope(self, root: Case) -> Envelope:
        beyond = self.problem.frame.price * (1 + _SHORT_STRIDE)
        return [(mpq(0), self.problem.weights.total), *root.envelope(), (beyond, mpq(0))]

    def _safe(self, node: Node, best: Incumbent) -> mpq:
        """No price of the node below this one matters."""
        if best.target > best.value:
            return max(node.low, round_down(self.price_for(best.target, node.bound, node.case), 80))
        return max(node.low, self.problem.frame.bracket(self.price_for(best.value, node.bound, node.case))[0])

    def _is_wide(self, node: Node, best: Incumbent) -> bool:
        low, high, gcd = self._safe(node, best), node.high, self.problem.weights.demand_gcd
        if not self.margin(low):  # no plan earns anything yet, and perhaps none does
            return bool(self.margin(high) > _SLIGHT * self.margin(self.problem.frame.price))
        if not self.margin(node.low) and self.margin(high) > 2 * self.margin(low):
            return True  # low prices mean large discs and slow steps, so come to them from above
        if high - low <= _STRIDES_WORTH_HALVING * (low - node.low):
            return False
        # Where budgets dwarf distances, all the demand falls away within a tiny range of prices.
        steep = node.bound - node.bound_beyond > max(node.bound / 8, 4 * gcd)
        if steep and high - low > self.problem.frame.price_resolution / 64:
            return True
        # Neither cuts nor branches take off what the width adds to the bound.
        is_to_blame = (high - low) * node.bound > _BLAME * (self.bound_of(node) - best.target)
        narrow = _NARROWEST if is_to_blame else _NARROW
        return bool(high - low > self.margin(high) * max(narrow, _STRIDES_WORTH_HALVING * gcd / node.bound))
