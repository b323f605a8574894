"""The master problem of column generation, as an augmented Lagrangian. It only proposes multipliers.

It replaces a simplex because these LPs are very degenerate: their vertices give extreme multipliers, which
make many unseen cells heavy.
"""

from __future__ import annotations

import copy
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from exactgeo.geometry.frame import Floats
from exactgeo.solvers.cover import sets
from exactgeo.solvers.cover.balancing import balance
from exactgeo.solvers.cover.columns import Columns
from exactgeo.solvers.cover.covering import Covering
from exactgeo.solvers.state.step import TICKS, Quota

# A long step moves the multipliers faster, but makes the columns harder to balance. So it grows while the
# multipliers' lag is well above the columns' imbalance, and shrinks when the lag is below that.
_FIRST_STEP, _RESTART_STEP, _LONGEST_STEP, _STEP_FACTOR = 0.25, 8.0, 64.0, 1.4
_LAG_TO_GROW, _LAG_TO_SHRINK = 3.0, 1.0
# How far a multiplier moves in one step when its row lacks a facility, at most, as shares of a cell's weight.
# A customer's is one of many in its cell, and in a set cover all weigh as much as a cell.
_CUSTOMER_STIFFNESS, _SET_COVER_STIFFNESS, _QUOTA_STIFFNESS = 0.1, 0.03, 0.5
_LEAST_STIFFNESS = 2.0**-24  # of its own weight, or floats would not show that a heavy customer has no cell
_LAG_SHARE = 0.4  # of the lag, by which the estimate seldom exceeds the optimum
_SPARE = 2  # a set cover may borrow as many facilities again and these, to tell by how much it fails
_IDLE_COLUMNS, _FEW_COLUMNS = 8, 40  # kept for each facility, and besides: a sweep weighs them all


@dataclass(frozen=True)
class Trial:
    """By how much each case of a branch lowered the estimate."""

    quota: Quota
    falls: tuple[float, float]


@dataclass(frozen=True)
class WarmStart:
    """What a step hands to the next price, or to the cases of its branch."""

    shares: NDArray[np.float32]  # for each row of the market, its multiplier over its weight
    bonuses: Floats
    sites: Floats
    facilities: Floats  # how many the relaxation puts at each site
    cell_weight: float
    step: float
    trials: tuple[Trial, ...]
    estimate: float | None = None  # if given, the multipliers are priced as they are

    @property
    def nbytes(self) -> int:
        return self.shares.nbytes + self.sites.nbytes


