"""A few good and unlike plans, kept from one unit of work to the next and crossed with each other.

Local search settles within seconds, in one of many layouts. The best layout is often two others joined.
"""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np
from gmpy2 import mpq

from exactgeo.geometry.frame import Floats
from exactgeo.solvers.cover.columns import Columns
from exactgeo.solvers.cover.covering import Covering
from exactgeo.solvers.cover.local_search import melt, relocate

_PLANS = 4  # more need longer than a minute to pay
_MELTED_SHARE = 0.15  # of the children, once there are enough plans to cross
_SEAMS = 20  # tried for one child
_MOVED, _UNLIKE = 0.3, 0.1  # radii and a share: plans differ if so many facilities have moved so far
_COMPARED = 200  # facilities at most, to tell that
_POLISHED = 20  # facilities that one unit of local search goes over
_LEAST_POLISHING = 0.2  # of the units


@dataclass(frozen=True)
class Population:
    plans: tuple[tuple[float, Floats], ...] = ()  # the worth and the sites, the best first
    revenue: mpq | None = None  # of the search's best plan
    polishings: int = 0  # units of local search spent on that plan

    def wants_child(self, facilities: int, random: np.random.Generator) -> bool:
        """Ever more often, once local search has gone over the whole of the best plan in vain."""
        passes = self.polishings * min(_POLISHED / facilities, 1)
        return facilities > 2 and random.random() > max(1 / max(passes, 1) ** 2, _LEAST_POLISHING)

    def child(
        self, covering: Covering, best: Columns, offers: Floats, random: np.random.Generator
    ) -> tuple[Columns, Floats]:
        """And the places where it needs local search."""
        if len(self.plans) >= _PLANS and random.random() > _MELTED_SHARE:
            outer, inner = (covering.discs.cells_at(self.plans[i][1]) for i in random.permutation(_PLANS)[:2])
            if crossed := _cross(covering, outer, inner, random):
                return relocate(covering, crossed[0]), crossed[1]
        return melt(covering, best, offers, random)

    def joined_by(self, worth: float, plan: Columns, radius: float) -> Population:
        kept: list[tuple[float, Floats]] = []
        for member in sorted([*self.plans, (worth, plan.sites)], key=lambda member: -member[0]):
            if all(_are_unlike(member[1], other[1], radius) for other in kept):
                kept.append(member)
        return replace(self, plans=tuple(kept[:_PLANS]))


def merge(covering: Covering, first: Columns, second: Columns) -> Columns:
    """The better of the two in each patch where they differ, with as many facilities as the first."""
    both, is_second = first + second, np.arange(len(first) + len(second)) >= len(first)
    keys = [both[i].tobytes() for i in range(len(both))]
    shared = set(keys[: len(first)]) & set(keys[len(first) :])
    is_shared = np.array([key in shared for key in keys])
    weight = covering.weight * (covering.times_covered(both.take(np.flatnonzero(is_shared))) == 0)
    patches, owners = np.where(is_shared, -1, np.arange(len(both))), np.full(len(weight), -1)
    for i in np.flatnonzero(~is_shared).tolist():
        rows = both[i][weight[both[i]] > 0]
        patches[np.isin(patches, patches[owners[rows][owners[rows] >= 0]])], owners[rows] = i, i
    choices: dict[int, tuple[int, list[int]]] = {0: (0, [])}  # by the facilities added: the gain, and where
    for patch in np.unique(patches[~is_shared]).tolist():
        old, new = (both.take(np.flatnonzero((patches == patch) & side)) for side in (~is_second, is_second))
        gain = int(weight[np.unique(new.members)].sum()) - int(weight[np.unique(old.members)].sum())
        for added, (total, chosen) in list(choices.items()):
            if (count := added + len(new) - len(old)) not in choices or choices[count][0] < total + gain:
                choices[count] = total + gain, [*chosen, patch]
    return both.take(np.flatnonzero(np.isin(patches, choices[0][1]) == is_second))


def _cross(
    covering: Covering, outer: Columns, inner: Columns, random: np.random.Generator
) -> tuple[Columns, Floats] | None:
    """One parent within a circle and the other outside, and the facilities along that seam."""
    count, best, most = min(len(outer), len(inner), covering.usable), None, -1
    parents = covering.weight_of(outer), covering.weight_of(inner)
    covering.discs.subproblem.spend(_SEAMS * 10 * len(covering.weight))
    for _ in range(_SEAMS):
        centre = outer.sites[random.integers(len(outer)), :2] + random.normal(0, 3 * covering.radius, 2)
        inside = int(random.integers(1 + count // 5, 1 + max(4 * count // 5, 1)))
        first, second = (np.argsort(np.hypot(*(plan.sites[:, :2] - centre).T)) for plan in (inner, outer))
        child = inner.take(first[:inside]) + outer.take(second[inside : covering.usable])
        if (weight := covering.weight_of(child)) > most and weight not in parents:
            seam = child.sites[max(inside - 1 - count // 8, 0) : inside + 1 + count // 8]
            best, most = (child, seam), weight
    return best


def _are_unlike(first: Floats, second: Floats, radius: float) -> bool:
    apart = np.abs(first[:: 1 + len(first) // _COMPARED, None, :2] - second[:, :2]).max(axis=2).min(axis=1)
    return bool((apart > _MOVED * radius).mean() > _UNLIKE)
