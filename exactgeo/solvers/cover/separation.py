"""The odd sets whose cuts a fractional solution breaks by most. It only proposes."""

import math

import numpy as np

from exactgeo.geometry.frame import Floats
from exactgeo.solvers.cover import parity, sets
from exactgeo.solvers.cover.columns import Columns
from exactgeo.solvers.cover.covering import Covering
from exactgeo.solvers.cover.odd_sets import NO_CUTS, OddSets

_LEAST_VIOLATION = 0.025  # in facilities; the master's own inaccuracy is not much less
_MOST_SLACK, _LEAST_SPLIT = 0.25, 0.02  # of a customer who is worth trying
_CANDIDATES, _DISTRICTS = 200, 5  # for each facility, and for each that is split
_FAVOUR = 2  # for customers in known sets, whose variants are the likeliest to be broken
_MOST_PER_CUSTOMER = 3  # new sets


def violated_sets(
    covering: Covering, cells: Columns, x: Floats, lost: Floats, known: OddSets, seed: int
) -> OddSets:
    """With x facilities in these cells of customers, and at least the share `lost` of each given up."""
    count, random = len(covering.weight), np.random.default_rng(seed)
    amounts = np.repeat(x, np.diff(cells.starts))
    covered = np.bincount(cells.members, amounts, count)
    split = np.bincount(cells.members, amounts * np.maximum(1 - amounts, 0), count)
    slacks = covered + 2 * np.maximum(lost, 1 - covered).clip(0) - 1
    worth = covering.weight.astype(float)  # a cut's multiplier is at most its lightest customer's weight
    worth[known.customers] *= _FAVOUR
    rows = np.flatnonzero((slacks < _MOST_SLACK) & (split > _LEAST_SPLIT) & (worth > 0))
    if len(rows) < 3:
        return NO_CUTS.sets
    rows = np.sort(rows[np.argsort(random.exponential(1 / worth[rows]))[: _CANDIDATES * covering.usable]])
    places, chances = np.full(count, -1), split[rows] * worth[rows]
    places[rows] = np.arange(len(rows))
    known = known.where(known.least(places) >= 0).renumbered(places)
    districts = math.ceil(_DISTRICTS * (x * np.maximum(1 - x, 0)).sum())
    starts, members, violations, work = parity.search(
        sets.take(*sets.transpose(cells.starts, cells.members, count), rows), x, slacks[rows],
        covering.discs.table[rows], worth[rows], (known.starts, known.members),
        random.choice(len(rows), districts, p=chances / chances.sum()), _LEAST_VIOLATION, seed,
    )  # fmt: skip
    covering.discs.subproblem.spend(work + 30 * len(cells.members))
    found = OddSets(starts, members).renumbered(rows)
    order = np.argsort(-violations * np.sqrt(found.least(covering.weight) / found.sizes), kind="stable")
    return found.where(parity.spread(found.starts, found.members, order, count, _MOST_PER_CUSTOMER))
