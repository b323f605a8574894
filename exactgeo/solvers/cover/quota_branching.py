"""Where to branch: on how many facilities stand in a rectangle. Any rectangle makes a sound branch."""

from __future__ import annotations

import math
from collections.abc import Iterator
from functools import partial
from itertools import chain, islice

import numpy as np

from exactgeo.geometry.frame import Floats
from exactgeo.solvers.cover.lagrangian import Relaxation
from exactgeo.solvers.cover.master import Master, Trial
from exactgeo.solvers.cover.rectangles import rate
from exactgeo.solvers.state.step import TICKS, Quota

_FRACTIONAL = 0.02  # nearer a whole number than this, a count is within the relaxation's own inaccuracy
_DRAWN = 4000  # rectangles; rating them takes about as long as one round of the relaxation
_SMALLEST, _LARGEST = 0.05, 6.0  # half sides in radii: from one cell to a cluster of facilities
_TRIAL_ROUNDS, _TRIAL_SWEEPS = 2, 6  # with fewer, a trial shows twice the true fall
_STRONG = 0.15  # a score at which each case gets about 0.4 of the way to the goal
_RETRIED, _FRESH, _MOST_FRESH, _REMEMBERED = 2, 4, 10, 12  # trials; more cost more than they save


def choose_branch(relaxation: Relaxation, goal: int) -> Quota | None:
    """Strong branching on the known columns. None if the relaxation seems to have whole facilities.

    Distant places hardly affect each other, so the trials that lose here are kept for the nodes below.
    """
    master, room = relaxation.master, max(relaxation.ceiling - goal, 1)
    solution, score = _Solution(master), partial(_score, room)
    kept = sorted((trial for trial in master.trials if solution.take(trial.quota)), key=score, reverse=True)
    fresh = islice(solution.candidates(), min(max(_REMEMBERED - len(kept), _FRESH), _MOST_FRESH))
    tried: list[Trial] = []
    for quota in chain((trial.quota for trial in kept[:_RETRIED]), fresh):
        tried.append(Trial(quota, (_fall(master, quota, room), _fall(master, quota.opposite, room))))
        if score(tried[-1]) == 1:
            break
    master.trials = tuple(sorted(tried + kept[_RETRIED:], key=score, reverse=True)[:_REMEMBERED])
    return max(tried, key=score).quota if tried else None


def strong_branch(relaxation: Relaxation, goal: int) -> Quota | None:
    """Only one that beats going on. On a large map none does: cuts add up there, and branches do not."""
    master, room = relaxation.master, max(relaxation.ceiling - goal, 1)

    def is_strong() -> bool:
        return any(_score(room, trial) >= _STRONG for trial in master.trials)

    is_nearly_closed = room < goal - master.estimate
    if is_nearly_closed or (master.trials and not is_strong()):
        return None
    quota = choose_branch(relaxation, goal)
    return quota if is_strong() else None


def _score(room: int, trial: Trial) -> float:
    """The product of the falls, as shares of what would close the node."""
    return math.prod(min(max(fall / room, 1e-3), 1.0) for fall in trial.falls)


def guess_branch(relaxation: Relaxation) -> Quota | None:
    """With no trials."""
    return next(_Solution(relaxation.master).candidates(), None)


def _fall(master: Master, case: Quota, room: int) -> float:
    trial = master.under(case)
    for _ in range(_TRIAL_ROUNDS):
        master.covering.discs.subproblem.deadline.check()
        trial.balance(room / 30, _TRIAL_SWEEPS)
    return master.estimate - trial.estimate


class _Solution:
    """The relaxation's fractional facilities, and the sets of them that some candidate encloses already."""

    def __init__(self, master: Master) -> None:
        used = np.flatnonzero(master.x[1:] > 1e-4) + 1
        self._master, self._sites, self._x = master, master.columns.sites[used], master.x[used]
        self._taken = np.zeros((0, len(used)), bool)

    def take(self, quota: Quota) -> bool:
        """Whether both its cases rule this solution out, and it holds other facilities than those before."""
        ticks, x, quotas = self._sites[:, :2] * TICKS, self._x, self._master.quotas
        inside = ((ticks >= quota.rectangle[:2]) & (ticks < quota.rectangle[2:])).all(axis=1)
        is_new = quota not in quotas and quota.opposite not in quotas
        is_cut = _FRACTIONAL < x[inside].sum() - quota.count < 1 - _FRACTIONAL
        if is_taken := is_new and is_cut and (((self._taken ^ inside) * x).sum(axis=1) > 0.5).all():
            self._taken = np.vstack([self._taken, inside])
        return bool(is_taken)

    def candidates(self) -> Iterator[Quota]:
        """The best rated first."""
        master, sites, x = self._master, self._sites, self._x
        if not (_fraction(x) > 1e-3).any():
            return
        radius, random = master.covering.radius, np.random.default_rng(len(master.quotas))
        rectangles = _draw(sites, _fraction(x), radius, random)
        held, merit = rate(rectangles / TICKS, sites, x, radius)
        master.covering.discs.subproblem.spend(500_000 + 3 * len(rectangles) * len(x))
        for i in np.argsort(-merit, kind="stable")[: _DRAWN // 8].tolist():
            left, bottom, right, top = rectangles[i].astype(int).tolist()
            if self.take(quota := Quota((left, bottom, right, top), int(held[i]), at_most=True)):
                yield quota


def _draw(sites: Floats, chances: Floats, radius: float, random: np.random.Generator) -> Floats:
    """Rectangles in ticks about fractional facilities. Some end halfway to another, however near it is."""
    first, second = random.choice(len(sites), (2, _DRAWN), p=chances / chances.sum())
    centres = sites[first, :2]
    size = radius * np.exp(random.uniform(np.log(_SMALLEST), np.log(_LARGEST), _DRAWN))
    apart = np.abs(centres - sites[second, :2]).max(axis=1) / 2
    size = np.where((apart > 0) & (apart < _SMALLEST * radius), apart, size)
    reach = size[:, None] * np.exp(random.uniform(-0.7, 0.7, (_DRAWN, 4))) * TICKS
    # Round corners, since the quadtree must follow a border down to its finest digit.
    grid = 2 ** np.floor(np.log2(np.maximum(reach.min(axis=1, keepdims=True) / 4, 1)))
    corners = np.hstack([centres * TICKS - reach[:, :2], centres * TICKS + reach[:, 2:]])
    return np.clip(np.round(corners / grid) * grid, 0, TICKS)


def _fraction(values: Floats) -> Floats:
    return np.abs(values - np.round(values))
