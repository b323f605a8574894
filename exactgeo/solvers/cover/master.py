"""The master problem of column generation, as an augmented Lagrangian. It only proposes multipliers.

It replaces a simplex because these LPs are very degenerate: their vertices give extreme multipliers, which
make many unseen cells heavy.
"""

from __future__ import annotations

import copy
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from exactgeo.geometry.frame import Floats, Rows
from exactgeo.solvers.cover import differences, sets
from exactgeo.solvers.cover.balancing import balance
from exactgeo.solvers.cover.columns import Columns
from exactgeo.solvers.cover.covering import Covering
from exactgeo.solvers.cover.odd_sets import NO_CUTS, Cuts
from exactgeo.solvers.cover.separation import violated_sets
from exactgeo.solvers.state.step import TICKS, Quota

# A long step moves the multipliers faster, but makes the columns harder to balance. So it grows while the
# multipliers' lag is well above the columns' imbalance, and shrinks when the lag is below that.
_FIRST_STEP, _RESTART_STEP, _LONGEST_STEP, _STEP_FACTOR = 0.25, 8.0, 64.0, 1.4
_LAG_TO_GROW, _LAG_TO_SHRINK = 1.8, 0.6
# How far a multiplier moves in one step when its row lacks a facility, at most, as shares of a cell's weight.
# A customer's is one of many in its cell, and in a set cover all weigh as much as a cell.
_CUSTOMER_STIFFNESS, _SET_COVER_STIFFNESS, _QUOTA_STIFFNESS = 0.1, 0.03, 0.5
_CUT_STIFFNESS = 0.25  # as a share of its lightest customer's
_LEAST_STIFFNESS = 2.0**-24  # of its own weight, or floats would not show that a heavy customer has no cell
_LAG_SHARE = 0.05  # of the lag, by which the estimate seldom exceeds the optimum
_SPARE = 2  # a set cover may borrow as many facilities again and these, to tell by how much it fails
_IDLE_COLUMNS, _FEW_COLUMNS = 20, 40  # kept for each facility, and besides: a sweep weighs them all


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
    cuts: Cuts  # on the market's rows
    lost: tuple[Rows, Floats]  # customers in cuts, and the share of each that is given up
    estimate: tuple[float, float] | None = None  # and its error; if given, the multipliers are priced as is

    @property
    def nbytes(self) -> int:
        return self.shares.nbytes + self.sites.nbytes + 8 * len(self.cuts.sets.members)


