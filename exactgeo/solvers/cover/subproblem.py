"""The customers as discs at a step's price."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, TypeVar

import numpy as np
from gmpy2 import mpq
from numpy.typing import NDArray

from exactgeo.geometry.confined_top import top_within
from exactgeo.geometry.conflicts import border_conflict, lost_in_each_case
from exactgeo.geometry.filters import MARGIN
from exactgeo.geometry.frame import Floats, Rows
from exactgeo.geometry.groups import GroupTop, group_top
from exactgeo.geometry.segments import Square
from exactgeo.running.deadline import Deadline
from exactgeo.solvers.cover.ellipsoid import Estimate, best_free_site, best_on_border
from exactgeo.solvers.cover.surveying import ANYWHERE, Border
from exactgeo.solvers.state.problem import Problem
from exactgeo.solvers.state.proof_log import conflict_record
from exactgeo.solvers.state.step import Record, StepRequest

_X, _Y, _INNER, _OUTER = range(4)
_ROUNDS, ROUGH_ROUNDS = 240, 120  # of the ellipsoid method: about 14 digits, and 7
_REMEMBERED_ROWS = 2**22  # in the groups whose conflicts are kept
_EXACT_WORK = 2_000_000  # nanoseconds for a top price
_POINT = 2.0**-44  # half the side of the box that stands for a site on the border, which floats may miss

Answer = TypeVar("Answer")


class TooLarge(Exception):
    """A proof would not fit in memory, so the step ends with the bound that it has."""


@dataclass(frozen=True)
class Conflict:
    """At the prices in question, one facility loses all the rows of one of the `cases`.

    With no case, no facility may stand in the box.
    """

    cases: list[list[int]]
    record: Record


@dataclass
class Subproblem:
    """What all parts of one step share."""

    problem: Problem
    request: StepRequest
    deadline: Deadline
    proving: bool  # whether a certificate is wanted; a long branching proof is otherwise not kept
    work: int = 0  # in about nanoseconds
    _answers: dict[Any, Any] = field(default_factory=dict)
    _remembered: int = 0

    def spend(self, work: int) -> None:
        self.work += work

    @cached_property
    def served(self) -> Rows:
        """The rows that existing facilities take care of."""
        return self.problem.served_already(self.request)

    @cached_property
    def discs(self) -> Floats:
        """For each row (x, y, inner radius, outer radius). The inner disc holds at some price in question."""
        frame, request = self.problem.frame, self.request
        inner, outer = frame.radii(request.price)
        if request.above is not None:
            inner = frame.radii(frame.bracket(request.above)[1])[0]
        return np.column_stack(
            [frame.x, frame.y, np.nan_to_num(inner, nan=-1), np.where(np.isnan(outer), np.inf, outer)]
        )

    @cached_property
    def in_play(self) -> Rows:
        rows = self.problem.frame.buyers_by_place
        return rows[~np.isin(rows, self.served)] if len(self.served) else rows

    def with_discs(self, rows: Rows) -> tuple[Rows, Rows]:
        """Those rows whose disc holds a point, and those whose disc is empty."""
        empty = self._is_priced_out.take(rows)
        return rows.compress(~empty), rows.compress(empty)

    @cached_property
    def _is_priced_out(self) -> NDArray[np.bool_]:
        empty, market = self.discs[:, _OUTER] < 0, self.problem.market
        for row in np.flatnonzero(~empty & (self.discs[:, _INNER] < 0)).tolist():
            empty[row] = market.budget[row] < market.demand[row] * self.request.price
        return empty

    @cached_property
    def border(self) -> Border:
        if (region := self.problem.region) is None:
            return ANYWHERE
        return (region.border.table, region.bounds_area, *region.border.quadtree, *region.border.slabs)

    def allowed_near(self, places: Floats) -> Floats:
        if self.problem.region is None:
            return places
        pinned, one = np.zeros(1), np.ones(1)
        return np.array([self._confined((0, x, y), one * x, one * y, pinned, one)[1:] for x, y in places])

    def best_site(self, rows: Rows, rounds: int = _ROUNDS) -> Estimate:
        """An estimate of how far the group's top price is above the step's, and of its site."""
        members = self.members(rows)
        return self._confined(best_free_site(*members, rounds), *members)

    def members(self, rows: Rows) -> tuple[Floats, Floats, Floats, Floats]:
        """Their x, y, inner radius, and its fall as the price rises."""
        x, y, radius = self.discs.take(rows, axis=0)[:, :3].T.copy()
        return x, y, radius, np.nan_to_num(self.problem.frame.slope[rows], nan=1)

    def _confined(self, free: Estimate, x: Floats, y: Floats, radius: Floats, slope: Floats) -> Estimate:
        frame, region = self.problem.frame, self.problem.region
        if region is None or (region.has_area and region.allows(*frame.point(*free[1:]))):
            return free
        self.spend(50_000 + 20 * len(region.border))
        return best_on_border(x, y, radius, slope, region.border.table)

    def tightest_first(self, rows: Rows) -> Rows:
        """The group in the order that makes its exact top price quickest to find."""
        return self._by_slack(rows, self._slack(rows, self.best_site(rows)))

    def _by_slack(self, rows: Rows, slack: Floats) -> Rows:
        return rows[np.argsort(slack / self.problem.frame.slope[rows], kind="stable")]

    def _slack(self, rows: Rows, estimate: Estimate) -> Floats:
        """Each disc surely holds the estimated site by this much, if it is positive."""
        (_, x, y), discs = estimate, self.discs[rows]
        return discs[:, _INNER] - np.hypot(discs[:, _X] - x, discs[:, _Y] - y) * (1 + MARGIN)

    def is_real(self, rows: Rows) -> bool:
        """Whether one facility can serve the group at some price in question."""
        if self.problem.region is None:
            return self.conflict_of(rows) is None
        return self._remember(rows, self._meets_in_region)

    def conflict_of(self, rows: Rows) -> Conflict | None:
        """One that holds wherever the facility stands. None if the group is real in the open plane."""
        return self._remember(rows, self._find_conflict)

    def conflict_at(self, rows: Rows, site: Floats) -> Conflict | None:
        """One that holds in the site's box. None if the group is real: under quotas, in that very box."""
        if self.problem.region is None:
            return self.conflict_of(rows)
        if not self.request.quotas and self.is_real(rows):
            return None
        return self._remember(rows, self._conflict_in_box, *site.tolist())

    def _remember(self, rows: Rows, find: Callable[..., Answer], *site: float) -> Answer:
        if (key := (find.__name__, rows.tobytes(), site)) not in self._answers:
            if self._remembered > _REMEMBERED_ROWS:
                self._answers, self._remembered = {}, 0
            self._remembered += len(rows)
            self.spend(50_000 + 500 * len(rows))
            self._answers[key] = find(rows, *site)
        return self._answers[key]

    def _lasts(self, top: GroupTop | None) -> bool:
        above = self.request.above
        return top is not None and (top.price >= self.request.price if above is None else top.price > above)

    def _find_conflict(self, rows: Rows) -> Conflict | None:
        if (
            not len(rows)
            or (slack := self._slack(rows, best_free_site(*self.members(rows), _ROUNDS))).min() > 0
        ):
            return None
        self.spend(_EXACT_WORK)
        frame = self.problem.frame
        if self._lasts(top := group_top(frame, self._by_slack(rows, slack))):
            return None
        return Conflict(lost_in_each_case(frame.market, top, top.tight), conflict_record(top, top.tight))

    def _meets_in_region(self, rows: Rows) -> bool:
        if not len(rows):
            return True
        estimate = self.best_site(rows)
        if (slack := self._slack(rows, estimate)).min() > 0 and estimate[0] > -np.inf:
            return True
        self.spend(_EXACT_WORK)
        frame, region = self.problem.frame, self.problem.region
        return self._lasts(top_within(frame, region, self._by_slack(rows, slack), self.request.price))

    def _conflict_in_box(self, rows: Rows, x: float, y: float, half: float) -> Conflict | None:
        if conflict := self.conflict_of(rows):
            return conflict
        frame, region, half = self.problem.frame, self.problem.region, half or _POINT
        assert region is not None
        part = region.part_in(Square(*frame.point(x - half, y - half), frame.side * mpq(2 * half)))
        self.spend(_EXACT_WORK * (1 + len(part.border)) // 2)
        if part.is_empty or not len(rows):
            return Conflict([], {}) if part.is_empty else None
        found = border_conflict(frame, part, self._by_slack(rows, self._slack(rows, (0, x, y))), self._lasts)
        return found and Conflict([[row] for row in found[1]], conflict_record(*found) | {"border": True})
