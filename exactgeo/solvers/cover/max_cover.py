"""A step that bounds the most demand won: the relaxation, then if need be a branch or a listing."""

from __future__ import annotations

import math
from contextlib import suppress
from dataclasses import replace

import numpy as np
from gmpy2 import mpq

from exactgeo.solvers.cover import set_cover
from exactgeo.solvers.cover.branch_and_bound import Undecided, cover_best
from exactgeo.solvers.cover.cells import MOST_BOXES, Weighing
from exactgeo.solvers.cover.coarsening import Coarsening
from exactgeo.solvers.cover.confined_cells import list_cells
from exactgeo.solvers.cover.covering import Covering, Discs
from exactgeo.solvers.cover.lagrangian import Bound, Relaxation
from exactgeo.solvers.cover.local_search import relocate
from exactgeo.solvers.cover.lp_relaxation import CoveringLP
from exactgeo.solvers.cover.master import WarmStart
from exactgeo.solvers.cover.primal_heuristics import groups_of, may_improve
from exactgeo.solvers.cover.quota_branching import choose_branch, guess_branch, strong_branch
from exactgeo.solvers.cover.subproblem import Subproblem, TooLarge
from exactgeo.solvers.state.step import Group, Quota, Record, StepOutcome

_ROUNDS, _DECISIVE_ROUNDS = 40, 120
_BRISK_ROUNDS = 8  # a relaxation with cuts that needs more is creeping, and a strong branch gains more
_SHARE_OF_SLACK = 0.35  # a looser bound shortens the stride, or the fall of a branch, by about this share
_NEARLY_ALL = 0.1  # of that slack: if so little is left uncovered, a set cover is the better test
_SHARE_OF_WIDTH = 0.1  # of the node's range of prices, all of which adds to its bound anyway
# Relative accuracy past which the relaxation is not pursued. A listing then takes over, and cannot keep cuts.
_FINEST, _FINEST_WITH_CUTS = 2.0**-24, 2.0**-36
_LIGHT = 0.05  # of the customers: so few may be lighter than the first accuracy
_HEADWAY = mpq(1, 4)  # of the way to the goal: a decisive step that gets so far need not branch
_CUT_TO = 0.6  # of the way to the goal: so far cut, a step reports its bound before the next goes on
_WORTHWHILE = mpq(1, 2**13)  # a listing lowers the bound by this share, or finds the true one
_UNSEEN = 4  # times that: a gap that the relaxation cannot see, but a listing can
_SURELY = 1 + mpq(1, 2**50)  # the level comes from a revenue that is rounded down
_LARGE = 40_000  # customers, beyond which relocation would take longer than a quick step
_NEAR_THE_BEST = 0.995  # relocation seldom gains more
_FEW_BOXES, _FEW_CELLS, _FEW_BRANCHES = 2**13, 400, 16  # such a listing costs less than a node or two


def step(subproblem: Subproblem) -> StepOutcome:
    return _Step(subproblem).run()


def _resolution(covering: Covering, start: WarmStart | None) -> float:
    """The master cannot settle customers who are lighter than its noise, and would only branch on that."""
    if start is None or not len(start.cuts) or not len(covering.weight):
        return _FINEST
    light = np.quantile(covering.weight, _LIGHT)
    return _FINEST_WITH_CUTS if light > _UNSEEN * _FINEST * covering.total else _FINEST


