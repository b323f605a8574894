"""One price for all facilities: chooses the search for a question, and words what it found."""

from __future__ import annotations

from contextlib import closing

import numpy as np
from gmpy2 import mpq

from exactgeo.geometry.incidence import assign
from exactgeo.geometry.predicates import Site
from exactgeo.model.certificate import Certificate
from exactgeo.model.customers import Customers
from exactgeo.model.question import Question
from exactgeo.model.solution import LOST, Facility, Solution, Status
from exactgeo.model.watch import Watch
from exactgeo.numbers.algebraic import RealAlgebraic
from exactgeo.solvers.crew import Hire, Threads
from exactgeo.solvers.finding import Finding
from exactgeo.solvers.given_price import cover_at_price
from exactgeo.solvers.line.detect import are_collinear
from exactgeo.solvers.plans import first_plan, place
from exactgeo.solvers.problem import Problem
from exactgeo.solvers.proof import ProofLog, header
from exactgeo.solvers.serve_all import serve_all
from exactgeo.solvers.single.search import search_boxes
from exactgeo.solvers.staircase import climb
from exactgeo.solvers.stepper import Stepper


def solve_uniform(
    market: Customers, question: Question, watch: Watch, hire: Hire = Threads, on_line: bool = True
) -> Solution:
    """With `on_line` false, collinear customers are solved as any others."""
    problem = Problem.of(market, question)
    return _solution(problem, _search(problem, hire, ProofLog(False), watch, on_line), watch)[0]


def solve_and_certify(
    market: Customers, question: Question, watch: Watch, hire: Hire = Threads
) -> tuple[Solution, Certificate]:
    problem = Problem.of(market, question)
    with closing(ProofLog(True)) as log:
        finding = _search(problem, hire, log, watch, on_line=True)
        solution, sites = _solution(problem, finding, watch)
        return solution, log.certificate(header(problem, solution, sites), finding.steps)


def _search(problem: Problem, hire: Hire, log: ProofLog, watch: Watch, on_line: bool) -> Finding:
    question = problem.question
    if not len(problem.frame.buyers) or not (problem.frame.price or question.serve_all or question.price):
        return Finding(first_plan(problem), None, [])  # nobody can pay anything
    on_line = on_line and are_collinear(problem.market)
    if question == Question(facilities=1) and not on_line:
        return search_boxes(problem, hire, log, watch)
    search = serve_all if question.serve_all else climb if question.price is None else cover_at_price
    with closing(hire(Stepper(problem, on_line, log.wanted), watch)) as crew:
        return search(problem, crew, log, watch)


def _solution(problem: Problem, finding: Finding, watch: Watch) -> tuple[Solution, list[Site]]:
    market, question, plan = problem.market, problem.question, finding.plan
    unfinished: Status = watch.reason if watch.stopped else "feasible"
    if plan is None:
        status: Status = "infeasible" if finding.bound is None else unfinished
        nothing, bound = RealAlgebraic(0), RealAlgebraic(finding.bound or mpq(0))
        return Solution(
            market, question, status, None, nothing, bound, (), np.full(len(market), LOST, np.int32)
        ), []
    price, sites = plan.price, place(problem, plan)
    assignment, tight = assign(market, [*problem.existing, *sites], price, problem.frame)
    revenue = price * problem.demand_of(np.flatnonzero(assignment != LOST))
    bound = revenue if finding.bound is None else RealAlgebraic(finding.bound)
    facilities = [Facility(RealAlgebraic(x), RealAlgebraic(y), existing=True) for x, y in question.existing]
    facilities += [Facility(price.evaluate(site.x), price.evaluate(site.y)) for site in sites]
    status = "optimal" if bound == revenue else unfinished
    solution = Solution(
        market,
        question,
        status,
        price,
        revenue,
        bound,
        tuple(facilities),
        assignment,
        tight,
        envelope=finding.envelope,
    )
    return solution, sites
