"""Cuts on odd sets of customers: a leaf that k of a set touch gains its multiplier ⌈k/2⌉ times."""

import numpy as np
from gmpy2 import mpq

from exactgeo.checker.claim import Range
from exactgeo.checker.columns import Array
from exactgeo.checker.grid import Boxes, Grid
from exactgeo.checker.records import MAX_CUT_BITS, MAX_CUT_ROWS, MAX_CUT_SIZE, Value, require

_NO_CUTS = Value({"sizes": [], "rows": [], "multipliers": []}, '"cuts"')


class OddSets:
    """Customer members[i] is in set number sets[i], and set s has the multiplier shares[s]."""

    def __init__(self, step: Value, prices: Range) -> None:
        record = (step.get("cuts") if prices.claim.version > 1 else None) or _NO_CUTS
        count, allowed = prices.claim.market.size, range(3, MAX_CUT_SIZE + 1, 2)
        sizes, rows = record["sizes"].integers(), record["rows"].indices(count)
        require(all(size in allowed for size in sizes), f"a cut's size must be odd, from 3 to {MAX_CUT_SIZE}")
        require(sum(sizes) == len(rows), "the cuts' sizes must add up to the number of their rows")
        require(len(rows) <= MAX_CUT_ROWS, f"the cuts list more than {MAX_CUT_ROWS} rows")
        self.shares = record["multipliers"].integers(len(sizes))
        require(max(self.shares, default=0) < 2**MAX_CUT_BITS, "a cut's multiplier is too large")
        self.members, self.sets = np.array(rows, np.int64), np.arange(len(sizes)).repeat(sizes)
        require(np.diff(np.sort(self.sets * count + self.members)).all(), "a cut lists a row twice")
        self.constant = sum(share * (size // 2) for share, size in zip(self.shares, sizes, strict=True))
        self.total = 2 * self.constant + sum(self.shares)  # over all members of all sets

    def added_to(self, multipliers: Array) -> Array:
        """Each customer's multiplier plus its sets'. Their type must have room for `total` more."""
        weights = multipliers.copy()
        np.add.at(weights, self.members, np.array(self.shares, weights.dtype)[self.sets])
        return weights


class SetGrid:
    """A `Grid` with a row for each member of each set. A customer's own multiplier is that of a set of one.

    A walk keeps rows in order, so those of one set in one box form a run. Each run must keep the parity
    of the set's count k, which is all that decides how far ⌈k/2⌉ falls when members go.
    """

    def __init__(self, prices: Range, customers: Array, multipliers: Array, cuts: OddSets) -> None:
        """Only these customers touch anything."""
        self._grid = Grid(prices.claim, customers, np.zeros(len(multipliers), np.int8), prices.price, mpq(0))
        members = np.append(cuts.members, customers)
        sets = np.append(cuts.sets, len(cuts.shares) + np.arange(len(customers)))
        shares = np.append(np.array(cuts.shares, multipliers.dtype), multipliers[customers])[sets]
        counts = np.isin(members, customers) & (shares > 0)
        self._members, self._sets, self._shares = members[counts], sets[counts], shares[counts]
        self.rows = np.arange(len(self._sets))
        # Every other member, so that a whole set weighs what it should before any test.
        self.weights = self._shares * ((self.rows - self._sets.searchsorted(self._sets)) % 2 == 0)

    def members(self, rows: Array) -> Array:
        return self._members.take(rows)

    def tied_to(self, customers: Array) -> Array:
        return np.isin(self._sets, self._sets[np.isin(self._members, customers)])

    def weight_lost(self, starts: Array, rows: Array, lost: Array) -> Array:
        runs = self._runs(starts, rows)
        return self._falls(starts, rows, runs, _counts(lost[None], runs))[0]

    def sift(
        self, boxes: Boxes, cut: Array, below: Array, starts: Array, rows: Array
    ) -> tuple[Array, Array, Array]:
        _, misses, covers = self._grid.sift(boxes, cut, below, starts, self.members(rows))
        runs = self._runs(starts, rows)
        gone, sure = _counts(misses, runs), _counts(covers, runs)
        # While a set has a member in doubt, those who cover leave in pairs: the last of an odd number stays.
        is_odd = (sure & 1).view(bool) & (gone + sure < np.diff(runs).astype(np.uint8))
        covers.put(np.flatnonzero(covers)[sure.cumsum(dtype=np.int64)[is_odd.ravel()] - 1], False)
        return self._falls(starts, rows, runs, gone), misses, covers

    def _runs(self, starts: Array, rows: Array) -> Array:
        """Where each run starts, and where the last one ends."""
        is_start = np.diff(self._sets.take(rows), prepend=-1, append=-1) != 0
        is_start[starts] = True
        return np.flatnonzero(is_start)

    def _falls(self, starts: Array, rows: Array, runs: Array, gone: Array) -> Array:
        """By part and box, the weight that leaves with `gone` members of each run."""
        times = (gone + (np.diff(runs) & 1).astype(np.uint8)) >> 1  # ⌈k/2⌉ − ⌈(k − gone)/2⌉
        falls, used = (
            np.zeros((len(gone), len(starts) - 1), self.weights.dtype),
            np.flatnonzero(np.diff(starts)),
        )
        each = times * self._shares.take(rows.take(runs[:-1]))
        falls[:, used] = np.add.reduceat(each, runs.searchsorted(starts[used]), axis=1, dtype=falls.dtype)
        return falls


def _counts(marks: Array, runs: Array) -> Array:
    """By part, the marks in each run. A byte holds any set's size."""
    return np.add.reduceat(marks.view(np.uint8), runs[:-1], axis=1, dtype=np.uint8)
