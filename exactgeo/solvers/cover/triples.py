"""Cuts on three customers: where no facility serves all three, it takes two facilities to win them.

A facility that serves k of the three counts ⌈k/2⌉ times, and the winners among them are at most one more
than those counts together. Half a facility on each of the three pairs wins all, but counts only 3/2.
"""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from exactgeo.geometry.frame import Floats, Rows
from exactgeo.solvers.cover import separation, sets
from exactgeo.solvers.cover.columns import Columns


@dataclass(frozen=True)
class Triples:
    members: Rows  # three in each row

    def __len__(self) -> int:
        return len(self.members)

    @cached_property
    def customers(self) -> Rows:
        """Those who are in some triple."""
        return np.flatnonzero(np.bincount(self.members.ravel()))

    @cached_property
    def _holding(self) -> sets.Family:
        """For each customer up to the last of those, the triples that hold it."""
        starts, flat = 3 * np.arange(len(self) + 1), self.members.ravel().astype(np.uint32)
        return sets.transpose(starts, flat, int(self.members.max()) + 1)

    @cached_property
    def of_each_customer(self) -> sets.Family:
        """The triples of each of `customers`."""
        if not len(self):
            return np.zeros(1, np.int64), np.zeros(0, np.uint32)
        return sets.take(*self._holding, self.customers)

    def added_to(self, columns: Columns, first_row: int) -> Columns:
        """One more row for each triple, which a column lists as often as it counts."""
        if not len(self):
            return columns
        family = separation.with_counts(columns.starts, columns.members, *self._holding, first_row, len(self))
        return Columns(columns.sites, *family)


@dataclass(frozen=True)
class Cuts:
    triples: Triples
    multipliers: sets.Ints

    def charges(self) -> sets.Ints:
        """For each customer in a triple, the sum over its triples."""
        return sets.sums(*self.triples.of_each_customer, self.multipliers)

    def weigh(self, cell: Rows) -> int:
        if not len(self.triples):
            return 0
        held = np.isin(self.triples.members, cell, kind="table").sum(axis=1)
        return int((held + 1) // 2 @ self.multipliers)


NO_CUTS = Cuts(Triples(np.zeros((0, 3), np.intp)), np.zeros(0, np.int64))


def violated_triples(cells: Columns, x: Floats, weight: sets.Ints, seed: int) -> Rows:
    """Those that x facilities in these cells of customers break by most, with each customer in few."""
    holders = sets.transpose(cells.starts, cells.members, len(weight))
    return separation.separate(cells.starts, cells.members, *holders, x, np.sqrt(weight), seed)
