"""The pricing problem: the heaviest cells under given multipliers, and a proof that none is heavier."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np

from exactgeo.geometry.filters import FILTERS
from exactgeo.geometry.frame import Floats, Rows
from exactgeo.solvers.cover import quadtree
from exactgeo.solvers.cover.columns import Columns
from exactgeo.solvers.cover.covering import Discs
from exactgeo.solvers.cover.odd_sets import NO_CUTS, Cuts
from exactgeo.solvers.cover.sets import Ints
from exactgeo.solvers.cover.subproblem import TooLarge
from exactgeo.solvers.cover.ties import Subtree, grafted
from exactgeo.solvers.cover.touching import discs_at
from exactgeo.solvers.state.step import Record

NO_RECTANGLES, NO_BONUSES = np.zeros((0, 4)), np.zeros(0, np.int64)

_FIRST_CAPACITY, _LARGEST_TREE = 2**16, 2**22  # boxes that are split; the checker's limit is 2**24 letters
_CALL_WORK, _TEST_WORK = 100_000, 2  # nanoseconds


@dataclass
class Priced:
    """No point is heavier than `heaviest`. The `cells` are heavier than the level asked for."""

    heaviest: int
    cells: Columns
    tree: quadtree.Slots
    ties: dict[int, Subtree] = field(default_factory=dict)

    @property
    def has_conflicts(self) -> bool:
        return any(subtree.conflicts for subtree in self.ties.values())

    def proof(self) -> Record:
        text, marks, _ = quadtree.spell(self.tree)
        subtrees = {at: self.ties[tie] for at, tie in enumerate(marks.tolist()) if tie in self.ties}
        return grafted(text.tobytes(), subtrees, b".")


def price(
    discs: Discs,
    weight: Ints,
    level: int,
    tolerance: int,
    tile: float = 1.0,
    most: int = 1,
    rectangles: Floats = NO_RECTANGLES,
    bonuses: Ints = NO_BONUSES,
    cuts: Cuts = NO_CUTS,
) -> Priced:
    """Finds the `most` heaviest of the best cells in each square of about the side `tile`."""
    subproblem, capacity, in_force = discs.subproblem, _FIRST_CAPACITY, bonuses != 0
    while True:
        heaviest, found, ties, tie_weights, tree, tests = quadtree.heaviest(
            discs.table, weight, (cuts.sets.starts, cuts.sets.members), cuts.multipliers, subproblem.border,
            rectangles[in_force], bonuses[in_force], level, tolerance, int(-np.log2(tile)), capacity,
            subproblem.deadline.interrupted,
        )  # fmt: skip
        subproblem.deadline.check()
        FILTERS.float_tests += tests
        subproblem.spend(_CALL_WORK + _TEST_WORK * tests)
        if heaviest >= 0:
            break
        if (capacity := capacity * 8) > _LARGEST_TREE:
            raise TooLarge
    sites = np.ascontiguousarray(found[np.argsort(-found[:, 3], kind="stable")[:most], :3])
    priced = Priced(heaviest, discs.cells_at(sites), tree)

    def weigh(cell: Rows) -> int:
        return int(weight[cell].sum()) + cuts.weigh(cell)

    for tie in np.argsort(-tie_weights, kind="stable").tolist():
        if tie_weights[tie] <= max(priced.heaviest, level + tolerance):
            priced.heaviest = max(priced.heaviest, int(tie_weights[tie]))
            break
        _split_tie(priced, discs, weigh, level, tie, ties[tie : tie + 1], int(tie_weights[tie]))
    return priced


def _split_tie(
    priced: Priced, discs: Discs, weigh: Callable[[Rows], int], level: int, tie: int, site: Floats, most: int
) -> None:
    """Split the discs that touch a box by their conflicts, until each case is a real cell or a light one."""
    touching, priced.ties[tie] = discs_at(discs.table, site)[1].astype(np.intp), Subtree()
    bonus = most - weigh(touching)

    def is_light(cell: Rows) -> bool:
        return bonus + weigh(cell) <= max(priced.heaviest, level)

    for cell, light in priced.ties[tie].split(
        discs.subproblem, discs.rows, touching, site[0], is_light, b"."
    ):
        priced.heaviest = max(priced.heaviest, bonus + weigh(cell))
        if not light:
            priced.cells = Columns.of(site, [cell]) + priced.cells
