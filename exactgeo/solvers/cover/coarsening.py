"""From coarse to fine: a large covering is first solved on samples, and its other customers follow them.

A multiplier depends only on which of the master's facilities covered its customer, round after round. So
the rounds made on a sample are replayed for everyone, and give multipliers that are about as good for all.
"""

from __future__ import annotations

from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from functools import cached_property

import numpy as np

from exactgeo.geometry.frame import Rows
from exactgeo.solvers.cover.covering import Covering
from exactgeo.solvers.cover.lagrangian import Relaxation
from exactgeo.solvers.cover.master import Master, WarmStart
from exactgeo.solvers.cover.replay import replay
from exactgeo.solvers.cover.subproblem import TooLarge
from exactgeo.solvers.state.step import Quota

_SMALLEST, _PER_FACILITY = 4000, 200  # customers in a sample
_GROWTH = 6  # from a sample to the next, and at least to the whole. With less, it saves less than it costs
_NOISE = 1.4  # in a cell's weight, as a share of it, times (the sample's customers per facility)^(2/3)
_SIZES = 50  # of disc that are told apart. Times the frame's tiles, that fits a key that sorts in linear time
_ROUNDS = 40


class Coarsening:
    def __init__(self, fine: Covering) -> None:
        self._fine, self._smallest = fine, max(_SMALLEST, _PER_FACILITY * fine.usable)

    @property
    def is_worthwhile(self) -> bool:
        return self._smallest * _GROWTH < len(self._fine.weight) < self._fine.total

    def sample(self, size: int = 0) -> Covering:
        """Spread evenly over places, radii and weight, so every heavy customer is in it."""
        size, (order, running_weight) = max(size, self._smallest), self._ordered
        unit = self._fine.total // size
        picks, times = np.unique(
            running_weight.searchsorted(np.arange(size) * unit + unit // 2), return_counts=True
        )
        return replace(self._fine, discs=self._fine.discs.take(order[picks]), weight=times * unit)

    def start(
        self, quotas: tuple[Quota, ...], start: WarmStart | None, accuracy: Callable[[float], float]
    ) -> WarmStart:
        """From ever larger samples, until their noise is within the accuracy."""
        size = self._smallest
        while True:
            noise = _NOISE * (self._fine.usable / size) ** (2 / 3)
            master = self._solved(self.sample(size), quotas, start, min(noise / 3, 0.01))
            start, size = self._refined(start, master), size * _GROWTH
            is_accurate = noise * master.estimate < accuracy(master.estimate)
            if is_accurate or size * _GROWTH >= len(self._fine.weight):
                break
        used = start.facilities > 0  # each idle column would be another long list of customers
        estimate = (master.estimate, noise * master.estimate) if is_accurate else None
        return replace(start, sites=start.sites[used], facilities=start.facilities[used], estimate=estimate)

    @staticmethod
    def _solved(sample: Covering, quotas: tuple[Quota, ...], start: WarmStart | None, gap: float) -> Master:
        relaxation = Relaxation(sample, quotas, start)
        with suppress(TooLarge):
            relaxation.solve(-1, lambda covered: gap * covered, _ROUNDS)
        return relaxation.master

    def _refined(self, before: WarmStart | None, master: Master) -> WarmStart:
        discs, after, sampled = self._fine.discs, master.warm_start(), master.covering.discs.rows
        shares = np.ones(len(discs.rows), np.float32) if before is None else before.shares[discs.rows]
        if master.moves:
            moves = np.concatenate(master.moves)
            discs.subproblem.spend(
                replay(discs.table, shares, moves, np.cumsum([0, *map(len, master.moves)]))
            )
        own = after.shares[sampled]  # a heavy customer's moves more slowly
        after.shares[discs.rows], after.shares[sampled] = shares, own
        return after

    @cached_property
    def _ordered(self) -> tuple[Rows, Rows]:
        discs = self._fine.discs
        outer = discs.table[:, 3].clip(0, 2)
        size = (outer * ((_SIZES - 1) / max(np.quantile(outer[::64], 0.99), 1e-300))).clip(0, _SIZES - 1)
        keys = discs.subproblem.problem.frame.tile_of[discs.rows] * np.uint16(_SIZES) + size.astype(np.uint16)
        order = np.argsort(keys, kind="stable")
        return order, np.cumsum(self._fine.weight[order])
