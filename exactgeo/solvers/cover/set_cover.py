"""A step that asks whether everyone can be served: by listing a sample's cells, or else by its relaxation."""

from __future__ import annotations

import math
from contextlib import suppress
from functools import partial

import numpy as np

from exactgeo.geometry.frame import Rows
from exactgeo.solvers.cover.branch_and_bound import Undecided
from exactgeo.solvers.cover.covering import Covering, Discs
from exactgeo.solvers.cover.dense_plans import spread_out, springs_share
from exactgeo.solvers.cover.lagrangian import Relaxation
from exactgeo.solvers.cover.master import WarmStart
from exactgeo.solvers.cover.quota_branching import choose_branch
from exactgeo.solvers.cover.sampling import Effort, Sampling, Start
from exactgeo.solvers.cover.subproblem import Subproblem, TooLarge
from exactgeo.solvers.state.step import StepOutcome

# Each part takes about as long as the listing.
_QUICK = Effort(swapping=10**7, branches=0, cells=1000, work=10**8)
_DECISIVE = Effort(swapping=3 * 10**7, branches=16, cells=1000, sparse_branches=1000, work=10**9)
_LAST_RESORT = Effort(swapping=10**8, branches=math.inf)
_SPRINGS_FIRST, _SPRINGING = 0.25, 3 * 10**7  # their share in a market that starts with them, and that work
_FEE = 2**32  # for each facility; the multipliers are whole numbers below it
_QUICK_ROUNDS, _DECISIVE_ROUNDS, _GROWTHS = 100, 300, 12  # for all samples of a step together
_ROUNDS_AFTER_CUTS = 16  # a relaxation that needs more is creeping, and a branch gains more
_SHARE_OF_SLACK, _FINEST = 0.3, 2.0**-10  # the relaxation's accuracy, and its limit in facilities
_QUICK_ACCURACY = 1 / 400  # of the facilities: a price so near the edge is better passed over
_NEGLECTED = 0.9  # a customer who is covered less than this joins the sample


def step(subproblem: Subproblem) -> StepOutcome:
    request = subproblem.request
    start: Start = request.hint or Start(subproblem.in_play[:1])
    sampling, warm = Sampling(subproblem, start.sample), start.relaxation
    is_plain = not len(subproblem.in_play) or len(subproblem.with_discs(subproblem.in_play)[1])
    if is_plain or not (request.quotas or (warm and request.above is None)):
        with suppress(TooLarge, Undecided):
            sampling.run(_QUICK if request.beat is None else _DECISIVE)
            return StepOutcome(sampling.bound, sampling.proof, sampling.groups, Start(sampling.sample))
    if warm is None and springs_share(subproblem) > _SPRINGS_FIRST:
        # A good plan spares the bisection its dearest steps.
        places, _ = spread_out(subproblem, np.zeros((0, 2)), None, _SPRINGING, np.random.default_rng(0))
        sampling.recentre(places)
    branch = None
    with suppress(TooLarge):
        relaxation = _relax(subproblem, sampling, warm)
        goal = relaxation.covering.total - 1
        if relaxation.bound.value <= goal:
            return _refuted(relaxation, Start(sampling.sample, relaxation.master.warm_start()))
        must_decide = request.beat is not None and not _rounds_to_plan(relaxation, sampling)
        branch = choose_branch(relaxation, goal) if must_decide else None
        warm = relaxation.master.warm_start()
        if must_decide and branch is None:
            sampling.run(_LAST_RESORT)
    return StepOutcome(sampling.bound, sampling.proof, sampling.groups, Start(sampling.sample, warm), branch)


def _relax(subproblem: Subproblem, sampling: Sampling, start: WarmStart | None) -> Relaxation:
    """Of the sample, which grows by the customers that the fractional facilities neglect most."""
    everyone, request = Discs.of(subproblem, subproblem.in_play), subproblem.request
    m, is_quick = request.facilities, request.beat is None
    finest = _FEE * (_QUICK_ACCURACY * min(m, len(everyone.rows)) if is_quick else _FINEST)
    rounds = _QUICK_ROUNDS if is_quick else _DECISIVE_ROUNDS
    for _ in range(_GROWTHS):
        chosen = np.isin(everyone.rows, sampling.sample)
        chosen[0] |= not chosen.any()
        covering = Covering(everyone.take(np.flatnonzero(chosen)), np.full(chosen.sum(), _FEE), m, _FEE)
        relaxation, goal = Relaxation(covering, request.quotas, start), covering.total - 1
        accuracy = partial(_accuracy, goal, finest)
        rounds -= relaxation.solve(goal, accuracy, rounds)
        if relaxation.bound.value <= goal or chosen.all() or not rounds:
            break
        start, others = relaxation.master.warm_start(), everyone.take(np.flatnonzero(~chosen))
        if not len(neglected := _most_neglected(others, start, covering.radius)):
            break
        sampling.sample = np.union1d(sampling.sample, neglected)
    if is_quick or relaxation.bound.value <= goal:
        return relaxation
    if relaxation.cut(goal, accuracy, goal - finest) and relaxation.bound.value > goal:
        relaxation.solve(goal, accuracy, _ROUNDS_AFTER_CUTS)
    return relaxation


def _accuracy(goal: int, finest: float, covered: float) -> float:
    return max(_SHARE_OF_SLACK * abs(covered - goal), finest)


def _most_neglected(others: Discs, solution: WarmStart, radius: float) -> Rows:
    """One in each square of half a radius."""
    used = solution.facilities > 0
    cells = others.cells_at(solution.sites[used])
    times = np.bincount(
        cells.members, np.repeat(solution.facilities[used], np.diff(cells.starts)), len(others.rows)
    )
    neglected = np.flatnonzero(times < _NEGLECTED)
    neglected = neglected[np.argsort(times[neglected], kind="stable")]
    column, row = (others.table[neglected, :2] * (2 / radius)).astype(np.int64).T
    return others.rows[neglected[np.unique(column << 31 | row, return_index=True)[1]]]


def _refuted(relaxation: Relaxation, start: Start) -> StepOutcome:
    """The multipliers prove as much at any scale, so they take one at which none exceeds its demand."""
    subproblem, bound = relaxation.covering.discs.subproblem, relaxation.bound
    weights, proof = subproblem.problem.weights, {}
    if subproblem.proving:
        unit = weights.demand_gcd * 2**bound.shift / _FEE
        proof = {"unit": unit} | bound.record(relaxation.covering) | bound.priced.proof()
    return StepOutcome(weights.total - weights.demand_gcd, proof, [], start)


def _rounds_to_plan(relaxation: Relaxation, sampling: Sampling) -> bool:
    discs, plan = relaxation.covering.discs, relaxation.master.rounded()
    groups = [discs.rows[plan[i]] for i in range(len(plan)) if len(plan[i])]
    if len(np.unique(plan.members)) < len(discs.rows) or not all(map(discs.subproblem.is_real, groups)):
        return False
    left_out = sampling.serve_the_rest(groups)
    sampling.sample = np.union1d(sampling.sample, left_out)
    return not len(left_out)
