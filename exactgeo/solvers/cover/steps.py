"""One step of the price searches, for customers anywhere in the plane."""

from dataclasses import replace

from exactgeo.model.steps import StepOutcome, StepRequest
from exactgeo.model.watch import Watch
from exactgeo.solvers.cover import everyone, most
from exactgeo.solvers.cover.discs import Setting
from exactgeo.solvers.problem import Problem


def step_in_the_plane(problem: Problem, proving: bool, request: StepRequest, watch: Watch) -> StepOutcome:
    step = everyone.step if problem.question.serve_all else most.step
    setting = Setting(problem, request, watch, proving)
    outcome = step(setting)
    return replace(outcome, groups=[setting.tightest_first(group) for group in outcome.groups])
