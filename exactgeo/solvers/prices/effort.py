"""How the search divides its work between the proof and the heuristics, and when it gives up.

Work is counted, not timed, so that a run with one job repeats. Its unit is about a nanosecond.
"""

from __future__ import annotations

import math

from gmpy2 import mpq

from exactgeo.running.deadline import Deadline
from exactgeo.solvers.state.step import HEURISTIC_WORK

# Most markets are solved within this, and heuristics would only delay them. An idle worker starts sooner.
_WARM_UP, _IDLE_WARM_UP = 12 * 10**8, 8 * 10**7
_PATIENCE = 4  # after so many failures in a row, the heuristics get half as much as the proof
_SUCCESS = 0.03  # of the gap: a plan that closes less only makes up for some of the failures
_WITHIN_REACH, _LEAST_SHARE = 0.04, 0.1  # a wider gap is mostly the bound's fault, so the proof gets more
# A small gap that keeps this share while the work grows by half is as likely to be closed by a better plan.
_CRAWL, _NEAR, _FIRST_GLANCE = 0.8, 0.02, 6e9
_FIRST_REVIEW = 15 * 10**9
_HEADWAY = mpq(3, 4)  # of the gap, as the work doubles. A tree that is slower would take days to close


class Effort:
    def __init__(self, deadline: Deadline, has_heuristics: bool) -> None:
        self._has_heuristics = has_heuristics
        self._is_timed = deadline.seconds_left < math.inf
        self._is_persistent = self._is_timed or deadline.gap is not None
        self._work, self._credit, self._failures = 0, 0.0, 0.0
        self._review: int = _FIRST_REVIEW
        self._glance, self._gap_at_glance, self._is_crawling = _FIRST_GLANCE, math.inf, False
        self._gap_then: mpq | None = None

    def count_step(self, work: int, gap: float = 0.0) -> None:
        """The gap is a share of the bound."""
        self._work += work
        share = max(_WITHIN_REACH / max(gap, _WITHIN_REACH), _LEAST_SHARE)
        share *= _PATIENCE / (_PATIENCE + self._failures)
        if self._work > self._glance:
            self._is_crawling = _CRAWL * self._gap_at_glance < gap < _NEAR
            self._glance, self._gap_at_glance = 1.5 * self._work, gap
        self._credit += work * max(share, self._is_crawling)

    def start_heuristic(self) -> None:
        self._credit -= HEURISTIC_WORK

    def count_heuristic(self, work: int, closed: float) -> None:
        """`closed` is the share of the gap that its plan has closed."""
        self._work += work
        self._credit = max(self._credit + HEURISTIC_WORK - work, -HEURISTIC_WORK)
        self._failures = (self._failures + 1) * max(1 - closed / _SUCCESS, 0)

    def wants_heuristic(self, is_idle: bool, is_proving: bool) -> bool:
        """An idle worker runs them beside the proof, and even alone until a time limit."""
        if not self._has_heuristics:
            return False
        if is_idle:
            return self._work > _IDLE_WARM_UP if is_proving else self._is_timed
        return self._work > _WARM_UP and self._credit > HEURISTIC_WORK

    def has_stalled(self, gap: mpq) -> bool:
        """Never with a time limit or a gap to reach."""
        if self._is_persistent or self._work < self._review:
            return False
        then, self._gap_then, self._review = self._gap_then, gap, 2 * self._work
        return then is not None and gap > _HEADWAY * then


class Turns(Effort):
    """For a search that shares the machine with others: it pauses after each turn, and never gives up."""

    _allowed = 0

    @property
    def work(self) -> int:
        return self._work

    def allow(self, work: int) -> None:
        self._allowed = self._work + work

    def has_stalled(self, gap: mpq) -> bool:
        return self._work >= self._allowed
