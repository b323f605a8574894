"""Plans that serve everyone, from the listed cells of a sample.

A few customers usually decide it. So only a sample is covered, and grown by those whom its plan leaves
out, until the plan serves everyone or the sample cannot be covered.
"""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np
from gmpy2 import mpq

from exactgeo.geometry.frame import Floats, Rows
from exactgeo.solvers.cover import sets
from exactgeo.solvers.cover.branch_and_bound import cover_best
from exactgeo.solvers.cover.cells import Cells, Weighing
from exactgeo.solvers.cover.confined_cells import list_cells
from exactgeo.solvers.cover.lp_relaxation import SetCoverLP
from exactgeo.solvers.cover.master import WarmStart
from exactgeo.solvers.cover.subproblem import ROUGH_ROUNDS, Subproblem, TooLarge
from exactgeo.solvers.cover.touching import discs_at
from exactgeo.solvers.state.step import Group, Record

_MOST_PASSES = 5000  # of the swap search over its cells: a small sample is soon exhausted
_SPARSE = 5000  # members of all cells together
_RECENTRINGS = 8  # the price has all but settled after so many


@dataclass(frozen=True)
class Effort:
    swapping: int  # members that the swap search may look at, for each sample
    branches: float | None  # that the exact search may make; None to skip it
    cells: float = math.inf  # the most that the exact search takes on
    seed: int = 1
    sparse_branches: int = 0  # allowed where cells are so small that the LP is quick, and falls into parts
    work: float = math.inf  # of the whole step, after which the sample grows no further


@dataclass(frozen=True)
class Start:
    """What a step hands to the next."""

    sample: Rows
    relaxation: WarmStart | None = None

    @property
    def nbytes(self) -> int:
        return self.sample.nbytes + (self.relaxation.nbytes if self.relaxation else 0)