class Master:
    """`x` facilities stand in the `columns`. `covered` is a cautious guess at the most that they can reach.

    The rows are the customers, one that only column 0 covers, the odd sets and the quotas. Column 0 holds
    the facilities that are not placed. `estimate` is the Lagrangian's value, which nears the optimum sooner.
    """

    def __init__(self, covering: Covering, quotas: tuple[Quota, ...], start: WarmStart | None) -> None:
        self.covering, self._count = covering, len(covering.weight)
        self._spare = _SPARE + covering.usable if covering.fee else 0
        self.quotas: tuple[Quota, ...] = ()
        self.rectangles = np.zeros((0, 4))
        self.covered = self.estimate = self._reached = 0.0
        self._cap = np.append(covering.weight, covering.fee).astype(np.float64)
        self._floor, self._need = np.zeros(self._count + 1), np.ones(self._count + 1)
        self._floor[-1], self._need[-1], self._centre = covering.fee, 0, self._cap.copy()
        self.columns = Columns.of(np.array([[-4.0, -4.0, 0.0]]), [np.array([self._count])])
        self.x, self._step = np.array([covering.usable + self._spare], float), _FIRST_STEP
        self.cell_weight = float(covering.fee)  # 0 until the first pricing tells
        if covering.fee:
            self._centre[:-1] *= covering.usable / self._count
        self._cut(start.cuts if start else NO_CUTS)
        self._impose(quotas, np.zeros(0) if start is None else start.bonuses)
        self.doubt = 0.0  # of a sample's estimate, for as long as that stands for its own
        self._rests, self.trials = False, start.trials if start else ()
        self.moves: tuple[Floats, ...] = ()  # of the customers' multipliers in each round, for `replay`
        if start is not None:
            self._resume(start)

    def under(self, quota: Quota) -> Master:
        """A copy with one more quota."""
        other = copy.copy(self)
        other.x, other._lost, other._step = self.x.copy(), self._lost.copy(), min(self._step, _RESTART_STEP)
        other._impose((quota,), np.zeros(0))
        return other

    def warm_start(self) -> WarmStart:
        count, discs = self._count, self.covering.discs
        shares = np.full(len(discs.subproblem.discs), not self.covering.fee, np.float32)
        shares[discs.rows] = self._centre[:count] / np.maximum(self._cap[:count], 1)
        bonuses, sites = self._centre[self._first_quota :].copy(), self.columns.sites[1:]
        multipliers = self._centre[count + 1 : self._first_quota].astype(np.int64)
        cuts = Cuts(self.odd_sets.renumbered(discs.rows), multipliers).where(multipliers > 0)
        lost = discs.rows[self.odd_sets.customers], self._lost.copy()
        return WarmStart(
            shares, bonuses, sites, self.x[1:].copy(), self.cell_weight, self._step, self.trials, cuts, lost
        )

    def with_more_cuts(self, seed: int) -> WarmStart | None:
        """A start with the odd sets that this solution breaks, if there are any."""
        covering, used = self.covering, np.flatnonzero(self.x[1:] > 1e-4) + 1
        cells, lost = self.columns.take(used).within(self._count), np.zeros(self._count)
        lost[self.odd_sets.customers] = self._lost
        found = violated_sets(covering, cells, self.x[used], lost, self.odd_sets, seed)
        if not len(found):
            return None
        start = self.warm_start()
        odd_sets = start.cuts.sets + found.renumbered(covering.discs.rows)
        return replace(start, cuts=Cuts(odd_sets, np.pad(start.cuts.multipliers, (0, len(found)))))

    def balance(self, tolerance: float, sweeps: int) -> None:
        """New multipliers from the known columns."""
        if self._rests or self._is_trivial or not self.cell_weight:
            self._rests = False
            return
        covering, count, columns = self.covering, self._count, self.columns
        stiffness, cuts = self._stiffness(), slice(count + 1, self._first_quota)
        cap, in_cuts = self._cap.copy(), self.odd_sets.customers
        firsts, holders = self.odd_sets.of_each_customer
        losses = in_cuts, cap[in_cuts], self._lost, firsts, holders + np.uint32(count + 1)
        cap[in_cuts] = cap[cuts] = np.inf  # what is given up keeps these within the weights
        slope = self._step * stiffness
        at_rest = self._centre / slope
        pressure = np.append(at_rest + self._need, 0)
        order = np.argsort(differences.z_order(columns.sites), kind="stable")
        forest = differences.forest(
            columns.starts, columns.members, columns.sites, order, self.x > 0, len(cap)
        )
        x = self.x[order]
        work = balance(
            forest, (pressure, slope, self._floor, cap), losses, x,
            float(covering.usable + self._spare), tolerance / covering.usable, sweeps,
            covering.discs.subproblem.deadline.interrupted,
        )  # fmt: skip
        self.x[order] = x
        covering.discs.subproblem.spend(400_000 + 60 * count + 4 * len(columns.members) + 3 * work // 8)
        used = np.flatnonzero(self.x[1:]) + 1
        falls = np.column_stack([columns.sites[used, :2], self._step * self.x[used]])
        self.moves += (np.vstack([[0, 0, self._step], falls]),)
        lack = pressure[:-1] - at_rest  # of each row's coverage
        self._centre, lack[count] = np.clip(self._centre + slope * lack, self._floor, cap), 0
        given_up = float((self._cap[in_cuts] * self._lost).sum())
        whole = covering.total + covering.fee * (self.x[0] - self._spare) - given_up
        self.estimate = whole - float((self._centre * lack).sum())
        # What mending a row would cost. Only a customer who may be lost has a true price for that.
        penalty = 2 * np.abs(self._centre) + 4 * stiffness
        if not covering.fee:
            penalty[:count], penalty[cuts] = self._cap[:count], self._cap[cuts]
        reached = whole - float((penalty * np.where(self._floor < 0, -lack, lack).clip(0)).sum())
        self._reached, self.covered = reached, self.estimate - _LAG_SHARE * abs(self.estimate - reached)
        self.doubt = 0.0

    def whole_multipliers(self) -> sets.Ints:
        """Of the rows, in their order."""
        count, weight, whole = self._count, self.covering.weight, self._centre.astype(np.int64)
        whole[:count] = np.where(
            self._centre[:count] < self._cap[:count], np.minimum(whole[:count], weight), weight
        )
        times = np.append(self.odd_sets.sizes, np.ones(len(self.quotas)))
        total = (np.abs(self._centre[count + 1 :]) * times).sum()
        whole[count + 1 :] //= 1 + int(total / 2**60)  # lest sums overflow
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
        self.columns = self.columns.take(keep) + self._with_rows(new)
        self.x = np.append(self.x[keep], np.zeros(len(new)))

    def rounded(self) -> Columns:
        """A plan from the known columns, near the relaxation's."""
        columns, covering = self.columns, self.covering
        weight = np.pad(covering.weight, (0, len(self._cap) - self._count))
        covering.discs.subproblem.spend(12 * len(columns.members))
        chosen = np.unique(sets.cover_most(columns.starts, columns.members, weight, self.x, covering.usable))
        return columns.take(chosen[chosen > 0]).within(self._count)

    @property
    def _is_trivial(self) -> bool:
        """One facility needs no multipliers."""
        return self.covering.usable == 1 and not self.covering.fee and not self.quotas

    def _resume(self, start: WarmStart) -> None:
        discs, count = self.covering.discs, self._count
        placed = start.facilities * min(1, self.x[0] / max(start.facilities.sum(), 1e-300))
        self.columns += self._with_rows(discs.cells_at(start.sites))
        self.x = np.append(max(self.x[0] - placed.sum(), 0), placed)
        if not self._is_trivial:
            self._centre[:count] = self._cap[:count] * start.shares[discs.rows]
        if len(self._lost):
            lost = np.bincount(*start.lost, len(start.shares))
            self._lost[:] = lost[discs.rows[self.odd_sets.customers]]
        self.cell_weight, self._step = start.cell_weight, min(start.step, _RESTART_STEP)
        if start.estimate is not None:
            self.estimate, self.doubt = start.estimate
            self.covered = self.estimate
            self._rests = True

    def _stiffness(self) -> Floats:
        share = _SET_COVER_STIFFNESS if self.covering.fee else _CUSTOMER_STIFFNESS
        stiffness = np.clip(self._cap, 1, max(self.cell_weight * share, 1))
        stiffness = np.maximum(stiffness, self._cap * _LEAST_STIFFNESS)
        stiffness[self._count :] = _QUOTA_STIFFNESS * self.cell_weight
        stiffness[self._count + 1 : self._first_quota] = _CUT_STIFFNESS * self.odd_sets.least(stiffness)
        return stiffness

    def _with_rows(self, cells: Columns) -> Columns:
        return self.odd_sets.added_to(cells, self._count + 1).with_rectangles(
            self.rectangles, self._first_quota
        )

    def _cut(self, cuts: Cuts) -> None:
        """Take over those whose customers are all here."""
        if len(cuts) and self.covering.usable > 1:
            places = np.full(len(self.covering.discs.subproblem.discs), -1)
            places[self.covering.discs.rows] = np.arange(self._count)
            cuts = cuts.where(cuts.sets.least(places) >= 0)
            self.odd_sets, multipliers = cuts.sets.renumbered(places), cuts.multipliers
        else:
            self.odd_sets, multipliers = NO_CUTS.sets, NO_CUTS.multipliers
        self._first_quota = self._count + 1 + len(multipliers)
        self._lost = np.zeros(len(self.odd_sets.customers))  # the share of each that is given up
        self._cap = np.append(self._cap, self.odd_sets.least(self._cap))
        self._floor = np.pad(self._floor, (0, len(multipliers)))
        self._need = np.append(self._need, (self.odd_sets.sizes + 1) // 2)  # counts, or customers given up
        self._centre = np.append(self._centre, multipliers)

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
        self.covered = self.estimate = self._reached = 0.0
