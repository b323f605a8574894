"""Columns of rationals. A large market repeats its numbers, so each is worked on only once."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

Array = NDArray[Any]  # of int64 or bool, or of Python objects where numbers may be large


@dataclass(frozen=True)
class Column:
    """Row j holds values[places[j]]. Some row holds each of the values, which need not differ."""

    values: Array
    places: Array

    @classmethod
    def of(cls, numbers: Numbers) -> Column:
        """Rows that hold the very same object share a value."""
        if isinstance(numbers, Column):
            return numbers
        held = np.fromiter(numbers, object, len(numbers))  # while they live, no two objects have one id
        rows, places = _distinct(np.fromiter(map(id, held), np.uintp, len(held)))
        return cls(held[rows], places)

    def __truediv__(self, other: Column) -> Column:
        rows, places = _distinct(self.places * len(other.values) + other.places)
        return Column(self.values[self.places[rows]] / other.values[other.places[rows]], places)

    def among(self, rows: Array) -> Array:
        """The values that these rows hold."""
        return self.values[np.bincount(self.places[rows], minlength=len(self.values)) > 0]

    def by_row(self) -> Array:
        return self.values[self.places]

    def map(self, function: Callable[[Any], Any]) -> Array:
        """The function of each row."""
        return np.fromiter(map(function, self.values), object, len(self.values))[self.places]


Numbers = Column | Sequence[Any] | Array  # one for each row


def _distinct(keys: Array) -> tuple[Array, Array]:
    """A row for each different key, and the place of each row's key among those."""
    different, places = np.unique(keys, return_inverse=True)
    rows = np.zeros(len(different), np.int64)
    rows[places] = np.arange(len(keys))
    return rows, places
