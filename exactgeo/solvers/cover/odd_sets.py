"""Cuts on odd sets of customers: facilities that serve them in pairs need one more for the last.

A facility that serves k of a set counts ⌈k/2⌉ times. Those counts and the set's losers add up to at least
half its size, rounded up. Half a facility on each side of an odd ring wins all, but counts a half too little.
"""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from exactgeo.geometry.frame import Rows
from exactgeo.solvers.cover import sets
from exactgeo.solvers.cover.columns import Columns
from exactgeo.solvers.cover.sets import Ints


@dataclass(frozen=True)
class OddSets:
    starts: Ints
    members: sets.Members

    def __len__(self) -> int:
        return len(self.starts) - 1

    def __add__(self, other: OddSets) -> OddSets:
        starts = np.append(self.starts, self.starts[-1] + other.starts[1:])
        return OddSets(starts, np.append(self.members, other.members))

    def __reduce__(self) -> tuple[Any, ...]:
        return OddSets, (self.starts, self.members)

    @cached_property
    def sizes(self) -> Ints:
        return np.diff(self.starts)

    @cached_property
    def customers(self) -> Rows:
        """Those who are in some set."""
        return np.flatnonzero(np.bincount(self.members))

    @cached_property
    def of_each_customer(self) -> sets.Family:
        """The sets of each of `customers`."""
        return sets.take(*self._holding, self.customers)

    @cached_property
    def _holding(self) -> sets.Family:
        """For each customer up to the last of those, the sets that hold it."""
        return sets.transpose(self.starts, self.members, int(self.members.max(initial=0)) + 1)

    def where(self, is_kept: NDArray[np.bool_]) -> OddSets:
        return OddSets(*sets.take(self.starts, self.members, np.flatnonzero(is_kept)))

    def renumbered(self, numbers: Rows) -> OddSets:
        return OddSets(self.starts, numbers[self.members].astype(np.uint32))

    def least(self, values: NDArray[Any]) -> NDArray[Any]:
        """Among each set's members."""
        return np.minimum.reduceat(values[self.members], self.starts[:-1])

    def counted_by(self, cell: Rows) -> sets.Members:
        """Each set, as often as a facility that serves this cell counts in it."""
        family = np.array([0, len(cell)]), cell.astype(np.uint32)
        return sets.with_counts(*family, *self._holding, 0, len(self))[1][len(cell) :]

    def added_to(self, columns: Columns, first_row: int) -> Columns:
        """One more row for each set, which a column lists as often as it counts."""
        if not len(self):
            return columns
        family = sets.with_counts(columns.starts, columns.members, *self._holding, first_row, len(self))
        return Columns(columns.sites, *family)


@dataclass(frozen=True)
class Cuts:
    sets: OddSets
    multipliers: Ints

    def __len__(self) -> int:
        return len(self.sets)

    def where(self, is_kept: NDArray[np.bool_]) -> Cuts:
        return Cuts(self.sets.where(is_kept), self.multipliers[is_kept])

    def charges(self) -> Ints:
        """For each customer in a set, the sum over its sets."""
        return sets.sums(*self.sets.of_each_customer, self.multipliers)

    def weigh(self, cell: Rows) -> int:
        if not len(self):
            return 0
        return int(self.multipliers[self.sets.counted_by(cell)].sum())


NO_CUTS = Cuts(OddSets(np.zeros(1, np.int64), np.zeros(0, np.uint32)), np.zeros(0, np.int64))
