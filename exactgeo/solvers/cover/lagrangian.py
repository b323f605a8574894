"""The Lagrangian bound at one price, by column generation.

For any multipliers 0 <= λ <= weight, m facilities cover at most Σ (weight - λ) + m * (heaviest cell under λ).
A quota has a multiplier too: a bonus for standing in its rectangle, which is negative for "at most". So has
the cut on an odd set. Floats choose the multipliers; the bound is evaluated in integers.
"""

from __future__ import annotations

import copy
import math
from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from exactgeo.solvers.cover.covering import Covering
from exactgeo.solvers.cover.levelling import level
from exactgeo.solvers.cover.master import Master, WarmStart
from exactgeo.solvers.cover.odd_sets import NO_CUTS, Cuts
from exactgeo.solvers.cover.pricing import Priced, price
from exactgeo.solvers.cover.sets import Ints
from exactgeo.solvers.state.step import Quota, Record

Accuracy = Callable[[float], float]  # the gap that will do, given what can be covered

_SWEEPS, _FEW_SWEEPS = 10, 3  # of the master between two pricings, at first
_MANY_ROWS = 100_000  # so many no longer fit in the processor's cache
_ROUGH = 0.001  # a relative accuracy at which the master lacks cells rather than sweeps
_SLOW, _SLOWEST = 4, 6  # the sweeps grow every so many rounds, to so many times: late ones find few cells
_PRICINGS = 3  # in a round, while only the cells that pricing has just found keep the bound too high
_FEW_FACILITIES = 3  # with fewer, levelling cannot gain much
_PATIENCE = 20  # rounds in which the gap must halve; it usually takes about five
_SETTLING = 3  # rounds before the master's guess is trusted
_CUT_ROUNDS, _CUT_HEADWAY = 4, 0.04  # after each batch of cuts, and its least fall as a share of the way left
_WAY_LEFT = 0.4  # of the whole way, at least: near the goal, cuts would creep on for ever
_TILES_PER_RADIUS = 2  # each tile offers one cell; more tiles offer cells that are nearly alike
_NEW_COLUMNS, _FEW_COLUMNS = 4, 20  # for each facility, and besides: more would only be forgotten again
_ROOM_USED = 0.8  # of the room below the goal. A bound that need only reach it has a small tree


@dataclass(frozen=True)
class Bound:
    value: int  # on the weight covered
    multipliers: Ints
    bonuses: Ints
    shift: int  # they are all multiples of 2**shift
    priced: Priced
    cuts: Cuts = NO_CUTS

    def record(self, covering: Covering) -> Record:
        """The multipliers, fees and cuts for a certificate, in a unit of 2**shift."""
        rows, cuts = covering.discs.rows, self.cuts.where(self.cuts.multipliers > 0)
        record: Record = {"multipliers": np.zeros(len(covering.discs.subproblem.discs), np.int64)}
        record["multipliers"][rows] = self.multipliers >> self.shift
        if len(self.bonuses):
            record["fees"] = np.abs(self.bonuses) >> self.shift
        if len(cuts):
            sizes, members, multipliers = cuts.sets.sizes, cuts.sets.members, cuts.multipliers >> self.shift
            record["cuts"] = {"sizes": sizes, "rows": rows[members], "multipliers": multipliers}
        return record


