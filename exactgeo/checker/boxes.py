"""The step "boxes": no place and price for a single facility earns more than the upper bound."""

from collections import deque

import numpy as np
from gmpy2 import mpq

from exactgeo.checker.claim import Claim
from exactgeo.checker.columns import Array
from exactgeo.checker.conflicts import Conflict
from exactgeo.checker.grid import Boxes, Grid
from exactgeo.checker.records import MAX_OPEN_BOXES, MAX_OPEN_LEVEL, Value, require
from exactgeo.checker.roots import Root
from exactgeo.checker.trees import Batch, Tree, walk
from exactgeo.checker.twins import Twins

_MOST_HELD = 2**25  # words


class BoxProof:
    """It is complete when no box is left open."""

    def __init__(self, claim: Claim) -> None:
        alone = claim.facilities == 1 and not claim.existing
        require(alone and claim.price is None and not claim.serve_all, "boxes cannot answer this question")
        self.claim, market = claim, claim.market
        self.grid = Grid(claim, market.buyers, market.multiples, mpq(0), claim.frame.price)
        self.twins: Twins | None = None
        # While memory allows, an open box keeps what the walk knew of it.
        self.open_boxes: deque[Batch | Boxes] = deque([Boxes.whole()])
        self._held = 0

    def check(self, step: Value) -> None:
        require(self.open_boxes, "no box is left open for this step")
        market = self.claim.market
        conflicts = [Conflict(item, market) for item in step["conflicts"].items()]
        shifts = step.get("shifts") if self.claim.version > 1 else None
        if shifts and not (self.twins and self.twins.written == shifts.data):
            self.twins = Twins(shifts, market)
        tree = Tree(step["tree"], ".qpc?s" if shifts else ".qpc?", conflicts)
        cases, postponed = tree.nodes("c"), tree.nodes("?")
        require(not tree.above(postponed)[cases].any(), "a ? is below a c")
        require(len(self.open_boxes) + len(postponed) <= MAX_OPEN_BOXES, "too many boxes are left open")

        opened: dict[int, Batch | Boxes] = {}
        claims: set[tuple[Root, int]] = set()
        root, is_sifted = self._oldest_open_box(afresh=bool(conflicts or shifts))
        for batch in walk(tree, root, self.grid, is_sifted):
            if self.twins and len(shifted := np.flatnonzero(tree.has("s", batch.nodes))):
                leaves = batch.take(shifted)
                self.twins.check(leaves.starts, leaves.rows)
            self._check_leaves(batch, tree.has(".", batch.nodes))
            here = tree.has("c", batch.nodes)
            prices = (conflicts[k].price for k in cases.searchsorted(batch.nodes[here]).tolist())
            claims.update(zip(prices, batch.totals[here].tolist(), strict=True))
            for i in np.flatnonzero(tree.has("?", batch.nodes)):
                opened[batch.nodes[i]] = self._keep(batch.take(np.array([i])))
        for price, won in claims:
            order = price.scaled(market.demand_gcd * won).compare(self.claim.upper_bound)
            require(order <= 0, "a conflict's price may beat the upper bound")
        self.open_boxes.extend(opened[node] for node in postponed)

    def _keep(self, box: Batch) -> Batch | Boxes:
        require((box.boxes.level <= MAX_OPEN_LEVEL).all(), "an open box is too deep")
        if self._held + _size(box) > _MOST_HELD:
            return box.boxes
        self._held += _size(box)
        return box

    def _oldest_open_box(self, afresh: bool) -> tuple[Batch, bool]:
        """Conflicts and shifts ask `afresh` for the customers who cover the box, whom the walk let go."""
        box, market = self.open_boxes.popleft(), self.claim.market
        if isinstance(box, Batch):
            self._held -= _size(box)
            if not afresh:
                return box, True
            box = box.boxes
        return Batch.of(box, self.grid.near(box, market.buyers), market.multiples), False

    def _check_leaves(self, batch: Batch, is_leaf: Array) -> None:
        # Each leaf's highest price, in parts of the frame's, times its demand.
        level, won = batch.boxes.level[2], batch.totals * is_leaf
        finest = int(level.max())
        kind = np.int64 if finest + int(won.max()).bit_length() < 63 else object
        highest = (batch.boxes.index[2] + 1).astype(kind) << (finest - level).astype(kind)
        most = int((highest * won).max()) * self.claim.market.demand_gcd / 2**finest
        require(self.claim.is_harmless(self.claim.frame.price, most), "a box may beat the upper bound")


def _size(box: Batch) -> int:
    return len(box.rows) + 100
