"""Trees of boxes, and the walk that weighs each box. It works on batches of (box, customer) pairs."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np

from exactgeo.checker.border_conflicts import BorderConflict
from exactgeo.checker.columns import Array
from exactgeo.checker.conflicts import Conflict, Conflicts
from exactgeo.checker.frame import BITS
from exactgeo.checker.grid import UPPER, Boxes, Grid
from exactgeo.checker.odd_sets import SetGrid
from exactgeo.checker.records import MAX_BOXES, MAX_DEPTH, MAX_PAIRS, Rejected, Value, require

_BATCH = 2**16  # pairs, and eight for each box
_TALL = BITS + 1  # stands for any number of cuts: the boxes that they make may be smaller than a tick


class Tree:
    """A node is a position in the string."""

    def __init__(
        self, record: Value, alphabet: str, conflicts: Sequence[Conflict | BorderConflict] = ()
    ) -> None:
        text = record.of_type(str)
        require(len(text) <= MAX_BOXES, f"the tree has more than {MAX_BOXES} boxes")
        require(not text.strip(alphabet), f"the tree may hold only the letters {alphabet}")
        self.letters = np.frombuffer(text.encode(), np.uint8)
        require(len(cases := self.nodes("c")) == len(conflicts), "the tree needs one conflict for each c")
        self.conflicts, self.conflict_at = (
            Conflicts(cases, conflicts),
            dict(zip(cases.tolist(), conflicts, strict=True)),
        )
        self.arity = 4 * self.has("q") + 2 * self.has("p")
        self.arity[cases] = [len(conflict.rows) for conflict in conflicts]
        self._first = np.cumsum(self.arity) - self.arity
        # How many subtrees remain to be read, before each letter.
        owed = 1 + self._first - np.arange(len(text))
        require(self.arity.sum() < len(text), "a box is missing from the tree")
        require(owed.all(), "the tree goes on after its last box")
        # Think of them as a stack. At each height, the k-th subtree put on it is the k-th taken off.
        inner = np.flatnonzero(self.arity)
        heights = (owed + self.arity + self._first)[inner].repeat(self.arity[inner]) - np.arange(1, len(text))
        narrow = np.min_scalar_type(owed.max())  # short keys sort in linear time
        put, taken = (np.argsort(keys.astype(narrow), kind="stable") for keys in (heights, owed[1:]))
        self._children = np.zeros(len(text) + 3, np.int64)
        self._children[put] = taken + 1
        self._parents = np.zeros(len(text), np.int64)
        self._parents[self._children[: len(put)]] = inner.repeat(self.arity[inner])
        self.above_conflict, self.above_shift = self.above(cases), self.above(self.nodes("s"))
        self.height = self._heights()

    def has(self, letter: str, nodes: Array | slice = slice(None)) -> Array:
        return self.letters[nodes] == ord(letter)

    def nodes(self, letter: str) -> Array:
        return np.flatnonzero(self.has(letter))

    def child(self, nodes: Array, number: Array) -> Array:
        return self._children[self._first[nodes] + number]

    def lost_at(self) -> dict[int, set[int]]:
        """The rows that are lost at each node below a `c`, if none of those is a `q`."""
        lost: dict[int, set[int]] = {}
        for node, conflict in self.conflict_at.items():
            for case, child in enumerate(self._children[self._first[node] :][: self.arity[node]].tolist()):
                require(self.letters[child] != ord("q"), "beside heavy leaves, a case may not be cut")
                lost[child] = lost.get(node, set()) | set(conflict.lost(case).tolist())
        return lost

    def above(self, nodes: Array) -> Array:
        """Marks these nodes and their ancestors."""
        marked = np.zeros(len(self.letters), bool)
        for _ in range(MAX_DEPTH + 1):
            if not len(nodes := np.unique(nodes[~marked[nodes]])):
                return marked
            marked[nodes], nodes = True, self._parents[nodes]
        raise Rejected("the tree is too deep")

    def _heights(self) -> Array:
        """For each node, a bound on the cuts into `parts` along a path down from it. Node -1 has none."""
        is_half, prices = np.zeros(len(self.letters), bool), self.nodes("p")
        halves = self.child(prices, np.arange(2)[:, None])
        is_half[halves[:, self.has("q", halves).all(axis=0)]] = True
        height, nodes = np.zeros(len(self.letters) + 1, np.int8), np.flatnonzero((self.arity > 0) & ~is_half)
        for cuts in (1, 2, 3, _TALL):
            height[nodes], nodes = cuts, self._parents[nodes]
            nodes = np.where(is_half[nodes], self._parents[nodes], nodes)
        height[:-1][self.above_shift | self.above(self.nodes("?"))] = _TALL  # these leaves need their rows
        return height

    def parts(self, nodes: Array) -> tuple[Array, Array]:
        """The axes that each `q` or `p` cuts, and the nodes of its eight parts, or -1.

        A `p` with a `q` in both halves cuts all three axes at once.
        """
        prices = self.has("p", nodes)
        halves = np.where(prices, self.child(nodes, np.arange(2)[:, None]), nodes)
        space = self.has("q", halves).all(axis=0)
        halves = halves[:, None]
        parts = np.where(space, self.child(halves, np.arange(4)[:, None]), halves).reshape(8, -1)
        parts[4:, ~prices] = -1
        parts[1:4, ~space] = parts[5:, ~space] = -1
        return np.stack([space, space, prices]).astype(np.int64), parts


@dataclass(frozen=True)
class Batch:
    """Box i is at nodes[i], and the customers who touch it and are not lost weigh totals[i].

    All of them but rows[starts[i] : starts[i + 1]] count at every node below it too.
    """

    nodes: Array
    boxes: Boxes
    totals: Array
    starts: Array
    rows: Array

    @classmethod
    def of(cls, box: Boxes, rows: Array, weights: Array) -> Batch:
        """One box, before any row has been tested against it."""
        total = weights[rows].sum(keepdims=True)
        return cls(np.zeros(1, np.int64), box, total, np.array([0, len(rows)]), rows)

    def take(self, which: Array) -> Batch:
        starts, rows = ranges(self.rows, self.starts[which], self.starts[which + 1])
        return Batch(self.nodes[which], self.boxes.take(which), self.totals[which], starts, rows)


def walk(tree: Tree, root: Batch, grid: Grid | SetGrid, is_sifted: bool = False) -> Iterator[Batch]:
    """Every node of the tree, but for each `q` that is cut together with its parent.

    A root that `is_sifted` comes from an earlier walk, so its total is known.
    """
    # These keep their pairs for as long as a case may lose them.
    pinned = np.zeros(len(grid.weights), bool)
    if len(tree.conflicts.rows):
        pinned[:] = grid.tied_to(tree.conflicts.rows)

    def split(batch: Batch, cut: Array, parts: Array) -> Batch:
        heights = tree.height[parts]
        missed, misses, covers = grid.sift(batch.boxes, cut, heights.max(axis=0), batch.starts, batch.rows)
        parts, counts = parts[: len(missed)], np.diff(batch.starts)
        if tree.above_conflict[parts].any():
            covers &= ~(pinned[batch.rows] & tree.above_conflict[parts].repeat(counts, axis=1))
        if tree.above_shift[parts].any():  # an `s` needs to know all who touch it
            covers &= ~tree.above_shift[parts].repeat(counts, axis=1)
        real = np.flatnonzero(parts >= 0)
        kinds = 2 * heights.take(real) + tree.has("p", parts.take(real))
        real = real[kinds.argsort(kind="stable")]  # like cuts are cheaper together
        numbers, parents = np.divmod(real, len(counts))
        # A part that goes on keeps those of its parent's rows that it has not settled.
        begins = numbers * len(batch.rows) + batch.starts[parents]
        ends = begins + counts[parents] * (heights.take(real) > 0)
        heads, settled = ranges((misses | covers).ravel(), begins, ends)
        kept = np.flatnonzero(~settled)
        starts = kept.searchsorted(heads)
        rows = batch.rows.take(kept + (batch.starts[parents] - heads[:-1]).repeat(starts[1:] - starts[:-1]))
        boxes = batch.boxes.take(parents).halved(cut.take(parents, axis=1), UPPER.take(numbers, axis=1))
        return Batch(parts.take(real), boxes, (batch.totals - missed).take(real), starts, rows)

    def children(batch: Batch) -> Iterator[Batch]:
        arity, is_conflict = tree.arity[batch.nodes], tree.has("c", batch.nodes)
        cuts, conflicts = np.flatnonzero((arity > 0) & ~is_conflict), np.flatnonzero(is_conflict)
        for some in portions(batch.starts, cuts):
            yield split(batch.take(cuts[some]), *tree.parts(batch.nodes[cuts[some]]))
        parents = conflicts.repeat(arity[conflicts])
        numbers = np.arange(len(parents)) - parents.searchsorted(parents)
        for some in portions(batch.starts, parents):
            yield _cases(tree, batch.take(parents[some]), numbers[some], grid)

    uncut = np.zeros((3, 1), np.int64), np.array([[0]] + 7 * [[-1]])
    stack = [(iter([replace(root, nodes=0 * root.nodes) if is_sifted else split(root, *uncut)]), 0)]
    while stack:
        batches, held = stack[-1]
        if (batch := next(batches, None)) is None:
            stack.pop()
            continue
        yield batch
        held += len(batch.rows) + batch.boxes.words
        require(len(stack) <= MAX_DEPTH and held <= MAX_PAIRS, "the tree is too deep")
        stack.append((children(batch), held))


def _cases(tree: Tree, batch: Batch, numbers: Array, grid: Grid | SetGrid) -> Batch:
    """Case numbers[i] of the conflict at each box i."""
    owners = np.arange(len(numbers)).repeat(np.diff(batch.starts))
    lost = tree.conflicts.loses(batch.nodes[owners], numbers[owners], grid.members(batch.rows))
    totals = batch.totals - grid.weight_lost(batch.starts, batch.rows, lost)
    starts = owners[~lost].searchsorted(np.arange(len(numbers) + 1))
    return Batch(tree.child(batch.nodes, numbers), batch.boxes, totals, starts, batch.rows[~lost])


def portions(starts: Array, chosen: Array) -> list[slice]:
    """`chosen`, cut so that the ranges from starts[c] to starts[c + 1] fill a batch."""
    fills = np.cumsum(starts[chosen + 1] - starts[chosen] + 8) // _BATCH
    cuts = [0, *(np.flatnonzero(fills[1:] != fills[:-1]) + 1).tolist()] if len(chosen) else []
    return [slice(*ends) for ends in pairwise([*cuts, len(chosen)])]


def ranges(values: Array, begins: Array, ends: Array) -> tuple[Array, Array]:
    """Each values[begins[i] : ends[i]], laid end to end: where each then starts, and their members."""
    starts, is_full = np.append(0, np.cumsum(ends - begins)), begins < ends
    begins, ends = begins[is_full].tolist(), ends[is_full].tolist()
    if begins[1:] == ends[:-1]:  # they lie so already
        begins, ends = begins[:1], ends[-1:]
    return starts, np.concatenate([values[:0], *(values[b:e] for b, e in zip(begins, ends, strict=True))])
