"""The step "cover": multipliers bound the demand that the facilities can win."""

import numpy as np
from gmpy2 import mpq

from exactgeo.checker.cells import Cells, unpriced_demand
from exactgeo.checker.claim import Range
from exactgeo.checker.grid import Boxes, Grid
from exactgeo.checker.market import summable
from exactgeo.checker.records import Value, require
from exactgeo.checker.trees import Tree, walk


def check_cover(step: Value, prices: Range) -> None:
    claim, market = prices.claim, prices.claim.market
    unit, weights = step["unit"].nonnegative(), summable(step["multipliers"].integers(market.size))
    tree = Tree(step["tree"], ".qh")
    cells = Cells(step, market) if len(tree.nodes(b"h")) else None
    weighted = np.intersect1d(np.flatnonzero(weights), market.buyers)
    rows = np.union1d(weighted, cells.in_play) if cells else weighted
    for row in rows.tolist():
        require(not prices.is_served(row), f"an existing facility serves row {row}")

    base = unpriced_demand(market, unit, np.arange(market.size), weights)
    if not claim.facilities:
        prices.require_bound(base, "the existing facilities")
        return
    grid = Grid(claim, rows, prices.price, mpq(0))
    heaviest, light = 0, []
    for nodes, _, totals in walk(tree, Boxes.whole(), grid, weighted, weights):
        letters = tree.letters[nodes]
        heaviest = max(heaviest, int(totals[letters != b"q"].max(initial=0)))
        if (letters == b".").any():
            light.append(int(totals[letters == b"."].max()))
    if cells:
        cells.check_holders(step["holders"], tree, grid)
        light += cells.split(step["splits"], prices, weights)
        cells.check_branches(step["branches"], prices)
    if light:
        estimate = base + unit * ((claim.facilities - 1) * heaviest + max(light))
        prices.require_bound(estimate, "a plan with a facility in a light leaf")
