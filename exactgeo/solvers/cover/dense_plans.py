"""Places that serve everyone in a dense market, by the search in `springs`."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from exactgeo.geometry.frame import Floats, Rows
from exactgeo.solvers.cover import springs
from exactgeo.solvers.cover.subproblem import Subproblem

_DENSE = 50  # customers for each facility: then springs always beat swaps among listed cells
_SAMPLE = 15_000  # customers: a unit of work then still tries hundreds of layouts
_STIFF = 1.05  # a spring that is stiffer is remembered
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
    region, density = (
        subproblem.problem.region,
        len(subproblem.in_play) / max(subproblem.request.facilities, 1),
    )
    return min(density / _DENSE, 1) ** 2 if region is None or region.has_area else 0


def spread_out(
    subproblem: Subproblem, places: Floats, tension: Tension | None, work: int, random: np.random.Generator
) -> tuple[Floats, Tension]:
    """Places that may beat these. A large market is searched on a sample, and then on its tightest rows."""
    rows, m = subproblem.in_play, min(subproblem.request.facilities, len(subproblem.in_play))
    stiffness = np.ones(len(subproblem.discs))
    if tension is not None:
        stiffness[tension.rows] = tension.stiffness
    customers = np.column_stack([*subproblem.members(rows), stiffness[rows]])
    is_sampled = (random.random(len(rows)) * len(rows) < _SAMPLE) | (customers[:, 4] > 1)
    sample = customers[is_sampled]
    places = _filled(sample, places, m)
    goes_on = tension is not None and len(tension.places) == m and random.random() > _RESTARTS
    walking = (tension.places if tension and goes_on else places).copy()
    best = _hop(subproblem, sample, places, walking, min(work, _WORK_PER_PAIR * m * len(sample)), random)
    is_stiff = sample[:, 4] > _STIFF
    tension = Tension(walking, rows[is_sampled][is_stiff], sample[is_stiff, 4])
    if best is not places and len(sample) < len(rows):
        subproblem.spend(4 * m * len(rows))
        tightest = np.argpartition(_slack(customers, best) / customers[:, 3], _SAMPLE)[:_SAMPLE]
        best = _hop(subproblem, np.vstack([sample, customers[tightest]]), best, best.copy(), 1, random)
    return best, tension


def _hop(
    subproblem: Subproblem,
    customers: Floats,
    best: Floats,
    walking: Floats,
    work: int,
    random: np.random.Generator,
) -> Floats:
    """The `best` places themselves, unless better ones are met."""
    subproblem.deadline.check()
    subproblem.spend(work + 10 * len(customers) * len(best))
    radius, slope = np.median(np.abs(customers[:, 2:4]), axis=0).clip(1e-12, 1e12).tolist()
    rise = float((_slack(customers, best) / customers[:, 3]).min())
    found = springs.hop(customers, walking, rise, radius, slope, work, int(random.integers(2**32)))
    if not np.isfinite(walking).all():
        walking[:] = best
    return found.clip(0, 1) if len(found) and np.isfinite(found).all() else best


def _filled(customers: Floats, places: Floats, m: int) -> Floats:
    """Each missing facility goes to the customer who is worst off."""
    slack, added = _slack(customers, places), []
    for _ in range(m - len(places)):
        added.append(customers[slack.argmin(), :2])
        slack = np.maximum(slack, _slack(customers, added[-1][None]))
    return np.vstack([places, *added])


def _slack(customers: Floats, places: Floats) -> Floats:
    x, y, least = customers[:, 0].copy(), customers[:, 1].copy(), np.full(len(customers), np.inf)
    for u, v in places:
        np.minimum(least, (x - u) ** 2 + (y - v) ** 2, out=least)
    return customers[:, 2] - np.sqrt(least)
