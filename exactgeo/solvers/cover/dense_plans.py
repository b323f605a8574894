"""Places that serve everyone in a dense market, by the search in `springs`."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from exactgeo.geometry.frame import Floats, Rows
from exactgeo.solvers.cover import springs
from exactgeo.solvers.cover.subproblem import Subproblem

_DENSE = 50  # customers for each facility: with so many, springs beat swaps among listed cells
_SAMPLE = 15_000  # customers: a unit of work then still tries hundreds of layouts
_MOST_STINTS, _ADDED = 8, 40  # between which a sample grows, by so many customers for each facility
_STIFF = 1.05  # a spring that is stiffer is remembered
_NEWLY_STIFF = 3.0  # for those who join a sample, so that they stay in it for a while
_RESTARTS = 0.1  # of the searches: they go back to the best plan, which another heuristic may have found
_WORK_PER_PAIR = 30_000  # of a customer and a facility, at most: a few have few layouts


@dataclass(frozen=True)
class Tension:
    """Where a search stopped, for the next to go on."""

    places: Floats
    rows: Rows
    stiffness: Floats


def springs_share(subproblem: Subproblem) -> float:
    """Of the search for plans. They move facilities freely, which tells little about candidate sites."""
    region, m = subproblem.problem.region, max(subproblem.request.facilities, 1)
    return min(len(subproblem.in_play) / (_DENSE * m), 1) ** 2 if region is None or region.has_area else 0


def spread_out(
    subproblem: Subproblem, places: Floats, tension: Tension | None, work: int, random: np.random.Generator
) -> tuple[Floats, Tension]:
    """Places that may beat these. A large market's sample is grown by those whom each layout serves worst."""
    rows, m = subproblem.in_play, min(subproblem.request.facilities, len(subproblem.in_play))
    stiffness = np.ones(len(subproblem.discs))
    if tension is not None:
        stiffness[tension.rows] = tension.stiffness
    customers = np.column_stack([*subproblem.members(rows), stiffness[rows]])
    is_sampled = (random.random(len(rows)) * len(rows) < _SAMPLE) | (customers[:, 4] > 1)
    best = _filled(customers[is_sampled], places, m)
    goes_on = tension is not None and len(tension.places) == m and random.random() > _RESTARTS
    walking, rise = (tension.places if tension and goes_on else best).copy(), _rises(customers, best).min()
    work, look = min(work, _WORK_PER_PAIR * m * len(rows)), (4 * m + 20) * len(rows)
    stints = 1 if is_sampled.all() else min(max(work // (4 * look), 2), _MOST_STINTS)
    for _ in range(stints):
        subproblem.deadline.check()
        subproblem.spend(work // stints + 2 * look)
        sample = customers[is_sampled]
        found = _hop(sample, walking, rise, work // stints, random)
        customers[is_sampled] = sample
        if found is None:
            continue
        if (rises := _rises(customers, found)).min() > rise:
            best, rise = found, rises.min()
        worst = np.argpartition(rises, count := min(_ADDED * m, len(rows) - 1))[:count]
        customers[worst[~is_sampled[worst]], 4], is_sampled[worst] = _NEWLY_STIFF, True
    is_stiff, last = customers[:, 4] > _STIFF, walking if np.isfinite(walking).all() else best
    return best, Tension(last, rows[is_stiff], customers[is_stiff, 4])


def _hop(
    customers: Floats, places: Floats, rise: float, work: int, random: np.random.Generator
) -> Floats | None:
    radius, slope = np.median(np.abs(customers[:, 2:4]), axis=0).clip(1e-12, 1e12).tolist()
    found = springs.hop(customers, places, float(rise), radius, slope, work, int(random.integers(2**32)))
    return found.clip(0, 1) if len(found) and np.isfinite(found).all() else None


def _filled(customers: Floats, places: Floats, m: int) -> Floats:
    """Each missing facility goes to the customer who is worst off."""
    rises, added = _rises(customers, places), []
    for _ in range(m - len(places)):
        added.append(customers[rises.argmin(), :2])
        rises = np.maximum(rises, _rises(customers, added[-1][None]))
    return np.vstack([places, *added])


def _rises(customers: Floats, places: Floats) -> Floats:
    """How much more each customer could pay."""
    x, y, least = customers[:, 0].copy(), customers[:, 1].copy(), np.full(len(customers), np.inf)
    for u, v in places:
        np.minimum(least, (x - u) ** 2 + (y - v) ** 2, out=least)
    return (customers[:, 2] - np.sqrt(least)) / customers[:, 3].clip(1e-100)
