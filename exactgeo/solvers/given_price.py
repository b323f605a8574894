"""Maximal covering: the staircase's single step at a given price, repeated until it meets the best plan."""

from __future__ import annotations

from contextlib import suppress

from exactgeo.model.steps import StepRequest
from exactgeo.model.watch import Stopped, Watch
from exactgeo.solvers.crew import Crew
from exactgeo.solvers.finding import Finding
from exactgeo.solvers.plans import first_plan
from exactgeo.solvers.problem import Problem
from exactgeo.solvers.proof import ProofLog, step_record


def cover_at_price(problem: Problem, crew: Crew, log: ProofLog, watch: Watch) -> Finding:
    price = problem.question.price
    assert price is not None
    plan, bound, steps = first_plan(problem), problem.weights.total, []
    request = StepRequest(price, plan.revenue_below)
    with suppress(Stopped):
        while plan.demand < bound:
            crew.start(request)
            outcome, found = crew.collect()[1]
            if outcome.bound < bound:
                bound, steps = outcome.bound, [log.add(step_record(request, outcome))]
            if found is not None and found.demand > plan.demand:
                plan = found
            elif request.beat is not None:
                break  # proven, or too large to prove
            watch.report(plan.revenue_below, price * bound)
            beat = plan.demand + problem.weights.grain
            request = StepRequest(price, plan.revenue_below, beat=beat, hint=outcome.hint)
    return Finding(plan, None if plan.revenue == price * bound else price * bound, steps)
