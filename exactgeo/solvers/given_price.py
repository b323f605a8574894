"""Maximal covering: the staircase's single step at a given price, repeated until it meets the best plan."""

from __future__ import annotations

from exactgeo.model.steps import StepRequest, StepSolver
from exactgeo.model.watch import Stopped, Watch
from exactgeo.solvers.crew import Hire
from exactgeo.solvers.finding import Finding
from exactgeo.solvers.plans import first_plan, lift
from exactgeo.solvers.problem import Problem
from exactgeo.solvers.proof import ProofLog, step_record


def cover_at_price(problem: Problem, solver: StepSolver, hire: Hire, log: ProofLog, watch: Watch) -> Finding:
    price = problem.question.price
    assert price is not None
    plan, bound, steps = first_plan(problem), problem.weights.total, []
    request = StepRequest(price, plan.revenue_below)
    crew = hire(solver, watch)
    try:
        while plan.demand < bound:
            crew.start(request)
            outcome = crew.collect()[1]
            if outcome.bound < bound:
                bound, steps = outcome.bound, [log.add(step_record(request, outcome))]
            found = lift(problem, outcome.groups, request)
            if found is not None and found.demand > plan.demand:
                plan = found
            elif request.beat is not None:
                break  # proven, or too large to prove
            watch.report(plan.revenue_below, price * bound)
            beat = plan.demand + problem.weights.grain
            request = StepRequest(price, plan.revenue_below, beat=beat, hint=outcome.hint)
    except Stopped:
        pass
    finally:
        crew.dismiss()
    return Finding(plan, None if plan.revenue == price * bound else price * bound, steps)
