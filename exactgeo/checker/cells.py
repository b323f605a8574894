"""The second half of a cover step: the plans whose facilities all stand in heavy leaves."""

from __future__ import annotations

from itertools import chain

import numpy as np
from gmpy2 import mpq

from exactgeo.checker.claim import Range
from exactgeo.checker.columns import Array
from exactgeo.checker.conflicts import Conflict
from exactgeo.checker.grid import Boxes, Grid
from exactgeo.checker.market import Market, summable
from exactgeo.checker.records import MAX_DEPTH, Value, require
from exactgeo.checker.trees import Batch, Tree, portions, ranges, walk

Limit = tuple[Array, int, int]  # (cells, s, r): s times the number of facilities in the cells is at most r


def unpriced_demand(market: Market, unit: mpq, rows: Array, weights: Array) -> mpq:
    """The sum of max(0, demand - multiplier) over the market, when only `rows` have multipliers."""
    used, (top, bottom) = np.flatnonzero(weights), map(int, (unit / market.demand_gcd).as_integer_ratio())
    demands, multipliers = market.multiples[rows[used]].astype(object), weights[used].astype(object)
    return market.total - market.demand_gcd * np.minimum(demands * bottom, multipliers * top).sum() / bottom


class Cells:
    """What a facility in a heavy leaf serves in play lies within a live cell, or counts as light."""

    def __init__(self, step: Value, market: Market) -> None:
        self.market = market
        self.listed = np.array(step["customers"].indices(market.size), np.int64)
        require(len(np.unique(self.listed)) == len(self.listed), "a customer in play is listed twice")
        self.in_play = np.intersect1d(self.listed, market.buyers)
        cells = [sorted(set(cell.indices(market.size))) for cell in step["cells"].items()]
        members = np.fromiter(chain(*cells), np.int64)
        owners = np.repeat(np.arange(len(cells)), np.fromiter(map(len, cells), np.int64))
        playing = np.isin(members, self.in_play)
        self.members, self.owners = members[playing], owners[playing]
        self.starts = np.searchsorted(self.owners, np.arange(len(cells) + 1))
        self.live = np.ones(len(cells), bool)

    def _cell(self, cell: int) -> Array:
        return self.members[self.starts[cell] : self.starts[cell + 1]]

    def check_holders(self, record: Value, tree: Tree, prices: Range) -> None:
        """A cell holds a leaf if as many of its members touch the leaf as do customers in play.

        Those whom the cases above the leaf lose count on neither side.
        """
        heavy, holders = tree.nodes("h"), np.array(record.indices(len(self.live)), np.int64)
        require(len(holders) == len(heavy), "each heavy leaf needs one holder")
        size, lost = self.market.size, tree.lost_at()
        ones, lost_pairs = np.ones(size, np.int64), [node * size + row for node in lost for row in lost[node]]
        grid = Grid(prices.claim, self.in_play, ones, prices.price, mpq(0))
        for batch in walk(tree, Batch.of(Boxes.whole(), self.in_play, ones), grid):
            leaves = np.flatnonzero(tree.has("h", batch.nodes))
            cells = holders[heavy.searchsorted(batch.nodes[leaves])]
            for some in portions(self.starts, cells):
                starts, rows = ranges(self.members, self.starts[cells[some]], self.starts[cells[some] + 1])
                if lost:
                    kept = ~np.isin(
                        batch.nodes[leaves[some]].repeat(np.diff(starts)) * size + rows,
                        lost_pairs,
                    )
                    starts, rows = np.flatnonzero(kept).searchsorted(starts), rows[kept]
                boxes = batch.boxes.take(leaves[some])
                uncut = 0 * boxes.level
                missed = grid.sift(boxes, uncut, uncut[0], starts, rows)[0][0]
                is_held = np.diff(starts) - missed == batch.totals[leaves[some]]
                require(is_held.all(), "a customer touches a leaf but is not in its cell")

    def split(self, record: Value, prices: Range, weights: Array) -> list[int]:
        """Retire cells. Returns the weights of the remains that count as light leaves."""
        light, out_of_play = [], int(weights[self.market.buyers].sum() - weights[self.in_play].sum())
        for split in record.items():
            cell, conflict = split["cell"].index(len(self.live)), Conflict(split["conflict"], self.market)
            require(not prices.lasts(conflict.price.compare(prices.lowest)), "a conflict's price is too high")
            self.live[cell] = False
            for case, holder in enumerate(split["holders"].items(len(conflict.rows))):
                remains = np.setdiff1d(self._cell(cell), conflict.lost(case), assume_unique=True)
                if holder.data is None:
                    light.append(int(weights[remains].sum()) + out_of_play)
                    continue
                require(self.live[holder.index(len(self.live))], "a holder is already retired")
                require(np.isin(remains, self._cell(holder.data)).all(), "a case is not within its holder")
        return light

    def check_branches(self, record: Value, prices: Range) -> None:
        order = np.argsort(self.members, kind="stable")
        starts = self.members[order].searchsorted([self.listed, self.listed + 1])
        by_customer = self.owners[order]
        cells_of = [by_customer[start:end] for start, end in starts.T.tolist()]
        path: list[Limit] = []
        finished = False
        for node in record.items():
            require(not finished, "the branches go on after their last leaf")
            if most := node.get("most"):
                require(len(path) < MAX_DEPTH, "the branches are too deep")
                path.append((np.array(node["cells"].indices(len(self.live)), np.int64), 1, most.integer()))
                continue
            prices.require_bound(self._estimate(node, path, cells_of, prices.facilities), "a branch")
            while path and path[-1][1] == -1:
                path.pop()
            if path:  # "at most k" is done, and "at least k + 1" comes next
                cells, _, k = path[-1]
                path[-1] = (cells, -1, -(k + 1))
            finished = not path
        require(finished, "a branch is missing")

    def _estimate(self, leaf: Value, path: list[Limit], cells_of: list[Array], facilities: int) -> mpq:
        unit, fees = leaf["unit"].nonnegative(), leaf["fees"].integers(len(path))
        weights = summable(leaf["multipliers"].integers(len(self.listed)), extra=sum(fees))
        gains = np.zeros(len(self.live), weights.dtype)
        for i in np.flatnonzero(weights):
            gains[cells_of[i]] += weights[i]
        refund = 0
        for (cells, s, r), fee in zip(path, fees, strict=True):
            gains[cells] -= s * fee  # once, even for a cell listed twice
            refund += r * fee
        best = int(gains[self.live].max(initial=0))
        return unpriced_demand(self.market, unit, self.listed, weights) + unit * (refund + facilities * best)
