"""Units of work that look for a better plan beside the proof, and what turns cells into a plan's groups."""

from __future__ import annotations

from contextlib import suppress

import numpy as np

from exactgeo.geometry.frame import moderate_float
from exactgeo.solvers.cover import local_search
from exactgeo.solvers.cover.coarsening import Coarsening
from exactgeo.solvers.cover.columns import Columns
from exactgeo.solvers.cover.covering import Covering, Discs
from exactgeo.solvers.cover.dense_plans import spread_out
from exactgeo.solvers.cover.sampling import Effort, Sampling, Start
from exactgeo.solvers.cover.subproblem import ROUGH_ROUNDS, Subproblem, TooLarge
from exactgeo.solvers.state.step import HEURISTIC_WORK, Group, HeuristicRequest, StepOutcome

_WORK_PER_CUSTOMER = 10**6  # a small market has few plans to try
# With this many customers for each facility, springs find better plans than swaps among listed cells.
_DENSE = 80


def cover_more(subproblem: Subproblem, request: HeuristicRequest) -> StepOutcome:
    """From the best plan's places, at the request's price."""
    problem, random = subproblem.problem, np.random.default_rng(request.seed)
    rows = subproblem.with_discs(subproblem.in_play)[0]
    whole = Covering(Discs.of(subproblem, rows), problem.weights.values[rows], request.facilities)
    coarsening = Coarsening(whole)
    covering = coarsening.sample(8000) if coarsening.is_worthwhile else whole
    plan = covering.discs.cells_at(np.pad(request.places, ((0, 0), (0, 1))))
    offers = np.zeros((0, 3)) if request.hint is None else request.hint.sites
    with suppress(TooLarge):
        plan = local_search.relocate(covering, plan)
        while len(plan) > 1 and subproblem.work < min(HEURISTIC_WORK, _WORK_PER_CUSTOMER * len(rows)):
            plan = local_search.improve(covering, plan, offers, random)
        if covering is not whole:
            plan = local_search.relocate(whole, whole.discs.cells_at(plan.sites))
    groups = groups_of(whole, plan) if len(plan) else []
    return StepOutcome(problem.weights.total, {}, groups if may_improve(subproblem, groups) else [])


def serve_everyone(subproblem: Subproblem, request: HeuristicRequest) -> StepOutcome:
    sampling = Sampling(
        subproblem, request.hint.sample if request.hint else subproblem.in_play[:1], request.places
    )
    region, random = subproblem.problem.region, np.random.default_rng(request.seed)
    density = len(subproblem.in_play) / max(request.facilities, 1) * (region is None or region.has_area)
    if random.random() < density / _DENSE:
        sampling.recentre(spread_out(subproblem, request.places, random))
    else:
        with suppress(TooLarge):
            sampling.run(Effort(HEURISTIC_WORK, None, seed=request.seed, work=2 * HEURISTIC_WORK))
    return StepOutcome(subproblem.problem.weights.total, {}, sampling.groups, Start(sampling.sample))


def groups_of(covering: Covering, plan: Columns) -> list[Group]:
    """Each customer of the plan's cells joins the nearest of them."""
    table, cells = covering.discs.table, [plan[k] for k in range(len(plan))]
    least, nearest = np.full(len(table), np.inf), np.full(len(table), -1)
    for k, (cell, site) in enumerate(zip(cells, plan.sites, strict=True)):
        apart = (table[cell, 0] - site[0]) ** 2 + (table[cell, 1] - site[1]) ** 2
        nearer = apart < least[cell]
        least[cell[nearer]], nearest[cell[nearer]] = apart[nearer], k
    groups = (cell[nearest[cell] == k] for k, cell in enumerate(cells))
    return [covering.discs.rows[group] for group in groups if len(group)]


def may_improve(subproblem: Subproblem, groups: list[Group]) -> bool:
    """A float estimate, which spares most plans an exact evaluation."""
    problem, request = subproblem.problem, subproblem.request
    demand = problem.demand_of(np.concatenate([subproblem.served, *groups]))
    revenue = request.revenue + problem.costs(demand, len(groups))  # that the plan must beat
    if not groups or request.price * demand > revenue or not request.price:
        return True
    if problem.question.price is not None:
        return False
    if request.least:
        return True  # a plan that falls short of the target reaches it at a lower price
    rise = moderate_float((revenue / demand - request.price) / (problem.frame.price or 1))
    return not any(subproblem.best_site(group, ROUGH_ROUNDS)[0] < rise for group in groups)