class Sampling:
    """`bound` falls below the total demand, with a `proof`, if the sample cannot be covered."""

    def __init__(self, subproblem: Subproblem, sample: Rows, places: Floats | None = None) -> None:
        self._subproblem, self._m = subproblem, subproblem.request.facilities
        self._everyone = subproblem.problem.weights.total
        self.sample, self._places = sample, np.zeros((0, 2)) if places is None else places
        self.bound: mpq = self._everyone
        self.proof: Record = {}
        self.groups: list[Group] = []  # they hold everyone, if only at a lower price
        self._best_rise = -np.inf

    def run(self, effort: Effort) -> bool:
        """Whether it was decided. Raises Undecided or TooLarge if the exact search is beyond the effort."""
        subproblem = self._subproblem
        if len(priced_out := subproblem.with_discs(subproblem.in_play)[1]):
            self._cover_exactly(self._list(priced_out[:0]), priced_out[:1], math.inf)
            return True
        while len(subproblem.in_play):
            rows = subproblem.in_play[np.isin(subproblem.in_play, self.sample)]
            cells = self._list(rows if len(rows) else subproblem.in_play[:1])
            if (groups := self._swap(cells, effort)) is None:
                if effort.branches is None:
                    return False
                if len(cells) > effort.cells:
                    raise TooLarge
                is_sparse = cells.settle()[1].sum() <= _SPARSE
                branches = max(effort.branches, effort.sparse_branches * is_sparse)
                if (groups := self._cover_exactly(cells, priced_out, branches)) is None:
                    break
            if not len(left_out := self.serve_the_rest(groups)):
                break
            self.sample = np.union1d(np.union1d(self.sample, left_out), np.concatenate(groups))
            if subproblem.work > effort.work:
                raise TooLarge
        return True

    def serve_the_rest(self, groups: list[Group]) -> Rows:
        """Send everyone else to the groups' sites. Returns who is worst off in each group that fails."""
        subproblem = self._subproblem
        sample = np.unique(np.concatenate(groups))
        self._places = sites = np.array([subproblem.best_site(group, ROUGH_ROUNDS)[1:] for group in groups])
        others = np.setdiff1d(subproblem.in_play, sample)
        nearest, slack = self._nearest(sites, others)
        grown = [np.concatenate([group, others[nearest == k]]) for k, group in enumerate(groups)]
        self.recentre(sites)
        if self._best_rise > 0 and all(map(subproblem.is_real, self.groups)):
            return sample[:0]
        strained = np.unique(nearest[slack <= 0])
        if not len(strained):
            strained = np.array([k for k in np.unique(nearest) if not subproblem.is_real(grown[k])])
        if not len(strained):
            self.groups = grown
        return np.array([others[nearest == k][np.argmin(slack[nearest == k])] for k in strained], np.intp)

    def _list(self, rows: Rows) -> Cells:
        return list_cells(self._subproblem, rows, Weighing(np.zeros(len(rows), np.int64)))

    def _cover_exactly(self, cells: Cells, priced_out: Rows, branches: float) -> list[Group] | None:
        """Groups that cover the sample, or None with the proof that there are none."""
        subproblem = self._subproblem
        found = cover_best(
            subproblem,
            cells,
            priced_out,
            self._everyone - subproblem.problem.weights.demand_gcd,
            SetCoverLP,
            branches,
        )
        if found.bound == self._everyone:
            return found.groups
        no_multipliers = np.zeros(len(subproblem.discs), np.int64)
        no_fees = {"fees": [0] * len(subproblem.request.quotas)} if subproblem.request.quotas else {}
        self.bound, self.proof = (
            found.bound,
            {"unit": "1", "multipliers": no_multipliers, **no_fees, **found.proof},
        )
        return None

    def _swap(self, cells: Cells, effort: Effort) -> list[Group] | None:
        """Weighted swap search, from the cells that are most like the last plan."""
        subproblem, count, left = self._subproblem, len(cells.rows), effort.swapping
        while True:
            names, table = cells.settle()
            if not table.any(axis=0).all():
                return None
            family, ones, favour = sets.from_table(table), np.ones(count, np.int64), np.ones(len(table))
            starts, members, _ = discs_at(
                subproblem.discs[cells.rows], np.pad(self._places, ((0, 0), (0, 1)))
            )
            for served in np.split(members, starts[1:-1]) if len(self._places) else []:
                favour[table[:, served].sum(axis=1).argmax()] = 2 * count
            chosen = sets.cover_most(*family, ones, favour * np.diff(family[0]), min(self._m, count))
            left = min(left, _MOST_PASSES * len(family[1]))
            had, left = left, sets.cover_all(*family, count, chosen, left, effort.seed)
            subproblem.spend(had - left + 2 * table.size)
            if left < 0:
                return None
            unreal = [
                cell for cell in set(chosen.tolist()) if not subproblem.is_real(cells.rows[table[cell]])
            ]
            if not unreal:
                return [cells.rows[table[cell]] for cell in np.unique(chosen)]
            for cell in unreal:
                cells.mark_unchecked(int(names[cell]))

    def _nearest(self, sites: Floats, rows: Rows) -> tuple[Rows, Floats]:
        discs = self._subproblem.discs[rows]
        nearest, least = np.zeros(len(rows), np.intp), np.full(len(rows), np.inf)
        for k, (x, y) in enumerate(sites):
            distance = np.hypot(discs[:, 0] - x, discs[:, 1] - y)
            nearest[distance < least] = k
            least = np.minimum(least, distance)
        self._subproblem.spend(len(sites) * (10_000 + 15 * len(rows)))
        return nearest, discs[:, 2] - least

    def recentre(self, sites: Floats) -> None:
        """Regroup everyone by the nearest site and move the sites, while that raises the price."""
        rows, before = self._subproblem.in_play, -np.inf
        for _ in range(_RECENTRINGS):
            nearest = self._nearest(sites, rows)[0]
            groups = [rows[nearest == k] for k in np.unique(nearest)]
            estimates = np.array([self._subproblem.best_site(group, ROUGH_ROUNDS) for group in groups])
            rise, sites = estimates[:, 0].min(), estimates[:, 1:]
            if not rise > before:
                return
            if (before := rise) > self._best_rise:
                self._best_rise, self.groups = rise, groups
