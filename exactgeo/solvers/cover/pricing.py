"""The pricing problem: the heaviest cells under given multipliers, and a proof that none is heavier."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import NDArray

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

Weigh = Callable[[Rows], int]

NO_RECTANGLES, NO_BONUSES = np.zeros((0, 4)), np.zeros(0, np.int64)

_MANY_DISCS = 2000  # with fewer, the lists are too short to gain from single precision
_BLUR = 1  # disc of mean weight. With less tolerance, single precision mostly fails to tell cells apart
_CAPACITIES = 2**16, 2**19, 2**22  # boxes that are split; the checker's limit is 2**24 letters
_CALL_WORK, _TIE_WORK, _TEST_WORK = 100_000, 10_000, 2  # nanoseconds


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
    subproblem, in_force = discs.subproblem, bonuses != 0
    for table, weights, shift, capacity in _attempts(discs, weight, cuts, bonuses, tolerance):
        heaviest, found, ties, tie_weights, tree, tests = quadtree.heaviest(
            table, weights, (cuts.sets.starts, cuts.sets.members), cuts.multipliers >> shift,
            subproblem.border, rectangles[in_force], bonuses[in_force] >> shift, level >> shift,
            tolerance >> shift, int(-np.log2(tile)), capacity, subproblem.deadline.interrupted,
        )  # fmt: skip
        subproblem.deadline.check()
        FILTERS.float_tests += tests
        subproblem.spend(_CALL_WORK + _TEST_WORK * tests * table.itemsize // 8)
        heaviest, tie_weights = heaviest << shift, tie_weights << shift
        is_blurred = table is not discs.table and (tie_weights > max(heaviest, level + tolerance)).any()
        if heaviest >= 0 and not is_blurred:
            break
    else:
        raise TooLarge
    sites = np.ascontiguousarray(found[np.argsort(-found[:, 3], kind="stable")[:most], :3])
    priced = Priced(heaviest, discs.cells_at(sites), tree)

    def weigh(cell: Rows) -> int:
        return int(weight[cell].sum()) + cuts.weigh(cell)

    _split_ties(priced, discs, weigh, level, tolerance, ties, tie_weights)
    return priced


def _attempts(
    discs: Discs, weight: Ints, cuts: Cuts, bonuses: Ints, tolerance: int
) -> Iterator[tuple[NDArray[Any], NDArray[Any], int, int]]:
    """The discs, their weights in a unit of 2**shift, that shift, and a capacity.

    Coarse weights fit 32 bits exactly, and single precision is twice as fast.
    """
    if len(weight) >= _MANY_DISCS:
        total = int(weight.sum()) + int(cuts.multipliers @ cuts.sets.sizes)
        shift = max(total.bit_length() - 31, 0)
        lost = (np.bitwise_or.reduce(values) % 2**shift for values in (weight, cuts.multipliers, bonuses))
        if tolerance * len(weight) >= _BLUR * total and not any(lost):
            yield discs.single_table, (weight >> shift).astype(np.int32), shift, _CAPACITIES[0]
    for capacity in _CAPACITIES:
        yield discs.table, weight, 0, capacity


def _split_ties(
    priced: Priced, discs: Discs, weigh: Weigh, level: int, tolerance: int, boxes: Floats, weights: Ints
) -> None:
    """The heaviest first. Many boxes lie along a tangent, and in the open plane they share a subtree."""
    known: dict[object, Subtree] = {}
    for tie in np.argsort(-weights, kind="stable").tolist():
        most, box = int(weights[tie]), boxes[tie : tie + 1]
        if most <= max(priced.heaviest, level + tolerance):
            priced.heaviest = max(priced.heaviest, most)
            return
        discs.subproblem.spend(_TIE_WORK + _TEST_WORK * len(discs.rows))
        touching = discs_at(discs.table, box)[1].astype(np.intp)
        key = (most, touching.tobytes()) if discs.subproblem.problem.region is None else tie
        if key not in known:
            known[key] = _split_tie(priced, discs, weigh, level, touching, box, most)
        priced.ties[tie] = known[key]


def _split_tie(
    priced: Priced, discs: Discs, weigh: Weigh, level: int, touching: Rows, site: Floats, most: int
) -> Subtree:
    """Split the discs that touch a box by their conflicts, until each case is a real cell or a light one."""
    subtree, bonus = Subtree(), most - weigh(touching)

    def is_light(cell: Rows) -> bool:
        return bonus + weigh(cell) <= max(priced.heaviest, level)

    for cell, light in subtree.split(discs.subproblem, discs.rows, touching, site[0], is_light, b"."):
        priced.heaviest = max(priced.heaviest, bonus + weigh(cell))
        if not light:
            priced.cells = Columns.of(site, [cell]) + priced.cells
    return subtree
