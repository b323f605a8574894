"""One unit of the box search: a box goes to the compiled search, or, failing that, to exact arithmetic."""

from __future__ import annotations

import threading
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from gmpy2 import mpq
from numpy.typing import NDArray

from exactgeo.geometry.filters import FILTERS, MARGIN
from exactgeo.geometry.frame import Floats, Rows
from exactgeo.geometry.incidence import OVER, nearest_signs
from exactgeo.geometry.predicates import Site
from exactgeo.numbers.algebraic import RealAlgebraic
from exactgeo.running.deadline import Deadline
from exactgeo.solvers.single.clusters import LIGHT, SIZE, Clusters, Tier
from exactgeo.solvers.single.exact_search import ExactBox, ExactSearch, Lifts
from exactgeo.solvers.single.twins import Twins
from exactgeo.solvers.state.incumbent import Plan
from exactgeo.solvers.state.problem import Problem
from exactgeo.solvers.state.step import Record

_BEYOND = mpq(2**62)  # any revenue, in the frame's price times a weight


@dataclass(frozen=True)
class Box:
    """In the frame's units. No plan in it earns more than `bound`, which is in the market's."""

    x: float
    y: float
    side: float
    price: float
    span: float
    bound: mpq
    needs_exact: bool = False  # floats cannot close it
    stale: int = 0
    tier: int = 0  # of the weights: it holds all who touch the box

    def in_floats(self, bound: float = 0.0) -> Floats:
        return np.array([self.x, self.y, self.side, self.price, self.span, bound, 0, self.stale], float)


@dataclass(frozen=True)
class BoxRequest:
    box: Box
    revenue: mpq  # no plan that earns this or less is of interest
    tests: int  # about how much work to do
    optimism: float = 1.0  # below 1, the search only scouts for plans and proves nothing


@dataclass(frozen=True)
class BoxOutcome:
    proof: Record
    open_boxes: list[Box]
    plan: Plan | None  # if it beats the request's revenue


