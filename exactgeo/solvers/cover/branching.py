"""Branch and bound over listed cells, on how many facilities a set of cells holds."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from gmpy2 import mpq

from exactgeo.geometry.frame import Floats, Rows
from exactgeo.model.steps import Group, Record
from exactgeo.solvers.cover import sets
from exactgeo.solvers.cover.cells import Cells, Table
from exactgeo.solvers.cover.discs import Setting
from exactgeo.solvers.cover.leaves import Ledger, Limit
from exactgeo.solvers.cover.lp import CoveringLP, Proposal

_FRACTIONAL = 1e-4  # guides the choice of a branch, and decides nothing
_TRIALS = 6


@dataclass(frozen=True)
class Covering:
    """No plan on the cells wins more than `bound`. If there are groups, they win just that."""

    bound: mpq
    groups: list[Group]
    proof: Record


class Undecided(Exception):
    """The LP alone settles nothing, and branching was not allowed."""


class _Restart(Exception):
    """The cells or their scale have changed."""


def cover_best(
    setting: Setting, cells: Cells, hopeless: Rows, target: mpq, may_branch: bool = True
) -> Covering:
    """The best plan on the cells, unless it wins no more than `target`."""
    groups: list[Group] = []
    while True:
        search = _Search(setting, cells, hopeless, target)
        try:
            branches = search.run(may_branch)
        except _Restart:
            target, groups = search.target, search.groups or groups
            continue
        proof = cells.proof() if setting.proving else {}
        if "cells" in proof:
            proof |= {"customers": search.ledger.customers, "branches": branches}
        return Covering(search.target, search.groups or groups, proof)


class _Search:
    def __init__(self, setting: Setting, cells: Cells, hopeless: Rows, target: mpq) -> None:
        self._setting, self._cells, self.target = setting, cells, target
        self.groups: list[Group] = []
        self._names, self._table = cells.settle()
        self.ledger = Ledger(setting, cells.rows, self._table, hopeless, target)
        question, kinds = setting.problem.question, self.ledger.kinds_table
        self._m, self._serve_all = question.facilities, question.serve_all
        self._lp = CoveringLP(kinds, None if self._serve_all else self.ledger.worth, self._m, setting.watch)
        self._family = sets.from_table(np.ascontiguousarray(kinds))
        self._worth = (self.ledger.worth * 2**30).astype(np.int64)
        self._places = _centroids(self._table, setting.discs[cells.rows])
        self._path: list[Limit] = []

    def run(self, may_branch: bool) -> list[Record]:
        """The tree, in preorder. The side with more facilities is searched first: plans are found there."""
        nodes: list[Record] = []  # in the reverse of preorder
        pending: list[tuple[Limit, Proposal | None]] = []
        while True:
            proposal = self._lp.solve() if len(self._names) else None
            leaf = self._leaf(proposal)
            if self._serve_all and self.groups:
                return []
            if leaf is None and not may_branch:
                raise Undecided
            if leaf is None:
                cells, most = self._choose_branch(proposal)
                pending.append((Limit(cells, most, at_most=True), proposal))
                self._enter(Limit(cells, most + 1, at_most=False))
                continue
            self._note(nodes, leaf)
            while self._path and self._path[-1].at_most:
                limit = self._leave()
                self._note(nodes, {"cells": self._names[limit.cells], "most": limit.count})
            if not self._path:
                break
            self._leave()
            limit, parent = pending.pop()
            self._lp.resume(parent)
            self._enter(limit)
        return nodes[::-1]

    def _note(self, nodes: list[Record], node: Record) -> None:
        if self._setting.proving:
            nodes.append(node)

    def _enter(self, limit: Limit) -> None:
        self._path.append(limit)
        self._lp.push(limit.cells, limit.count, limit.at_most)

    def _leave(self) -> Limit:
        self._lp.pop()
        return self._path.pop()

    def _leaf(self, proposal: Proposal | None) -> Record | None:
        """The proof that this node holds nothing better, if there is one."""
        if proposal is not None:
            bound, multipliers, fees = self._bound(proposal)
            if bound > self.target:
                self._offer(self._round(proposal))
            if bound <= self.target:
                return self.ledger.record(multipliers, fees) if self._setting.proving else {}
        taken, free = self._settled_cells()
        if len(taken) < self._m and free.any():
            return None
        self._offer(taken)
        return self.ledger.record_of_settled(taken, self._path) if self._setting.proving else {}

    def _bound(self, proposal: Proposal) -> tuple[mpq, np.ndarray, list[int]]:
        # Covering everyone, the multipliers prove as much at any scale, but must stay below the demands.
        scale = max(proposal.multipliers.max(initial=0), 1) if self._serve_all else 1
        return self.ledger.bound(proposal.multipliers / scale, proposal.fees / scale, self._path)

    def _settled_cells(self) -> tuple[list[int], Table]:
        """The cells that the branches take singly, and those that they neither take nor rule out."""
        free, taken = np.ones(len(self._names), bool), set()
        for limit in self._path:
            if limit.at_most and limit.count == 0:
                free &= ~limit.cells
            elif not limit.at_most and limit.cells.sum() == 1:
                taken.add(int(limit.cells.argmax()))
        free[list(taken)] = False
        return sorted(taken), free

    def _round(self, proposal: Proposal) -> list[int]:
        chosen = np.argsort(-proposal.facilities, kind="stable")[: self._m]
        if len(self._path) % 4 == 0:
            sets.swap_to_cover_most(*self._family, self._worth, chosen)
        return sorted(set(chosen.tolist()))

    def _offer(self, chosen: list[int]) -> None:
        problem, rows = self._setting.problem, self._cells.rows
        lost = np.setdiff1d(self.ledger.customers, rows[self._table[chosen].any(axis=0)], assume_unique=True)
        won = problem.weights.total - problem.demand_of(lost)
        if won <= self.target:
            return
        groups = [rows[self._table[cell]] for cell in chosen]
        unreal = [cell for cell, group in zip(chosen, groups, strict=True) if self._setting.obstacle(group)]
        for cell in unreal:
            self._cells.doubt(int(self._names[cell]))
        if not unreal:
            self.target, self.groups = won, [group for group in groups if len(group)]
        if unreal or (self.ledger.most - won) * 2**12 < self.ledger.cap > problem.weights.grain * 2**12:
            raise _Restart

    def _choose_branch(self, proposal: Proposal | None) -> tuple[Table, int]:
        """Try a few branches, and take the one whose two sides raise the cost most."""
        best, best_score = None, -1.0
        for cells, most in self._fractional_sets(proposal.facilities) if proposal else ():
            assert proposal is not None
            score = 1.0
            for count, at_most in ((most, True), (most + 1, False)):
                self._lp.push(cells, count, at_most)
                side = self._lp.solve()
                self._lp.pop()
                self._lp.resume(proposal)
                score *= self._progress(proposal, side)
            if score > best_score:
                best, best_score = (cells, most), score
            if score >= 1:
                break
        if best is not None:
            return best
        free = self._settled_cells()[1]
        cell = np.argmax(np.where(free, proposal.facilities if proposal else 0, -1))
        return np.arange(len(free)) == cell, 0

    def _progress(self, parent: Proposal, side: Proposal | None) -> float:
        """How much of the way to a leaf this side goes, from a little above 0 to 1."""
        grain = self._setting.problem.weights.grain
        closing = (
            self._m if self._serve_all else float((self.ledger.most - self.target - grain) / self.ledger.cap)
        )
        gain = (side.cost if side else parent.cost) - parent.cost
        return min(max(gain / (max(closing - parent.cost, 0) + 1e-6), 0.01), 1.0)

    def _fractional_sets(self, facilities: Floats) -> Iterator[tuple[Table, int]]:
        """Sets of cells that hold far from a whole number of facilities: regions, a customer's cells, one cell."""
        used = np.flatnonzero(facilities > _FRACTIONAL)
        x, kinds = facilities[used], self.ledger.kinds_table
        offers: list[tuple[float, Table]] = []
        for cluster in _clusters(kinds[used], x):
            near = kinds[:, kinds[used[cluster]].any(axis=0)].sum(axis=1) * 2 > kinds.sum(axis=1)
            near[used] = cluster
            offers.append((2, near))
        for axis in self._places.T:
            order = np.argsort(axis[used], kind="stable")
            halves = _fraction(np.cumsum(x[order])) * (0.5 + np.sin(np.linspace(0, np.pi, len(used))))
            offers += [(1, axis <= axis[used[order[k]]]) for k in np.argsort(-halves, kind="stable")[:1]]
        times = x @ kinds[used]
        stake = _fraction(times) * np.sqrt(self.ledger.worth) / np.maximum(times, 1)
        offers += [(1, kinds[:, kind].copy()) for kind in np.argsort(-stake, kind="stable")[:3]]
        offers += [
            (0.5, np.arange(len(facilities)) == used[k]) for k in np.argsort(-_fraction(x), kind="stable")[:1]
        ]
        held = [float(facilities[cells].sum()) for _, cells in offers]
        merit = np.array([weight for weight, _ in offers]) * _fraction(np.array(held))
        for k in np.argsort(-merit, kind="stable")[:_TRIALS]:
            if _fraction(np.array(held[k])) > _FRACTIONAL and self._is_new(offers[k][1], int(held[k])):
                yield offers[k][1], int(held[k])

    def _is_new(self, cells: Table, most: int) -> bool:
        """Whether neither side is on the path yet. The LP may break a limit, so this keeps the tree finite."""
        return most < self._m and not any(
            limit.count - (not limit.at_most) == most and np.array_equal(limit.cells, cells)
            for limit in self._path
        )


def _fraction(values: Floats) -> Floats:
    return np.abs(values - np.round(values))


def _centroids(table: Table, discs: Floats) -> Floats:
    starts, members = sets.from_table(table)
    sums = [sets.sums(starts, members, (discs[:, axis] * 2**30).astype(np.int64)) for axis in (0, 1)]
    return np.column_stack(sums) / np.maximum(np.diff(starts), 1)[:, None]


def _clusters(table: Table, x: Floats) -> Iterator[Table]:
    """The groups of fractionally used cells that are linked by shared customers."""
    left = _fraction(x) > _FRACTIONAL
    while left.any():
        cluster = np.arange(len(x)) == left.argmax()
        while (
            grown := cluster | (left & table[:, table[cluster].any(axis=0)].any(axis=1))
        ).sum() > cluster.sum():
            cluster = grown
        left &= ~cluster
        yield cluster
