"""The step "cover": multipliers bound the demand that the facilities can win."""

from collections.abc import Sequence

import numpy as np
from gmpy2 import mpq

from exactgeo.checker.border_conflicts import BorderConflict
from exactgeo.checker.branches import Quota, spanned_ticks
from exactgeo.checker.cells import Cells, unpriced_demand
from exactgeo.checker.claim import Range
from exactgeo.checker.conflicts import Conflict
from exactgeo.checker.grid import Boxes, Grid
from exactgeo.checker.market import summable
from exactgeo.checker.odd_sets import OddSets, SetGrid
from exactgeo.checker.records import Rejected, Value, require
from exactgeo.checker.region import Region, Square
from exactgeo.checker.trees import Batch, Tree, walk


def check_cover(step: Value, prices: Range, quotas: Sequence[Quota]) -> None:
    claim, market = prices.claim, prices.claim.market
    fees = step["fees"].integers(len(quotas)) if quotas else []
    unit, cuts = step["unit"].nonnegative(), OddSets(step, prices)
    multipliers = summable(step["multipliers"].integers(market.size), sum(fees) + cuts.total)
    weights = cuts.added_to(multipliers)
    tree = _read_tree(step, prices)
    require(not (cuts.shares and len(tree.nodes("h"))), "a step with cuts may have no heavy leaf")
    cells = Cells(step, market) if len(tree.nodes("h")) else None
    weighted = market.buyers[weights[market.buyers] > 0]
    rows = np.union1d(weighted, cells.in_play) if cells else weighted
    if len(served := rows[prices.are_served(rows)]):
        raise Rejected(f"an existing facility serves row {served[0]}")

    base = unpriced_demand(market, unit, np.arange(market.size), weights) + unit * cuts.constant
    if not prices.facilities:
        prices.require_bound(base, "the existing facilities")
        return
    charges = [(quota, fee) for quota, fee in zip(quotas, fees, strict=True) if fee]
    if cuts.shares:
        grid: Grid | SetGrid = SetGrid(prices, weighted, multipliers, cuts)
    else:
        grid = Grid(claim, weighted, weights, prices.price, mpq(0))
    heaviest, light = 0, []
    for batch in walk(tree, Batch.of(Boxes.whole(), grid.rows, grid.weights), grid):
        if claim.region:
            _check_region(claim.region, tree, batch)
        leaves = np.flatnonzero((tree.arity[batch.nodes] == 0) & ~tree.has("x", batch.nodes))
        totals, is_light = batch.totals[leaves], tree.has(".", batch.nodes[leaves])
        if charges:
            spans = spanned_ticks(batch.boxes.take(leaves))
            for quota, fee in charges:
                totals[quota.applies_to(*spans)] -= quota.sign * fee
        heaviest = max(heaviest, int(totals.max(initial=0)))
        if is_light.any():
            light.append(int(totals[is_light].max()))
    if cells:
        cells.check_holders(step["holders"], tree, prices)
        anywhere = sum(fee for quota, fee in charges if quota.sign < 0)
        light += [weight + anywhere for weight in cells.split(step["splits"], prices, weights)]
        cells.check_branches(step["branches"], prices)
    base += unit * sum(quota.count * fee for quota, fee in charges)
    if light:
        estimate = base + unit * ((prices.facilities - 1) * heaviest + max(light))
        prices.require_bound(estimate, "a plan with a facility in a light leaf")
    if not cells and max(light, default=-1) < 0:
        served = sum(market.demand[market.buyers[prices.are_served(market.buyers)]], mpq(0))
        prices.require_bound(min(base, served), "the existing facilities")


def _read_tree(step: Value, prices: Range) -> Tree:
    record = step.get("conflicts") if prices.claim.version > 1 else None
    conflicts = [_read_conflict(item, prices) for item in record.items()] if record else []
    return Tree(step["tree"], ".qchx" if prices.claim.region else ".qc" if conflicts else ".qh", conflicts)


def _read_conflict(record: Value, prices: Range) -> Conflict | BorderConflict:
    if prices.claim.region and (border := record.get("border")) and border.of_type(bool):
        return BorderConflict(record, prices)
    conflict = Conflict(record, prices.claim.market)
    require(not prices.lasts(conflict.price.compare(prices.lowest)), "a conflict's price is too high")
    return conflict


def _check_region(region: Region, tree: Tree, batch: Batch) -> None:
    level, index, barred = batch.boxes.level[0], batch.boxes.index[:2], tree.has("x", batch.nodes)
    region.require_barred(level[barred], index[:, barred])
    for k in np.flatnonzero(tree.has("c", batch.nodes)).tolist():
        if isinstance(conflict := tree.conflict_at[batch.nodes[k]], BorderConflict):
            conflict.check(region, Square(region.frame, int(level[k]), *index[:, k].tolist()))
