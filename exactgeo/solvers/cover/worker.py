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
        from exactgeo.solvers.cover.discs import Setting

        if self.problem.question.serve_all:
            from exactgeo.solvers.cover.everyone import step
        else:
            from exactgeo.solvers.cover.most import step
        return step(Setting(self.problem, request, watch, self.proving))