class BoxWorker:
    def __init__(self, problem: Problem) -> None:
        self.problem = problem
        self._tiers: list[Tier] = []
        self._lifts, self._clustering = Lifts(problem), threading.Lock()
        self._rooms: dict[int, tuple[Floats, NDArray[np.int64], NDArray[np.int64]]] = {}

    def __reduce__(self) -> tuple[Any, ...]:
        return BoxWorker, (self.problem,)

    def __call__(self, request: BoxRequest, deadline: Deadline) -> BoxOutcome:
        self._prepare()
        deadline.check()
        if not request.box.needs_exact:
            return self._search(request, deadline)
        search = ExactSearch(self._lifts, request.revenue, deadline)
        tree = search.close(self._exact_box(request.box))
        return BoxOutcome(boxes_record(tree, search.conflicts), [], search.plan)

    def _prepare(self) -> None:
        """The first thread to come builds the clusters, and meanwhile the second loads the compiled code."""
        if self._clustering.locked():
            from exactgeo.solvers.single import kernel

            kernel.classify(np.empty((4, 0)), np.empty(0, np.int64), 0, 0, np.zeros(8), np.empty(0, np.uint8))
        with self._clustering:
            _ = self._clusters, self._marks

    def _search(self, request: BoxRequest, deadline: Deadline) -> BoxOutcome:
        from exactgeo.solvers.single import kernel  # numba loads slowly, so not in the caller's thread

        box, tier = request.box, self._tier(request.box.tier)
        winning, undecided = self._sort_out(box)
        unit = self.problem.frame.price * tier.weights.unit
        to_beat, bound = (min(revenue / unit, _BEYOND) for revenue in (request.revenue, box.bound))
        text, opened, order, found, tests = kernel.search(
            *self._load(undecided, tier),
            int(tier.totals[winning].sum()),
            int(np.bitwise_and.reduce(self._marks[winning], axis=None)) if self._twins.shifts else 0,
            tier.weights.excess,
            LIGHT if tier.weights.excess else 0,
            int(to_beat),
            box.in_floats(float(bound) * (1 + MARGIN)),
            float(to_beat) * (1 - MARGIN),
            request.optimism,
            request.tests,
            deadline.interrupted,
        )
        deadline.check()
        FILTERS.float_tests += tests
        plan = self._lift(*found[1:].tolist()) if found[0] else None
        assert plan is None or plan.revenue >= mpq(found[0]) * unit
        best, boxes = max(request.revenue, plan.revenue_below if plan else 0), []
        for x, y, side, price, span, most, needs, stale in opened[order].tolist():
            is_stuck, finer = needs == kernel.EXACT_ARITHMETIC, needs == kernel.FINER_WEIGHTS
            boxes.append(
                Box(x, y, side, price, span, mpq(most) * unit, is_stuck, int(stale), box.tier + finer)
            )
        text[np.flatnonzero(text == ord("?"))[[box.bound <= best for box in boxes]]] = ord(".")
        proof = boxes_record(text.tobytes())
        if b"s" in proof["tree"]:
            proof["shifts"] = self._twins.shifts
        return BoxOutcome(proof, [box for box in boxes if box.bound > best], plan)

    def _lift(self, x: float, y: float, price: float) -> Plan:
        """The winners at this point, served at their top price."""
        frame, exact = self.problem.frame, self._exact_box(Box(x, y, 0, price, 0, mpq(0)))
        signs = nearest_signs(frame, [Site.at(exact.x, exact.y)], RealAlgebraic(exact.low), exact.undecided)[
            1
        ]
        return self._lifts(np.append(exact.sure, exact.undecided[signs != OVER]))[0]

    def _exact_box(self, box: Box) -> ExactBox:
        from exactgeo.solvers.single import kernel

        frame, clusters = self.problem.frame, self._clusters
        winning, undecided = self._sort_out(box)
        data, weight, _, count = self._load(undecided, self._tier(0))
        flags = np.empty(count, np.uint8)
        kernel.classify(data, weight, 0, count, box.in_floats(), flags)
        rows = clusters.rows[undecided].ravel()
        sure = np.append(clusters.rows[winning][clusters.is_real[winning]], rows[flags == kernel.WINS])
        return ExactBox(
            *frame.point(box.x, box.y),
            side=frame.side * mpq(box.side),
            low=frame.price * mpq(box.price),
            high=frame.price * mpq(box.price + box.span),
            sure=sure,
            undecided=rows[flags == kernel.UNDECIDED],
            stale=box.stale,
        )

    @cached_property
    def _clusters(self) -> Clusters:
        return Clusters(self.problem.frame)

    def _tier(self, number: int) -> Tier:
        with self._clustering:
            tiers = self._tiers
            while len(tiers) <= number:
                weights = tiers[-1].finer(self.problem.market.demand) if tiers else self.problem.weights
                tiers.append(Tier(weights, self._clusters))
        return tiers[number]

    @cached_property
    def _twins(self) -> Twins:
        return Twins.of(self.problem.frame)

    @cached_property
    def _marks(self) -> NDArray[np.int64]:
        """The twins' marks, by cluster and member."""
        return self._twins.marks[self._clusters.rows] if self._twins.shifts else self._twins.marks

    def _sort_out(self, box: Box) -> tuple[Rows, Rows]:
        return self._clusters.sort_out(box.x, box.y, box.side, box.price, box.price + box.span)

    def _load(self, chosen: Rows, tier: Tier) -> tuple[Floats, NDArray[np.int64], NDArray[np.int64], int]:
        """Copy clusters to the front of this thread's working room. Untouched pages cost no memory."""
        clusters, thread = self._clusters, threading.get_ident()
        if thread not in self._rooms:
            capacity = 5 * clusters.rows.size + 2**21 + 72  # rows a power of two apart would share cache sets
            self._rooms[thread] = (
                np.empty((4, capacity)),
                np.empty(capacity, np.int64),
                np.empty(capacity, np.int64),
            )
        data, weight, twins = self._rooms[thread]
        count = len(chosen) * SIZE
        for target, source in zip([*data, weight], [*clusters.data, tier.by_cluster], strict=True):
            source.take(chosen, axis=0, out=target[:count].reshape(-1, SIZE), mode="clip")
        if self._twins.shifts:
            twins[:count] = self._marks[chosen].ravel()
        return data, weight, twins, count


def boxes_record(tree: bytes, conflicts: Sequence[Record] = ()) -> Record:
    return {"step": "boxes", "tree": tree, "conflicts": conflicts}