class Master:
    """`x` facilities stand in the `columns`. `covered` is a cautious guess at the most that they can reach.

    The rows are the customers, one that only column 0 covers, and the quotas. Column 0 holds the facilities
    that are not placed. `estimate` is the Lagrangian's value, which nears the optimum sooner.
    """

    def __init__(self, covering: Covering, quotas: tuple[Quota, ...], start: WarmStart | None) -> None:
        self.covering, self._count = covering, len(covering.weight)
        self._spare = _SPARE + covering.usable if covering.fee else 0
        self.quotas: tuple[Quota, ...] = ()
        self.rectangles = np.zeros((0, 4))
        self.covered = self.estimate = self._reached = self._surely = 0.0
        self._cap = np.append(covering.weight, covering.fee).astype(np.float64)
        self._floor, self._need = np.zeros(self._count + 1), np.ones(self._count + 1)
        self._floor[-1], self._need[-1], self._centre = covering.fee, 0, self._cap.copy()
        self.columns = Columns.of(np.array([[-4.0, -4.0, 0.0]]), [np.array([self._count])])
        self.x, self._step = np.array([covering.usable + self._spare], float), _FIRST_STEP
        self.cell_weight = float(covering.fee)  # 0 until the first pricing tells
        if covering.fee:
            self._centre[:-1] *= covering.usable / self._count
        self._impose(quotas, np.zeros(0) if start is None else start.bonuses)
        self._rests, self.trials = False, start.trials if start else ()
        self.moves: tuple[Floats, ...] = ()  # of the customers' multipliers in each round, for `replay`
        if start is not None:
            self._resume(start)

    def under(self, quota: Quota) -> Master:
        """A copy with one more quota."""
        other = copy.copy(self)
        other.x, other._step = self.x.copy(), min(self._step, _RESTART_STEP)
        other._impose((quota,), np.zeros(0))
        return other

    def warm_start(self) -> WarmStart:
        count, discs = self._count, self.covering.discs
        shares = np.full(len(discs.subproblem.discs), not self.covering.fee, np.float32)
        shares[discs.rows] = self._centre[:count] / np.maximum(self._cap[:count], 1)
        bonuses, sites = self._centre[count + 1 :].copy(), self.columns.sites[1:]
        return WarmStart(shares, bonuses, sites, self.x[1:].copy(), self.cell_weight, self._step, self.trials)

    def balance(self, tolerance: float, sweeps: int) -> None:
        """New multipliers from the known columns."""
        if self._rests or self._is_trivial or not self.cell_weight:
            self._rests = False
            return
        covering, count, columns = self.covering, self._count, self.columns
        share = _SET_COVER_STIFFNESS if covering.fee else _CUSTOMER_STIFFNESS
        stiffness = np.clip(self._cap, 1, max(self.cell_weight * share, 1))
        stiffness = np.maximum(stiffness, self._cap * _LEAST_STIFFNESS)
        stiffness[count:] = _QUOTA_STIFFNESS * self.cell_weight
        slope = self._step * stiffness
        pressure = self._centre + slope * self._need
        axis = int(columns.sites[1:, :2].std(axis=0).argmax()) if len(columns) > 1 else 0
        sweeps = balance(
            columns.starts, columns.members, columns.sites, np.argsort(columns.sites[:, axis], kind="stable"),
            (pressure, slope, self._floor, self._cap), self.x, covering.radius, self._step * self.cell_weight,
            tolerance / covering.usable, sweeps, covering.discs.subproblem.deadline.interrupted,
        )  # fmt: skip
        sweep_work = 3 * len(columns.members) + 8 * count + len(columns) ** 2 // 16
        covering.discs.subproblem.spend(100_000 + sweeps * sweep_work)
        used = np.flatnonzero(self.x[1:]) + 1
        losses = np.column_stack([columns.sites[used, :2], self._step * self.x[used]])
        self.moves += (np.vstack([[0, 0, self._step], losses]),)
        lack = (pressure - self._centre) / slope  # of each row's coverage
        self._centre, lack[count] = np.clip(pressure, self._floor, self._cap), 0
        whole = covering.total + covering.fee * (self.x[0] - self._spare)
        self.estimate = whole - float((self._centre * lack).sum())
        # What mending a row would cost. Only a customer who may be lost has a true price for that.
        penalty = 2 * np.abs(self._centre) + 4 * stiffness
        if not covering.fee:
            penalty[:count] = self._cap[:count]
        reached = whole - float((penalty * np.where(self._floor < 0, -lack, lack).clip(0)).sum())
        is_sure = self._reached and not covering.fee
        self._surely, self._reached = max(self._surely, reached) if is_sure else reached, reached
        self.covered = max(self._surely, self.estimate - _LAG_SHARE * abs(self.estimate - reached))

    def whole_multipliers(self) -> sets.Ints:
        count, weight, whole = self._count, self.covering.weight, self._centre.astype(np.int64)
        whole[:count] = np.where(
            self._centre[:count] < self._cap[:count], np.minimum(whole[:count], weight), weight
        )
        whole[count + 1 :] //= 1 + int(np.abs(self._centre[count + 1 :]).sum() / 2**61)  # lest sums overflow
        return whole

    def take_in(self, new: Columns, heaviest: int, weights: sets.Ints) -> None:
        """Add the columns that pricing found, and forget the lightest that are not in use."""
        covering = self.covering
        if self._is_trivial:
            self.covered = self.estimate = max(weights.max(), new.weigh(covering.weight).max(initial=0))
        imbalance = float((self.x * (max(heaviest, covering.fee) - weights)).sum())
        lag = abs(self.estimate - self._reached)
        if self._reached and lag > _LAG_TO_GROW * imbalance:
            self._step = min(self._step * _STEP_FACTOR, _LONGEST_STEP)
        elif self._reached and lag < _LAG_TO_SHRINK * imbalance:
            self._step = max(self._step / _STEP_FACTOR, _FIRST_STEP / 8)
        if not covering.fee and not (
            self.quotas and self.cell_weight
        ):  # bonuses can make a cell weigh anything
            self.cell_weight = max(heaviest, self.cell_weight / 2, 1.0)
        used = self.x > 0
        used[0] = True
        room = 2 * int(used.sum()) + _IDLE_COLUMNS * covering.usable + _FEW_COLUMNS
        keep = np.sort(np.lexsort((-weights, ~used))[:room])
        self.columns = self.columns.take(keep) + new.with_rectangles(self.rectangles, self._count + 1)
        self.x = np.append(self.x[keep], np.zeros(len(new)))

    def rounded(self) -> Columns:
        """A plan from the known columns, near the relaxation's."""
        columns, covering = self.columns, self.covering
        weight = np.pad(covering.weight, (0, len(self._cap) - self._count))
        covering.discs.subproblem.spend(12 * len(columns.members))
        chosen = np.unique(sets.cover_most(columns.starts, columns.members, weight, self.x, covering.usable))
        chosen = chosen[chosen > 0]
        return Columns.of(
            columns.sites[chosen], [columns[i][columns[i] < self._count] for i in chosen.tolist()]
        )

    @property
    def _is_trivial(self) -> bool:
        """One facility needs no multipliers."""
        return self.covering.usable == 1 and not self.covering.fee and not self.quotas

    def _resume(self, start: WarmStart) -> None:
        discs, count = self.covering.discs, self._count
        placed = start.facilities * min(1, self.x[0] / max(start.facilities.sum(), 1e-300))
        self.columns += discs.cells_at(start.sites).with_rectangles(self.rectangles, count + 1)
        self.x = np.append(max(self.x[0] - placed.sum(), 0), placed)
        if not self._is_trivial:
            self._centre[:count] = self._cap[:count] * start.shares[discs.rows]
        self.cell_weight, self._step = start.cell_weight, min(start.step, _RESTART_STEP)
        if start.estimate is not None:
            self.covered = self.estimate = start.estimate
            self._rests = True

    def _impose(self, quotas: tuple[Quota, ...], bonuses: Floats) -> None:
        rectangles = np.array([quota.rectangle for quota in quotas], float).reshape(-1, 4) / TICKS
        self.columns = self.columns.with_rectangles(rectangles, len(self._cap))
        self.quotas, self.rectangles = self.quotas + quotas, np.concatenate([self.rectangles, rectangles])
        at_most, most = np.array([quota.at_most for quota in quotas], bool), float(self.covering.total)
        self._floor, self._cap = (
            np.append(self._floor, -most * at_most),
            np.append(self._cap, most * ~at_most),
        )
        self._need = np.append(self._need, [quota.count for quota in quotas])
        self._centre = np.append(self._centre, np.pad(bonuses, (0, len(quotas) - len(bonuses))))
        self.covered = self.estimate = self._reached = self._surely = 0.0
