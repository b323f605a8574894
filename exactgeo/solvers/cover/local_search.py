"""Plans that cover much weight: relocation, and neighbourhoods that are annealed or solved again."""

from __future__ import annotations

import numpy as np

from exactgeo.geometry.frame import Floats, Rows
from exactgeo.solvers.cover import sets
from exactgeo.solvers.cover.annealing import anneal
from exactgeo.solvers.cover.columns import Columns
from exactgeo.solvers.cover.covering import Covering
from exactgeo.solvers.cover.lagrangian import Relaxation
from exactgeo.solvers.cover.master import WarmStart
from exactgeo.solvers.cover.pricing import price
from exactgeo.solvers.cover.quota_branching import guess_branch

_NEARBY = 2.0  # radii: facilities further apart share no customers
_NEGLIGIBLE = 2.0**-14  # of a cell's weight: relocation does not hunt for less
_FREED = 5, 18  # facilities in a neighbourhood: fewer find little, and more are slow to solve
_SOLVED_SHARE = 0.15  # of the neighbourhoods. Annealing is quicker, but misses the thinnest cells
_DIVE_NODES, _DIVE_ROUNDS = 6, 30
_TURNS, _DEAREST_TURN = 1500, 8000  # of annealing for each facility; fewer if a turn takes more nanoseconds
_HOT, _COLD = 0.035, 0.003  # of a cell's weight: from where a layout melts, to where single customers count
_MELTED, _MELTING = 50, 0.06  # facilities, and a heat at which they forget where they stood
_ROUNDED, _WARM = 100, 0.012  # likewise, at which they keep their layout


def relocate(covering: Covering, plan: Columns) -> Columns:
    """Move one facility at a time to the best cell for it, until none gains. Missing ones are added."""
    table, weight, times = covering.discs.table, covering.weight, covering.times_covered(plan)
    cells, sites, reach = [plan[i] for i in range(len(plan))], plan.sites.copy(), _NEARBY * covering.radius
    unsettled = np.ones(len(plan), bool)

    def move(i: int, near: Rows) -> bool:
        times[cells[i]] -= 1
        own, free = int(weight[cells[i]][times[cells[i]] == 0].sum()), near[times[near] == 0]
        found = price(covering.discs.take(free), weight[free], own, int(own * _NEGLIGIBLE)).cells
        if gains := bool(len(found) and found.weigh(weight[free])[0] > own):
            unsettled[(_apart(sites, sites[i]) < reach) | (_apart(sites, found.sites[0]) < reach)] = True
            cells[i], sites[i] = widen(covering, free, found)[0], found.sites[0]
        unsettled[i] = False
        times[cells[i]] += 1
        return gains

    while True:
        while unsettled.any():
            i = int(unsettled.argmax())
            move(i, np.flatnonzero(_apart(table, sites[i]) < table[:, 3] + reach))
        if len(cells) < covering.usable and all(map(len, cells)):
            cells.append(np.zeros(0, np.uint32))
            sites, unsettled = np.vstack([sites, np.zeros(3)]), np.append(unsettled, False)
        weakest = np.argmin([weight[cell][times[cell] == 1].sum() for cell in cells])
        if not move(int(weakest), np.arange(len(table))):  # it alone looks everywhere
            return Columns.of(sites, cells)


def improve(
    covering: Covering, plan: Columns, around: Floats, offers: Floats, random: np.random.Generator
) -> Columns:
    """Free the facilities near one of these places, and place them anew. The plan gets no worse."""
    part = _Neighbourhood(covering, plan, random.choice(around), int(random.integers(*_FREED)))
    if not len(part.rows):
        return plan
    if random.random() < _SOLVED_SHARE:
        placed = _dive(part.covering, part.weight)
    else:
        placed = part.annealed(part.freed.sites, offers, _HOT, random)
    return plan if placed is None or part.covering.weight_of(placed) < part.weight else part.plan_with(placed)


def melt(
    covering: Covering, plan: Columns, offers: Floats, random: np.random.Generator
) -> tuple[Columns, Floats]:
    """Another layout for a large part of the plan, better or not, and the sites in that part."""
    part = _Neighbourhood(covering, plan, random.choice(plan.sites), _MELTED)
    if not len(part.rows):
        return plan, part.freed.sites
    placed = part.annealed(part.freed.sites, offers, _MELTING, random)
    return part.plan_with(placed), placed.sites