class Relaxation:
    """`bound` is proven. The master knows about what the relaxation can reach."""

    def __init__(self, covering: Covering, quotas: tuple[Quota, ...], start: WarmStart | None) -> None:
        self.covering, self.master = covering, Master(covering, quotas, start)
        self.has_cuts = bool(len(self.master.odd_sets))  # or had, so that its bounds may rest on them
        self._forget_bounds()

    def under(self, quota: Quota) -> Relaxation:
        """A copy with one more quota."""
        other = copy.copy(self)
        other.master = self.master.under(quota)
        other._forget_bounds()
        return other

    def without_cuts(self) -> Relaxation:
        start = self.master.warm_start()
        return Relaxation(self.covering, self.master.quotas, replace(start, cuts=NO_CUTS))

    def solve(self, goal: int, accuracy: Accuracy, rounds: int) -> int:
        """Until the bound reaches `goal`, or is within `accuracy(covered)` of what can be covered.

        Returns the rounds that this took.
        """
        covering, master, halved_to, halved_at = self.covering, self.master, math.inf, 0
        gap = 0.0 if len(master.columns) > 1 else covering.usable * covering.fee or covering.total / 6
        for done in range(rounds):
            master.balance(max(gap / 32, accuracy(master.estimate) / 8), self._sweeps(done, accuracy))
            tolerance = max(gap / 8, accuracy(master.estimate) / 2)
            self._level_and_price(tolerance, goal, max(goal, master.covered + accuracy(master.covered)))
            gap = abs(self.ceiling - master.covered)
            if gap < halved_to / 2:
                halved_to, halved_at = gap, done
            if self.bound.value <= goal or gap <= accuracy(master.covered) or done - halved_at > _PATIENCE:
                return done + 1
            if covering.fee and done >= _SETTLING and master.covered > goal:
                return done + 1  # a set cover's bound is of no use short of the goal
        return rounds

    def cut(self, goal: int, accuracy: Accuracy, enough: float) -> bool:
        """Add cuts while that lowers the estimate well, and until it is low `enough`. False if none."""
        estimates = [self.master.estimate]
        while start := self.master.with_more_cuts(seed=len(estimates)):
            self.master, self.has_cuts = Master(self.covering, self.master.quotas, start), True
            self.solve(goal, accuracy, _CUT_ROUNDS)
            estimates.append(now := self.master.estimate)
            fall = -np.diff(estimates[-3:]).mean()  # of two batches, since the estimate wavers
            way = max(abs(now - goal), _WAY_LEFT * abs(estimates[0] - goal))
            if self.bound.value <= goal or now <= enough or fall <= _CUT_HEADWAY * way:
                break
        return len(estimates) > 1

    def _sweeps(self, rounds_done: int, accuracy: Accuracy) -> int:
        covering, estimate = self.covering, self.master.estimate
        is_rough = not (covering.fee or self.has_cuts) and accuracy(estimate) > _ROUGH * estimate
        sweeps = _FEW_SWEEPS if is_rough or len(covering.weight) >= _MANY_ROWS else _SWEEPS
        return sweeps * min(1 + rounds_done // _SLOW, _SLOWEST)

    def _forget_bounds(self) -> None:
        nothing = Priced(0, self.master.columns.take(np.zeros(0, np.intp)), np.zeros(4, np.int32))
        no_bonuses = np.zeros(len(self.master.quotas), np.int64)
        self.bound = Bound(self.covering.total, np.zeros_like(self.covering.weight), no_bonuses, 0, nothing)
        # Of the relaxation's value. A set cover's exceeds the total weight by the fees that it saves.
        self.ceiling = self.covering.total + self.covering.fee * self.covering.usable
        self.best_priced: Bound | None = None  # the best but for the trivial bound, which rules out no cell

    def _level_and_price(self, tolerance: float, goal: int, enough: float) -> None:
        """Price the master's multipliers, and again if levelling the new cells may be enough."""
        master, multipliers, height = self.master, self.master.whole_multipliers(), None
        for again in range(_PRICINGS):
            is_level = False
            if self.covering.usable >= _FEW_FACILITIES:
                weights = master.columns.weigh(multipliers)
                height = height or max(int((weights * master.x).sum() / master.x.sum()), self.covering.fee)
                multipliers, is_level = self._levelled(multipliers, weights, height)
            if again and not is_level:
                return
            by_known_cells = self._price(multipliers, tolerance, goal)
            if not (is_level and by_known_cells <= enough < self.ceiling):
                return

    def _levelled(self, multipliers: Ints, weights: Ints, height: int) -> tuple[Ints, bool]:
        """Lower ones under which no known cell is above the height, if that pays."""
        covering, columns = self.covering, self.master.columns
        heavy = np.argsort(-weights, kind="stable")[: (weights > height).sum()]
        if not len(heavy):
            return multipliers, True
        lower, excess = multipliers.copy(), weights[heavy] - height
        level(columns.starts, columns.members, heavy, excess, height, len(covering.weight), lower)
        pays = int((multipliers - lower).sum()) < covering.usable * int(excess[0])
        return lower if pays else multipliers, pays

    def _price(self, proposed: Ints, tolerance: float, goal: int) -> int:
        """Returns what the relaxation's value would be at most, if the known cells were all."""
        covering, master, count = self.covering, self.master, len(self.covering.weight)
        # Coarse multipliers make a short certificate. Their rounding costs under an eighth of the tolerance.
        shift = max(int(tolerance / (8 * count + 8)).bit_length() - 1, 0)
        rounded = proposed >> shift << shift
        multipliers, _, of_cuts, bonuses = np.split(
            rounded, [count, count + 1, len(rounded) - len(master.quotas)]
        )
        cuts = Cuts(master.odd_sets, of_cuts)
        unpriced, weights = _unpriced(covering, multipliers, cuts, shift), master.columns.weigh(rounded)
        refund = sum(
            quota.count * bonus for quota, bonus in zip(master.quotas, bonuses.tolist(), strict=True)
        )
        rest, known, m = unpriced - refund, int(weights.max()), covering.usable
        room = max(
            tolerance / 4, _ROOM_USED * min(max(goal - rest - covering.facilities * known, 0), covering.total)
        )
        tile = 1.0 if m == 1 else covering.radius / _TILES_PER_RADIUS
        most = _NEW_COLUMNS * m + _FEW_COLUMNS
        priced = price(
            covering.discs, multipliers, known, int(room / m), tile, most, master.rectangles, bonuses, cuts
        )
        bound = Bound(rest + covering.facilities * priced.heaviest, multipliers, bonuses, shift, priced, cuts)
        if self.best_priced is None or bound.value < self.best_priced.value:
            self.best_priced = bound
        self.ceiling = min(self.ceiling, rest + m * max(priced.heaviest, covering.fee))
        if bound.value <= self.bound.value:
            self.bound = bound
        master.take_in(priced.cells, priced.heaviest, weights)
        return rest + m * max(known, covering.fee)


def _unpriced(covering: Covering, multipliers: Ints, cuts: Cuts, shift: int) -> int:
    """The part of the bound that no facility earns. First it fits the multipliers to the cuts, in place."""
    if not len(cuts):
        return covering.total - int(multipliers.sum())
    rows = cuts.sets.customers
    left = covering.weight[rows] - cuts.charges()
    multipliers[rows] = np.maximum(np.minimum(multipliers[rows], left >> shift << shift), 0)
    correction = int((np.maximum(left, multipliers[rows]) - covering.weight[rows]).sum())
    return (
        covering.total - int(multipliers.sum()) + correction + int(cuts.multipliers @ (cuts.sets.sizes // 2))
    )
