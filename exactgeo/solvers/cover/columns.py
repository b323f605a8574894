"""Cells as the columns of the covering LP: where each lies, and the rows that it covers."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from exactgeo.geometry.frame import Floats, Rows
from exactgeo.solvers.cover import sets


@dataclass(frozen=True)
class Columns:
    sites: Floats  # rows (x, y, half side)
    starts: sets.Ints
    members: sets.Members

    @classmethod
    def of(cls, sites: Floats, cells: Sequence[NDArray[np.integer]]) -> Columns:
        members = np.concatenate([np.zeros(0, np.uint32), *cells]).astype(np.uint32)
        return cls(sites, np.cumsum([0, *map(len, cells)]), members)

    def __len__(self) -> int:
        return len(self.sites)

    def __getitem__(self, column: int) -> sets.Members:
        return self.members[self.starts[column] : self.starts[column + 1]]

    def __add__(self, other: Columns) -> Columns:
        return Columns(
            np.concatenate([self.sites, other.sites]),
            np.concatenate([self.starts, self.starts[-1] + other.starts[1:]]),
            np.concatenate([self.members, other.members]),
        )

    def take(self, columns: Rows) -> Columns:
        return Columns(self.sites[columns], *sets.take(self.starts, self.members, columns))

    def within(self, count: int) -> Columns:
        """Only the first `count` rows."""
        is_kept = self.members < count
        return Columns(self.sites, np.append(0, np.cumsum(is_kept))[self.starts], self.members[is_kept])

    def weigh(self, weight: sets.Ints) -> sets.Ints:
        return sets.sums(self.starts, self.members, weight)

    def with_rectangles(self, rectangles: Floats, first_row: int) -> Columns:
        """One more row for each rectangle (left, bottom, right, top), covered by the columns in it."""
        if not len(rectangles):
            return self
        points = self.sites[:, None, :2]
        inside = ((points >= rectangles[:, :2]) & (points < rectangles[:, 2:])).all(axis=2)
        columns, rows = np.nonzero(inside)
        members = np.insert(self.members, self.starts[columns + 1], first_row + rows)
        return Columns(self.sites, self.starts + np.append(0, inside.sum(axis=1).cumsum()), members)
