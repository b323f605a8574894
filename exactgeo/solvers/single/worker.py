"""One unit of the box search: the compiled search of a box, then its knots in exact arithmetic."""

from __future__ import annotations

import threading
from dataclasses import dataclass
from typing import Any

import numpy as np
from gmpy2 import mpq
from numpy.typing import NDArray

from exactgeo.geometry.filters import FILTERS
from exactgeo.geometry.frame import MARGIN, Floats
from exactgeo.model.steps import Record
from exactgeo.model.watch import Watch
from exactgeo.solvers.plans import Plan
from exactgeo.solvers.problem import Problem
from exactgeo.solvers.single.knots import Knot, Untangler


@dataclass(frozen=True)
class Box:
    """In the frame's units. No plan in it earns more than `bound`, in units of price times weight."""

    x: float
    y: float
    side: float
    price: float
    span: float
    bound: float


@dataclass(frozen=True)
class BoxRequest:
    box: Box
    revenue: mpq  # proven reachable
    tests: int  # about how much work to do
    slack: float = 1.0  # above 1, the search only scouts for plans and proves nothing


@dataclass(frozen=True)
class BoxOutcome:
    proof: Record
    open_boxes: list[Box]
    revenue: mpq  # proven reachable: by `plan`, by lifting `point`, or as in the request
    plan: Plan | None
    point: tuple[float, float, float] | None  # (x, y, price) in the frame's units


class BoxWorker:
    def __init__(self, problem: Problem) -> None:
        self.problem = problem
        self.revenue_unit = problem.frame.price * problem.weights.unit
        self._rooms: dict[int, tuple[Floats, NDArray[np.int64]]] = {}

    def __reduce__(self) -> tuple[Any, ...]:
        return BoxWorker, (self.problem,)

    def __call__(self, request: BoxRequest, watch: Watch) -> BoxOutcome:
        from exactgeo.solvers.single import kernel  # numba loads slowly, so not in the caller's thread

        box, problem = request.box, self.problem
        root = np.array([box.x, box.y, box.side, box.price, box.span, box.bound, 0, 0])
        best = float(request.revenue / self.revenue_unit) * (1 - MARGIN)
        text, opened, order, found, tests = kernel.search(
            *self._room(),
            len(problem.market),
            problem.weights.excess,
            root,
            best,
            request.slack,
            request.tests,
        )
        FILTERS.float_tests += tests
        earned = mpq(found[0]) * self.revenue_unit
        untangler = Untangler(problem, max(request.revenue, earned), watch)
        tree, *rest = text.tobytes().split(b"?")
        pieces, open_boxes = [tree], []
        for row, following in zip(opened[order] if request.slack == 1 else (), rest, strict=False):
            if mpq(row[kernel.BOUND]) * self.revenue_unit <= untangler.revenue:
                pieces.append(b".")
            elif row[kernel.KNOTTED]:
                pieces.append(untangler.close(self._knot(row)))
            else:
                pieces.append(b"?")
                open_boxes.append(Box(*row[: kernel.BOUND + 1].tolist()))
            pieces.append(following)
        proof = {"step": "boxes", "tree": b"".join(pieces), "conflicts": untangler.conflicts}
        point = (found[1], found[2], found[3]) if found[0] and untangler.plan is None else None
        return BoxOutcome(proof, open_boxes, untangler.revenue, untangler.plan, point)

    def _room(self) -> tuple[Floats, NDArray[np.int64]]:
        """This thread's copy of the customers, with space behind it. Untouched pages cost no memory."""
        thread = threading.get_ident()
        if thread not in self._rooms:
            frame, count = self.problem.frame, len(self.problem.market)
            capacity = 5 * count + 2**21 + 72  # rows a power of two apart would share cache sets
            data, weight = np.empty((4, capacity)), np.empty(capacity, np.int64)
            for row, values in zip(data, (frame.x, frame.y, frame.reach, frame.slope), strict=True):
                row[:count] = values
            weight[:count] = self.problem.weights.values
            self._rooms[thread] = data, weight
        return self._rooms[thread]

    def _knot(self, box: Floats) -> Knot:
        from exactgeo.solvers.single import kernel

        frame = self.problem.frame
        flags = np.empty(len(frame.x), np.uint8)
        kernel.classify(*self._room(), 0, len(flags), box, flags)
        low = frame.price * mpq(box[kernel.PRICE])
        return Knot(
            *frame.point(box[kernel.X], box[kernel.Y]),
            side=frame.side * mpq(box[kernel.SIDE]),
            low=low,
            high=low + frame.price * mpq(box[kernel.RANGE]),
            sure=np.flatnonzero(flags == kernel.WINS),
            undecided=np.flatnonzero(flags == kernel.UNDECIDED),
            stale=int(box[kernel.STALE]),
        )
