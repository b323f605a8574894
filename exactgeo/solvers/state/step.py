"""The steps of the search over prices: what is asked of one, and what it answers."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from gmpy2 import mpq
from numpy.typing import NDArray

from exactgeo.numbers.algebraic import RealAlgebraic
from exactgeo.running.deadline import Deadline

Group = NDArray[np.intp]  # the rows that one facility is to serve
Record = dict[str, Any]  # part of a certificate, ready for JSON

HEURISTIC_WORK = 3 * 10**8  # for one unit; long enough for a cluster, and short enough to stay up to date
TICKS = 2**30  # along the frame's side
Rectangle = tuple[int, int, int, int]  # left, bottom, right and top in ticks; the last two are outside it


@dataclass(frozen=True)
class Quota:
    """At most, or at least, `count` new facilities stand in a rectangle: one case of a branch."""

    rectangle: Rectangle
    count: int
    at_most: bool

    @property
    def opposite(self) -> Quota:
        return Quota(self.rectangle, self.count + (1 if self.at_most else -1), not self.at_most)


@dataclass(frozen=True)
class StepRequest:
    """Bound the demand that plans within the `quotas` can win at the prices in question.

    Those are all prices from `price` on, and, if `above` is given, strictly above that too. Then
    `price` is a rational just below it.

    With `beat`, the step must be decisive: it proves a bound below `beat`, or returns groups that win at
    least `beat` at some price in question (existing facilities included), or says where to branch. Without
    it, any proven bound will do, though a lower one saves steps.
    """

    price: mpq
    revenue: mpq  # at most the best revenue, or profit, so far: a plan that earns less is not wanted
    above: RealAlgebraic | None = None
    beat: mpq | None = None
    hint: Any = None  # from a step at a nearby price, under the same quotas or the first of them
    goal: mpq = mpq(0)  # noqa: RUF009 - a bound this low ends the node, so no lower one is needed
    level: mpq = mpq(0)  # noqa: RUF009 - more demand than this at this very price would matter
    quotas: tuple[Quota, ...] = ()
    least: mpq = mpq(0)  # noqa: RUF009 - a plan that wins less is of no use, whatever it earns
    facilities: int = 1  # the most new ones
    wants_branch: bool = False  # even after headway, since some worker has no node


@dataclass(frozen=True, kw_only=True)
class HeuristicRequest(StepRequest):
    """Look for a better plan at the prices in question, and prove nothing."""

    places: NDArray[np.float64]  # of the best plan's facilities, in the frame's units
    seed: int
    memory: Any = None  # the hint that the last such unit returned


class GreedyRequest(StepRequest):
    """Look for a plan that wins the target at the price with any number of facilities, and prove nothing."""


@dataclass(frozen=True)
class StepOutcome:
    bound: mpq
    proof: Record  # the keys of a certificate's step other than "price", "above" and "bound"
    groups: list[Group] = field(default_factory=list)  # a good plan, which the caller evaluates exactly
    hint: Any = None
    branch: Quota | None = None  # it and its opposite would each lower the bound
    slack: mpq = mpq(0)  # noqa: RUF009 - about how much lower a more accurate step would bring the bound
    work: int = 0  # about how many nanoseconds it took, but counted, so that runs repeat


# Several threads may call at once. It raises Stopped at the deadline.
StepSolver = Callable[[StepRequest, Deadline], StepOutcome]
