"""A step that asks whether everyone can be served.

A few customers usually decide it. So only a sample is covered, and grown by those whom its plan leaves
out, until the plan serves everyone or the sample cannot be covered.
"""

from __future__ import annotations

from contextlib import suppress

import numpy as np
from gmpy2 import mpq

from exactgeo.geometry.frame import Floats, Rows
from exactgeo.model.steps import Group, Record, StepOutcome
from exactgeo.solvers.cover import sets
from exactgeo.solvers.cover.branching import Undecided, cover_best
from exactgeo.solvers.cover.cells import Cells
from exactgeo.solvers.cover.discs import Setting, TooLarge

_QUICK_MOVES, _PATIENT_MOVES = 20_000, 400_000


def step(setting: Setting) -> StepOutcome:
    search = _Sampling(setting)
    with suppress(TooLarge, Undecided):
        search.run()
    return StepOutcome(search.bound, search.proof, search.groups, search.sample)


class _Sampling:
    def __init__(self, setting: Setting) -> None:
        self._setting, self._m = setting, setting.problem.question.facilities
        self._everyone = setting.problem.weights.total
        self.sample: Rows = setting.in_play[:1] if setting.request.hint is None else setting.request.hint
        self.bound: mpq = self._everyone
        self.proof: Record = {}
        self.groups: list[Group] = []
        self._best_rise = -np.inf

    def run(self) -> None:
        setting = self._setting
        if len(hopeless := setting.with_discs(setting.in_play)[1]):
            self._cover(hopeless[:0], hopeless[:1])
            return
        while len(setting.in_play):
            rows = np.intersect1d(self.sample, setting.in_play)
            groups = self._cover(rows if len(rows) else setting.in_play[:1], hopeless)
            if groups is None:
                return
            left_out = self._serve_the_rest(groups)
            if not len(left_out):
                return
            self.sample = np.union1d(np.union1d(self.sample, left_out), np.concatenate(groups))

    def _cover(self, rows: Rows, hopeless: Rows) -> list[Group] | None:
        """Groups that cover the sample, or None with the proof that there are none."""
        setting = self._setting
        cells = Cells(setting, rows, np.zeros(len(rows), np.int64), light=-1)
        if len(rows) and (groups := self._search_locally(cells, _QUICK_MOVES)):
            return groups
        target = self._everyone - setting.problem.weights.grain
        try:
            covering = cover_best(setting, cells, hopeless, target, may_branch=False)
        except Undecided:
            decisive = setting.request.beat is not None
            if groups := self._search_locally(cells, _PATIENT_MOVES if decisive else _PATIENT_MOVES // 4):
                return groups
            covering = cover_best(setting, cells, hopeless, target, may_branch=decisive)
        if covering.bound == self._everyone:
            return covering.groups
        no_multipliers = np.zeros(len(setting.discs), np.int64)
        self.bound, self.proof = (
            covering.bound,
            {"unit": "1", "multipliers": no_multipliers, **covering.proof},
        )
        return None

    def _search_locally(self, cells: Cells, moves: int) -> list[Group] | None:
        while True:
            names, table = cells.settle()
            if not table.any(axis=0).all():
                return None
            family, chosen = sets.from_table(table), np.full(min(self._m, len(cells.rows)), -1, np.int64)
            sets.swap_to_cover_most(*family, np.ones(len(cells.rows), np.int64), chosen)
            if not sets.swap_to_cover_all(
                *family, *sets.from_table(np.ascontiguousarray(table.T)), chosen, moves
            ):
                return None
            unreal = [
                cell for cell in set(chosen.tolist()) if self._setting.obstacle(cells.rows[table[cell]])
            ]
            if not unreal:
                return [cells.rows[table[cell]] for cell in np.unique(chosen)]
            for cell in unreal:
                cells.doubt(int(names[cell]))

    def _serve_the_rest(self, groups: list[Group]) -> Rows:
        """Send everyone else to the groups' sites. Returns who is worst off in each group that fails."""
        setting = self._setting
        sample = np.unique(np.concatenate(groups))
        sites = np.array([setting.best_site(group, 120)[1:] for group in groups])
        others = np.setdiff1d(setting.in_play, sample)
        nearest, slack = self._nearest(sites, others)
        grown = [np.concatenate([group, others[nearest == k]]) for k, group in enumerate(groups)]
        self._polish(sites)
        if self._is_served():
            return sample[:0]
        strained = np.unique(nearest[slack <= 0])
        if not len(strained):
            strained = np.array([k for k in np.unique(nearest) if setting.obstacle(grown[k])])
        if not len(strained):
            self.groups = grown
        return np.array([others[nearest == k][np.argmin(slack[nearest == k])] for k in strained], np.intp)

    def _is_served(self) -> bool:
        return self._best_rise > 0 and not any(self._setting.obstacle(group) for group in self.groups)

    def _nearest(self, sites: Floats, rows: Rows) -> tuple[Rows, Floats]:
        discs = self._setting.discs[rows]
        nearest, least = np.zeros(len(rows), np.intp), np.full(len(rows), np.inf)
        for k, (x, y) in enumerate(sites):
            distance = np.hypot(discs[:, 0] - x, discs[:, 1] - y)
            nearest[distance < least] = k
            least = np.minimum(least, distance)
        return nearest, discs[:, 2] - least

    def _polish(self, sites: Floats) -> None:
        """Regroup everyone by the nearest site and recentre, while that raises the price."""
        rows, before = self._setting.in_play, -np.inf
        for _ in range(8):
            nearest = self._nearest(sites, rows)[0]
            groups = [rows[nearest == k] for k in np.unique(nearest)]
            estimates = np.array([self._setting.best_site(group, 100) for group in groups])
            rise, sites = estimates[:, 0].min(), estimates[:, 1:]
            if not rise > before:
                return
            if (before := rise) > self._best_rise:
                self._best_rise, self.groups = rise, groups
