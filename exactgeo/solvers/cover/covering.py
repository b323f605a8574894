"""A covering problem in whole weights: some customers' discs at one price, and a number of facilities."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from exactgeo.geometry.filters import SINGLE_MARGIN
from exactgeo.geometry.frame import Floats, Rows
from exactgeo.solvers.cover.columns import Columns
from exactgeo.solvers.cover.sets import Ints
from exactgeo.solvers.cover.subproblem import Subproblem
from exactgeo.solvers.cover.touching import discs_at


@dataclass(frozen=True)
class Discs:
    subproblem: Subproblem
    rows: Rows
    table: Floats  # rows (x, y, inner radius, outer radius >= 0)

    @classmethod
    def of(cls, subproblem: Subproblem, rows: Rows) -> Discs:
        return cls(subproblem, rows, subproblem.discs.take(rows, axis=0))

    def take(self, which: Rows) -> Discs:
        return Discs(self.subproblem, self.rows[which], self.table.take(which, axis=0))

    @cached_property
    def single_table(self) -> NDArray[np.float32]:
        """In single precision, with outer radii that allow for all of its errors (docs/filters.md)."""
        with np.errstate(over="ignore"):
            return (self.table + np.array([0, 0, 0, SINGLE_MARGIN])).astype(np.float32)

    def cells_at(self, sites: Floats) -> Columns:
        """Floats cannot tell who meets at a tie, so there each conflict loses its least demand."""
        starts, members, tied = discs_at(self.table, sites)
        self.subproblem.spend((len(sites) + 16) * len(self.rows) // 16 + 3 * len(members))
        columns = Columns(sites, starts, members)
        if not tied.any():
            return columns
        cells, demand = [columns[i] for i in range(len(sites))], self.subproblem.problem.weights.values
        for i in np.flatnonzero(tied).tolist():
            while conflict := self.subproblem.conflict_at(self.rows[cells[i]], sites[i]):
                lost = min(conflict.cases, key=lambda rows: demand[rows].sum(), default=self.rows)
                cells[i] = cells[i][~np.isin(self.rows[cells[i]], lost)]
        return Columns.of(sites, cells)


@dataclass(frozen=True)
class Covering:
    """Cover the most weight. With a `fee`, a facility that is not placed is worth that too: a set cover."""

    discs: Discs
    weight: Ints
    facilities: int
    fee: int = 0

    @cached_property
    def total(self) -> int:
        return int(self.weight.sum())

    @cached_property
    def usable(self) -> int:
        """The facilities that can matter."""
        return min(self.facilities, max(len(self.weight), 1))

    @cached_property
    def radius(self) -> float:
        """A typical one."""
        outer = self.discs.table[:: 1 + len(self.weight) // 1000, 3]
        return float(np.clip(np.median(outer), 1e-9, 1)) if len(outer) else 1.0

    def times_covered(self, plan: Columns) -> Ints:
        return np.bincount(plan.members, minlength=len(self.weight))

    def weight_of(self, plan: Columns) -> int:
        return int(self.weight[self.times_covered(plan) > 0].sum())
