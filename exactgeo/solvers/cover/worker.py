"""The plane's StepSolver. It is cheap to make and to send: numba loads where the steps run."""

from dataclasses import dataclass

from exactgeo.model.steps import StepOutcome, StepRequest
from exactgeo.model.watch import Watch
from exactgeo.solvers.problem import Problem


@dataclass(frozen=True)
class CoverWorker:
    problem: Problem
    proving: bool  # whether a certificate is wanted; a long branching proof is otherwise not kept

    def __call__(self, request: StepRequest, watch: Watch) -> StepOutcome:
        from exactgeo.solvers.cover import discs, everyone, most

        step = everyone.step if self.problem.question.serve_all else most.step
        return step(discs.Setting(self.problem, request, watch, self.proving))