class _Step:
    def __init__(self, subproblem: Subproblem) -> None:
        problem, request = subproblem.problem, subproblem.request
        self._subproblem, self._request, self._weights = subproblem, request, problem.weights
        rows, self._priced_out = subproblem.with_discs(subproblem.in_play)
        self._covering = Covering(
            Discs.of(subproblem, rows), problem.weights.values[rows], request.facilities
        )
        self._given_away = int(problem.weights.values[subproblem.served].sum())
        self._level, self._goal = (
            self._weight_of(min(d, problem.weights.total)) for d in (request.level, request.goal)
        )
        self._groups: list[Group] = []
        self._resolution = _resolution(self._covering, request.hint)
        self._known = mpq(0)  # what the groups win, if they are real
        self._relaxation = Relaxation(self._covering, request.quotas, self._start())

    def run(self) -> StepOutcome:
        request, weights = self._request, self._weights
        if (beat := request.beat) is None:
            self._relax(_ROUNDS)
            return self._outcome()
        if (quota := self._relax_or_branch(beat)) or self._has_better_plan():
            return self._outcome(quota)
        has_advanced = self._has_advanced(beat, _HEADWAY)
        if beat == weights.total == self._bound():
            return self._ask_about_everyone()
        # A listing can pass a tie too, and then the certificate keeps its first version.
        may_list = not (request.quotas or self._relaxation.has_cuts)
        if may_list and (self._relaxation.bound.priced.has_conflicts or not has_advanced):
            with suppress(TooLarge, Undecided):
                return self._list(self._target(beat, request.goal), _FEW_BOXES, _FEW_CELLS, _FEW_BRANCHES)
        if has_advanced:
            return self._outcome()
        if self._can_resolve(beat):
            if self._cut():
                quota = self._relax_or_branch(beat) if self._relaxation.bound.value > self._goal else None
                if quota or self._has_better_plan() or self._has_advanced(beat, _HEADWAY):
                    return self._outcome(quota or self._branch_for_idle_workers())
            if quota := choose_branch(self._relaxation, self._goal):
                return self._outcome(quota)
            self._relax(_ROUNDS, finely=True)
            if self._has_better_plan() or self._has_advanced(beat, _HEADWAY**3):
                return self._outcome()
            if quota := guess_branch(self._relaxation):
                return self._outcome(quota)
        depth = max(beat * _WORTHWHILE, min((beat - self._known) / 2, 8 * beat * _WORTHWHILE))
        if self._relaxation.has_cuts:  # a listing has no rule for them
            self._relaxation = self._relaxation.without_cuts()
            self._relax(_DECISIVE_ROUNDS, finely=True)
        with suppress(TooLarge):
            return self._list(
                self._target(beat, max(request.goal, beat - depth)), MOST_BOXES, math.inf, math.inf
            )
        return self._outcome(None if weights.too_coarse_for(beat) else guess_branch(self._relaxation))

    def _weight_of(self, demand: mpq) -> int:
        """The most weight among the discs that still counts as no more than this demand."""
        more = self._weights.round_down(demand) + self._weights.demand_gcd
        return int(-(-more // self._weights.unit)) - 1 - self._given_away

    def _bound(self) -> mpq:
        weight = max(self._relaxation.bound.value + self._given_away, 0)
        return min(self._weights.round_down(weight * self._weights.unit), self._weights.total)

    def _accuracy(self, covered: float) -> float:
        """The relaxation's gap should be small beside the distance to the demand that matters."""
        slack, width = abs(covered - self._level), self._level - self._goal
        if self._request.beat == self._weights.total:  # a bound above the total would tell nothing
            slack = min(slack, max(self._covering.total - covered, _NEARLY_ALL * slack))
        return max(_SHARE_OF_SLACK * slack, _SHARE_OF_WIDTH * width, self._finest(covered))

    def _finest(self, covered: float) -> float:
        least_demand = float(self._weights.demand_gcd / self._weights.unit)
        return max(self._resolution * covered, min(least_demand, covered) / 4)

    def _start(self) -> WarmStart | None:
        """Near a decisive step's price, the market's own multipliers are better than a sample's."""
        request, coarsening = self._request, Coarsening(self._covering)
        if not coarsening.is_worthwhile or (request.beat is not None and request.hint is not None):
            return request.hint
        return coarsening.start(request.quotas, request.hint, self._accuracy)

    def _can_resolve(self, beat: mpq) -> bool:
        """Whether the gap is wide enough for the relaxation to see."""
        least = beat * mpq(_UNSEEN * self._resolution)
        return not self._weights.too_coarse_for(beat) and bool(beat - self._request.goal > least)

    def _relax(self, rounds: int, finely: bool = False) -> bool:
        """Whether it was cut short."""
        with suppress(TooLarge):
            taken = self._relaxation.solve(self._goal, self._finest if finely else self._accuracy, rounds)
            if self._relaxation.bound.value > self._goal:
                self._round()
                return taken == rounds
        return False

    def _relax_or_branch(self, beat: mpq) -> Quota | None:
        if self._relaxation.has_cuts and self._can_resolve(beat):
            if not self._relax(_BRISK_ROUNDS) or self._has_better_plan():
                return None
            if quota := strong_branch(self._relaxation, self._goal):
                return quota
        self._relax(_DECISIVE_ROUNDS)
        return None

    def _cut(self) -> bool:
        relaxation, goal = self._relaxation, self._goal
        with suppress(TooLarge):
            return relaxation.cut(goal, self._accuracy, goal + _CUT_TO * (relaxation.master.estimate - goal))
        return True

    def _branch_for_idle_workers(self) -> Quota | None:
        """Cuts alone would go on in one thread. Each case goes on with them, from a lower bound."""
        is_open = self._relaxation.bound.value > self._goal and not self._has_better_plan()
        return choose_branch(self._relaxation, self._goal) if is_open and self._request.wants_branch else None

    def _round(self) -> None:
        subproblem, covering, plan = self._subproblem, self._covering, self._relaxation.master.rounded()
        is_promising = self._relaxation.bound.value > self._level < covering.weight_of(plan) / _NEAR_THE_BEST
        if is_promising and (len(covering.weight) <= _LARGE or self._request.beat is not None):
            plan = relocate(covering, plan)
        groups = groups_of(covering, plan)
        if self._request.beat is None:
            self._groups = groups
            return
        won = subproblem.problem.demand_of(np.concatenate([subproblem.served, *groups]))
        if won > self._known and (won < self._request.goal or all(map(subproblem.is_real, groups))):
            self._groups, self._known = groups, won

    def _has_better_plan(self) -> bool:
        beat = self._request.beat
        return beat is not None and (self._known >= beat or self._known > self._request.level * _SURELY)

    def _has_advanced(self, beat: mpq, headway: mpq) -> bool:
        if self._bound() <= max(self._known, self._request.goal):
            return True
        fall = max(self._weights.demand_gcd, headway * (beat - self._request.goal))
        return bool(self._bound() <= beat - fall) and not self._weights.too_coarse_for(beat)

    def _outcome(self, branch: Quota | None = None) -> StepOutcome:
        bound, master = self._relaxation.bound, self._relaxation.master
        proof = self._proof(bound) | bound.priced.proof() if self._subproblem.proving else {}
        groups = (
            self._groups if self._has_better_plan() or may_improve(self._subproblem, self._groups) else []
        )
        slack = max(bound.value - int(master.covered), int(master.doubt)) * self._weights.unit
        return StepOutcome(self._bound(), proof, groups, master.warm_start(), branch, slack)

    def _ask_about_everyone(self) -> StepOutcome:
        """Whether all can be served is decided by a few customers, and far more quickly so."""
        subproblem = replace(self._subproblem, request=replace(self._request, hint=None), work=0)
        outcome = set_cover.step(subproblem)
        self._subproblem.spend(subproblem.work)
        return replace(outcome, hint=self._relaxation.master.warm_start())

    def _target(self, beat: mpq, aim: mpq) -> mpq:
        """The further below the relaxation's bound a listing aims, the more cells it needs."""
        weights = self._weights
        aim = self._known if weights.too_coarse_for(beat) else max(self._known, weights.round_down(aim))
        return min(aim, beat - weights.demand_gcd, self._bound())

    def _list(self, target: mpq, most_boxes: int, most_cells: float, most_branches: float) -> StepOutcome:
        """Search the cells that a plan can use and still win more than the target."""
        relaxation, m, rows = self._relaxation, self._covering.facilities, self._covering.discs.rows
        bound, priced = relaxation.bound, relaxation.best_priced
        if priced and (priced.value - bound.value) * self._weights.unit <= 2 * (self._bound() - target):
            bound = priced
        heaviest = bound.priced.heaviest
        room = self._weight_of(target) - (bound.value - m * heaviest)
        while True:
            light = min(max(room - (m - 1) * heaviest, -(2**62)), heaviest)
            weighing = Weighing(bound.multipliers, light, relaxation.master.rectangles, bound.bonuses)
            cells = list_cells(self._subproblem, rows, weighing, most_boxes)
            if cells.heaviest <= heaviest:
                break
            heaviest = cells.heaviest
        if len(cells) > most_cells:
            raise TooLarge
        found = cover_best(self._subproblem, cells, self._priced_out, target, CoveringLP, most_branches)
        proof = self._proof(bound) | found.proof if self._subproblem.proving else {}
        return StepOutcome(found.bound, proof, found.groups or self._groups, relaxation.master.warm_start())

    def _proof(self, bound: Bound) -> Record:
        record = bound.record(self._covering)
        record["multipliers"][self._priced_out] = -(-self._weights.values[self._priced_out] >> bound.shift)
        return {"unit": self._weights.unit * 2**bound.shift, **record}
