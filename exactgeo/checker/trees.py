"""Trees of boxes, and the walk that weighs each box. It works on batches of (box, customer) pairs."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from exactgeo.checker.conflicts import Conflict
from exactgeo.checker.grid import Boxes, Grid
from exactgeo.checker.market import Array
from exactgeo.checker.records import MAX_BOXES, MAX_DEPTH, MAX_PAIRS, Value, require

_BATCH = 2**16  # pairs


class Tree:
    """A node is a position in the string."""

    def __init__(self, record: Value, alphabet: str, conflicts: Sequence[Conflict] = ()) -> None:
        text = record.of_type(str)
        require(len(text) <= MAX_BOXES, f"the tree has more than {MAX_BOXES} boxes")
        require(set(text) <= set(alphabet), f"the tree may hold only the letters {alphabet}")
        self.letters = np.frombuffer(text.encode(), "S1")
        nodes = self.nodes(b"c").tolist()
        require(len(nodes) == len(conflicts), "the tree needs one conflict for each c")
        self.conflicts = dict(zip(nodes, conflicts, strict=True))
        self.arity = 4 * (self.letters == b"q") + 2 * (self.letters == b"p")
        self.arity[nodes] = [len(conflict.rows) for conflict in conflicts]
        # How many subtrees remain to be read, before each letter and after the last.
        self._owed = np.cumsum(np.append(1, self.arity - 1))
        require(self._owed[-1] <= 0, "a box is missing from the tree")
        require(self._owed[:-1].all(), "the tree goes on after its last box")
        self._keys = np.sort(self._owed * len(self._owed) + np.arange(len(self._owed)))

    def nodes(self, letter: bytes) -> Array:
        return np.flatnonzero(self.letters == letter)

    def child(self, nodes: Array, number: Array) -> Array:
        """A child starts at the first later position where all its elder siblings have been read.

        The child after the last is where the node's subtree ends.
        """
        owed, width = self._owed[nodes + 1] - number, len(self._owed)
        return self._keys[np.searchsorted(self._keys, owed * width + nodes + 1)] % width


@dataclass(frozen=True)
class Batch:
    """Box i is at nodes[i]. Its pairs are those where `owners`, which ascends, is i."""

    nodes: Array
    boxes: Boxes
    carried: Array  # the weight of the customers known to touch each box, who have no pair
    owners: Array
    rows: Array


def walk(
    tree: Tree, root: Boxes, grid: Grid, rows: Array, weights: Array
) -> Iterator[tuple[Array, Boxes, Array]]:
    """Every node of the tree, its box, and the weight of the `rows` that touch it and are not lost."""
    pinned = np.zeros(len(weights), bool)  # they keep their pairs, so that a case can lose them
    for conflict in tree.conflicts.values():
        pinned[conflict.rows] = True
    start = Batch(np.zeros(1, np.int64), root, np.zeros(1, weights.dtype), np.zeros_like(rows), rows)
    stack = [(iter([start]), 0)]
    while stack:
        batches, held = stack[-1]
        if (batch := next(batches, None)) is None:
            stack.pop()
            continue
        owners, rows = batch.owners, batch.rows
        touches, covers = grid.classify(batch.boxes, owners, rows)
        covers &= ~pinned[rows]
        settled, kept = np.flatnonzero(covers), np.flatnonzero(touches & ~covers)
        carried = _added(batch.carried, owners[settled], weights[rows[settled]])
        batch = Batch(batch.nodes, batch.boxes, carried, owners[kept], rows[kept])
        yield batch.nodes, batch.boxes, _added(carried, batch.owners, weights[batch.rows])
        held += len(kept) + batch.boxes.words
        require(len(stack) <= MAX_DEPTH and held <= MAX_PAIRS, "the tree is too deep")
        stack.append((_children(tree, batch), held))


def _added(totals: Array, owners: Array, weights: Array) -> Array:
    totals = totals.copy()
    np.add.at(totals, owners, weights)
    return totals


def _children(tree: Tree, batch: Batch) -> Iterator[Batch]:
    arity = tree.arity[batch.nodes]
    all_parents, all_numbers = _ranges(np.zeros_like(arity), arity)
    starts = np.searchsorted(batch.owners, np.arange(len(arity) + 1))
    for part, owners, pairs in gather(starts, all_parents):
        parents, number, rows = all_parents[part], all_numbers[part], batch.rows[pairs]
        nodes = batch.nodes[parents]
        letters = tree.letters[nodes]
        cut = np.stack([letters == b"q", letters == b"q", letters == b"p"]).astype(np.int64)
        boxes = batch.boxes.take(parents).halved(cut, np.stack([number % 2, number // 2, number]))
        if cases := np.flatnonzero(letters == b"c").tolist():
            kept = np.ones(len(rows), bool)
            for i in cases:
                own = slice(*np.searchsorted(owners, [i, i + 1]))
                kept[own] = ~np.isin(rows[own], tree.conflicts[nodes[i]].lost(number[i]))
            owners, rows = owners[kept], rows[kept]
        yield Batch(tree.child(nodes, number), boxes, batch.carried[parents], owners, rows)


def gather(starts: Array, chosen: Array) -> Iterator[tuple[Array, Array, Array]]:
    """The positions starts[c] up to starts[c + 1] for each c in `chosen`, a batch at a time.

    Yields the batch's part of `chosen`, then for each position its owner within that part, and itself.
    """
    counts = starts[chosen + 1] - starts[chosen]
    cuts = np.flatnonzero(np.diff(np.cumsum(counts + 1) // _BATCH)) + 1
    for part in np.split(np.arange(len(chosen)), cuts) if len(chosen) else []:
        yield part, *_ranges(starts[chosen[part]], counts[part])


def _ranges(starts: Array, counts: Array) -> tuple[Array, Array]:
    """The ranges laid end to end: for each member, which range it is in, and itself."""
    owners = np.repeat(np.arange(len(counts)), counts)
    return owners, (starts + counts - np.cumsum(counts))[owners] + np.arange(len(owners))
