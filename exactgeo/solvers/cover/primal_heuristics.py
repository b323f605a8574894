"""Units of work that look for a better plan beside the proof, and what turns cells into a plan's groups."""

from __future__ import annotations

from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np
from gmpy2 import mpq

from exactgeo.geometry.frame import Rows, moderate_float
from exactgeo.solvers.cover import local_search
from exactgeo.solvers.cover.breeding import Population, merge
from exactgeo.solvers.cover.coarsening import Coarsening
from exactgeo.solvers.cover.columns import Columns
from exactgeo.solvers.cover.covering import Covering, Discs
from exactgeo.solvers.cover.dense_plans import Tension, spread_out, springs_share
from exactgeo.solvers.cover.sampling import Effort, Sampling
from exactgeo.solvers.cover.subproblem import ROUGH_ROUNDS, Subproblem, TooLarge
from exactgeo.solvers.state.step import HEURISTIC_WORK, Group, HeuristicRequest, StepOutcome

_SAMPLE = 8000  # customers of a large market, at least
_OFFERS = 40  # of the relaxation's sites, for each facility
_ROUNDED_SHARE = 0.4  # of the units. After cuts, the relaxation is near the best layouts
_WORK_PER_CUSTOMER = 10**6  # a small market has few plans to try


def cover_more(subproblem: Subproblem, request: HeuristicRequest) -> StepOutcome:
    """From the best plan's places, at the request's price."""
    problem = subproblem.problem
    rows = subproblem.with_discs(subproblem.in_play)[0]
    whole = Covering(Discs.of(subproblem, rows), problem.weights.values[rows], request.facilities)
    coarsening = Coarsening(whole)
    covering = coarsening.sample(_SAMPLE) if coarsening.is_worthwhile else whole
    plan = covering.discs.cells_at(np.pad(request.places, ((0, 0), (0, 1))))
    population = request.memory or Population()
    if population.revenue != request.revenue:
        population = replace(population, revenue=request.revenue, polishings=0)
    with suppress(TooLarge):
        plan, population = _search(covering, local_search.relocate(covering, plan), population, request)
        if covering is not whole:
            plan = local_search.relocate(whole, whole.discs.cells_at(plan.sites))
    groups = groups_of(whole, plan) if len(plan) else []
    groups = groups if may_improve(subproblem, groups) else []
    return StepOutcome(problem.weights.total, {}, groups, population)


def _search(
    covering: Covering, best: Columns, population: Population, request: HeuristicRequest
) -> tuple[Columns, Population]:
    """Local search, from the best plan, from the relaxation, or from a child of the population."""
    subproblem, random = covering.discs.subproblem, np.random.default_rng(request.seed)
    relaxed, offers = request.hint, np.zeros((0, 3))
    if relaxed is not None and (placed := relaxed.facilities.sum()) > 0:
        offers = random.choice(relaxed.sites, _OFFERS * len(best), p=relaxed.facilities / placed)
    if is_child := len(offers) > 0 and random.random() < _ROUNDED_SHARE:
        plan, around = local_search.round_off(covering, best, relaxed, offers, random)
    elif is_child := population.wants_child(len(best), random):
        plan, around = population.child(covering, best, offers, random)
    else:
        plan, around = best, best.sites
    until = subproblem.work * is_child + min(HEURISTIC_WORK, _WORK_PER_CUSTOMER * len(covering.weight))
    while len(plan) > 1 and subproblem.work < until:
        plan = local_search.improve(covering, plan, around, offers, random)
    merged = merge(covering, *sorted((best, plan), key=covering.weight_of, reverse=True))
    problem = subproblem.problem
    margin = moderate_float((request.price - problem.unit_cost) / (problem.frame.price or 1))
    for member in (plan, merged):
        population = population.joined_by((margin or 1) * covering.weight_of(member), member, covering.radius)
    return merged, replace(population, polishings=population.polishings + (not is_child))


@dataclass(frozen=True)
class _Trail:
    """What one search for a plan that serves everyone leaves to the next."""

    sample: Rows | None = None
    tension: Tension | None = None
    sprung_from: mpq | None = None  # the best revenue before it, if it used springs


def serve_everyone(subproblem: Subproblem, request: HeuristicRequest) -> StepOutcome:
    trail: _Trail = request.memory or _Trail()
    sample = request.hint.sample if request.hint else subproblem.in_play[:1]
    sampling = Sampling(subproblem, sample if trail.sample is None else trail.sample, request.places)
    random, share = np.random.default_rng(request.seed), springs_share(subproblem)
    has_paid = trail.sprung_from is not None and trail.sprung_from < request.revenue
    if share and (trail.tension is None or has_paid or random.random() < share):
        places, tension = spread_out(subproblem, request.places, trail.tension, HEURISTIC_WORK, random)
        if not np.array_equal(places, request.places):
            sampling.recentre(places)
        trail = replace(trail, tension=tension, sprung_from=request.revenue)
    else:
        with suppress(TooLarge):
            sampling.run(Effort(HEURISTIC_WORK, None, seed=request.seed, work=2 * HEURISTIC_WORK))
        trail = replace(trail, sample=sampling.sample, sprung_from=None)
    return StepOutcome(subproblem.problem.weights.total, {}, sampling.groups, trail)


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
