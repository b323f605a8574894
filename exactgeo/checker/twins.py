"""Twins: a group that the market repeats further along earns no more than its last copy."""

from collections.abc import Hashable, Iterable

import numpy as np
from gmpy2 import mpq

from exactgeo.checker.columns import Array
from exactgeo.checker.market import Market
from exactgeo.checker.records import Value, require

MAX_SHIFTS = 62


class Twins:
    """Bit k of marks[j] says that row j has a twin under shift k."""

    def __init__(self, record: Value, market: Market) -> None:
        self.written = record.data
        shifts = [tuple(part.rational() for part in shift.items(2)) for shift in record.items()]
        require(len(shifts) <= MAX_SHIFTS, f"there are more than {MAX_SHIFTS} shifts")
        require(all(shift > (0, 0) for shift in shifts), "a shift does not lead forward")
        (xs, x), (ys, y) = _numbered(market.x), _numbered(market.y)
        terms = _numbered(zip(market.demand, market.reach, market.slope, strict=True))[1]
        base = market.size + 1
        terms = terms.astype(np.int64 if base**3 < 2**63 else object)
        keys, own, counts = np.unique((terms * base + x) * base + y, return_inverse=True, return_counts=True)
        self.marks = np.zeros(market.size, np.int64)
        for k, (dx, dy) in enumerate(shifts):
            wanted = (terms * base + _moved(xs, dx, base - 1)[x]) * base + _moved(ys, dy, base - 1)[y]
            at = keys.searchsorted(wanted) % len(keys)
            self.marks[(keys[at] == wanted) & (counts[at] >= counts[own])] |= 1 << k

    def check(self, starts: Array, rows: Array) -> None:
        """Each group rows[starts[i] : starts[i + 1]] must have a shift under which all of it has twins."""
        shared = np.bitwise_and.reduceat(self.marks[rows], starts[:-1][np.diff(starts) > 0])
        require(shared.all(), "no shift gives a twin to everyone who touches an s")


def _numbered(values: Iterable[Hashable]) -> tuple[dict[Hashable, int], Array]:
    numbers: dict[Hashable, int] = {}
    return numbers, np.array([numbers.setdefault(value, len(numbers)) for value in values], np.int64)


def _moved(numbers: dict[Hashable, int], by: mpq, missing: int) -> Array:
    return np.array([numbers.get(value + by, missing) for value in numbers], np.int64)
