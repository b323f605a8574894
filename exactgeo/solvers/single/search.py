"""Hands out boxes, the most promising first, until none can beat the best plan."""

from __future__ import annotations

import heapq
from collections import deque
from contextlib import closing, suppress
from dataclasses import dataclass, field

from gmpy2 import mpq

from exactgeo.geometry.frame import MARGIN
from exactgeo.model.watch import Stopped, Watch
from exactgeo.solvers.crew import Crew, Hire
from exactgeo.solvers.finding import Finding, round_up
from exactgeo.solvers.plans import first_plan
from exactgeo.solvers.problem import Problem
from exactgeo.solvers.proof import ProofLog
from exactgeo.solvers.single.worker import Box, BoxOutcome, BoxRequest, BoxWorker, boxes_record

# A good plan found early spares the proof up to half its work.
_SCOUTING_OPTIMISM = (0.05, 0.15)


@dataclass(order=True)
class _Piece:
    """An open box, and later the step that covers it."""

    rank: tuple[float, int]
    box: Box = field(compare=False)
    step: int | None = field(default=None, compare=False)
    children: list[_Piece] = field(default_factory=list, compare=False)


def search_boxes(problem: Problem, hire: Hire, log: ProofLog, watch: Watch) -> Finding:
    return _Search(problem, log, watch).run(hire)


class _Search:
    def __init__(self, problem: Problem, log: ProofLog, watch: Watch) -> None:
        self._problem, self._log, self._watch = problem, log, watch
        self._worker = BoxWorker(problem)
        self._plan = first_plan(problem)
        self._revenue = self._plan.revenue_below
        everything = Box(0, 0, 1, 0, 1, float(problem.weights.values.sum()) * (1 + MARGIN))
        self._root = _Piece((0, 0), everything)
        self._waiting, self._made = [self._root], 1
        self._running: dict[Box, _Piece] = {}
        self._scouts, self._scouting = list(_SCOUTING_OPTIMISM), 0

    def run(self, hire: Hire) -> Finding:
        with closing(hire(self._worker, self._watch)) as crew, suppress(Stopped):
            while self._hand_out(crew):
                self._take_in(*crew.collect())
                self._watch.report(self._revenue, self._bound())
        bound = None if self._plan.revenue >= self._bound_of_open_boxes() else round_up(self._bound(), 64)
        return Finding(self._plan, bound, self._steps_in_order())

    def _tests(self) -> int:
        """Enough that copying a unit's customers hardly counts, and few enough to share out."""
        return 10**7 + 30 * len(self._problem.market)

    def _hand_out(self, crew: Crew) -> bool:
        while self._scouts and self._scouting < crew.size:
            self._scouting += 1
            crew.start(BoxRequest(self._root.box, self._revenue, 4 * self._tests(), self._scouts.pop(0)))
        while self._waiting and self._scouting + len(self._running) < crew.size:
            piece = heapq.heappop(self._waiting)
            if mpq(piece.box.bound) * self._worker.revenue_unit > self._revenue:
                self._running[piece.box] = piece
                crew.start(BoxRequest(piece.box, self._revenue, self._tests()))
        return bool(self._running or self._scouting)

    def _take_in(self, request: BoxRequest, outcome: BoxOutcome) -> None:
        if outcome.plan is not None and outcome.plan.revenue > self._plan.revenue:
            self._plan, self._revenue = outcome.plan, outcome.plan.revenue_below
        if request.optimism < 1:
            self._scouting -= 1
            return
        piece = self._running.pop(request.box)
        piece.step = self._log.add(outcome.proof)
        for box in outcome.open_boxes:
            self._made += 1
            piece.children.append(_Piece((-box.bound, self._made), box))
            heapq.heappush(self._waiting, piece.children[-1])

    def _bound_of_open_boxes(self) -> mpq:
        pieces = [*self._waiting[:1], *self._running.values()]
        return mpq(max((piece.box.bound for piece in pieces), default=0)) * self._worker.revenue_unit

    def _bound(self) -> mpq:
        return max(self._revenue, self._bound_of_open_boxes())

    def _steps_in_order(self) -> list[int]:
        leaf = self._log.add(boxes_record(b"."))
        steps, queue = [], deque([self._root])
        while queue:
            piece = queue.popleft()
            steps.append(leaf if piece.step is None else piece.step)
            queue += piece.children
        return steps