def round_off(
    covering: Covering, plan: Columns, relaxed: WarmStart, offers: Floats, random: np.random.Generator
) -> tuple[Columns, Floats]:
    """As `melt`, but with a layout drawn from the relaxation's fractional facilities."""
    part = _Neighbourhood(covering, plan, random.choice(plan.sites), _ROUNDED)
    if not len(part.rows):
        return plan, part.freed.sites
    sites, facilities = (values[relaxed.facilities > 0] for values in (relaxed.sites, relaxed.facilities))
    cells, weight = part.covering.discs.cells_at(sites), part.covering.weight
    free = cells.weigh(weight) / np.maximum(covering.discs.cells_at(sites).weigh(covering.weight), 1)
    favour = facilities * free * np.sqrt(random.exponential(size=len(sites)))
    covering.discs.subproblem.spend(12 * len(cells.members))
    chosen = sets.cover_most(cells.starts, cells.members, weight, favour, len(part.freed))
    placed = part.annealed(sites[chosen], offers, _WARM, random)
    return part.plan_with(placed), placed.sites


class _Neighbourhood:
    """The facilities nearest to a place, and the `covering` of the customers that the others leave."""

    def __init__(self, whole: Covering, plan: Columns, place: Floats, count: int) -> None:
        order = np.argsort(_apart(plan.sites, place), kind="stable")
        self._whole, (self.freed, self._kept) = whole, map(plan.take, np.split(order, [count]))
        whole.discs.subproblem.spend(10**6)
        self.rows = np.flatnonzero(whole.times_covered(self._kept) == 0)
        self.covering = Covering(whole.discs.take(self.rows), whole.weight[self.rows], len(self.freed))
        self.weight = int(self.covering.weight[whole.times_covered(self.freed)[self.rows] > 0].sum())

    def annealed(self, sites: Floats, offers: Floats, hot: float, random: np.random.Generator) -> Columns:
        cell_weight = self.weight / len(self.freed)
        heats = hot * cell_weight, _COLD * cell_weight
        return relocate(self.covering, _anneal(self.covering, sites, offers, heats, random))

    def plan_with(self, placed: Columns) -> Columns:
        return self._kept + widen(self._whole, self.rows, placed)


def widen(covering: Covering, part: Rows, plan: Columns) -> Columns:
    """A plan for a part of the customers, with the others that it covers too."""
    whole, cells = covering.discs.cells_at(plan.sites), [part[plan[i]] for i in range(len(plan))]
    wider = [whole[i] if np.isin(cell, whole[i]).all() else cell for i, cell in enumerate(cells)]
    return Columns.of(plan.sites, wider)


def _anneal(
    covering: Covering, sites: Floats, offers: Floats, heats: tuple[float, float], random: np.random.Generator
) -> Columns:
    table, radii = covering.discs.table, covering.discs.table[:, 3].clip(0, 2)
    side = int(min(3 / max(radii.max(), 1e-9), 512)) + 1  # squares along each axis, three to a radius
    column, row = (np.minimum((table[:, axis] * side).astype(np.int64), side - 1) for axis in (0, 1))
    order = np.argsort(row * side + column, kind="stable")
    starts = np.searchsorted((row * side + column)[order], np.arange(side * side + 1))
    x, y = table[order, 0], table[order, 1]
    grid = x, y, radii[order], covering.weight[order], starts, np.zeros(len(table), np.int32)
    extent = np.ptp(sites[:, :2], axis=0).max() / 2 + _NEARBY * covering.radius
    near = offers[_apart(offers, sites.mean(axis=0)) < extent, :2]
    offers = np.concatenate([near, table[random.integers(len(table), size=20 + len(near) // 4), :2]])
    turn_work = 1500 + 8 * np.mean([(_apart(table, site) < 1.5 * radii.max()).sum() for site in sites])
    turns = int(len(sites) * _TURNS * min(1, _DEAREST_TURN / turn_work))
    covering.discs.subproblem.spend(int(turns * turn_work))
    places = anneal(grid, side, sites[:, :2].copy(), offers, turns, *heats, int(random.integers(2**62)))
    return covering.discs.cells_at(
        np.pad(covering.discs.subproblem.allowed_near(places.clip(0, 1)), ((0, 0), (0, 1)))
    )


def _dive(covering: Covering, goal: int) -> Columns | None:
    """A few nodes of branch and price, depth first, each rounded to a plan. None if none beats the goal."""
    best, waiting = None, [Relaxation(covering, (), None)]

    def accuracy(covered: float) -> float:
        return max(abs(covered - goal) / 4, goal * _NEGLIGIBLE)

    for _ in range(_DIVE_NODES):
        relaxation = waiting.pop()
        relaxation.solve(goal, accuracy, _DIVE_ROUNDS)
        if relaxation.bound.value > goal:
            plan = relocate(covering, relaxation.master.rounded())
            if (weight := covering.weight_of(plan)) > goal:
                best, goal = plan, weight
        if relaxation.master.covered > goal and (quota := guess_branch(relaxation)):
            waiting += [relaxation.under(quota), relaxation.under(quota.opposite)]
        if not waiting:
            break
    return best


def _apart(points: Floats, point: Floats) -> Floats:
    """Along the farther axis."""
    return np.maximum(np.abs(points[:, 0] - point[0]), np.abs(points[:, 1] - point[1]))
