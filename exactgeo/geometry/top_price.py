"""A group's top price: the highest at which one facility serves all of it.

A site is the best one exactly when everyone can afford it and it lies in the hull of customers whose
budgets are tight, for then any move takes it further from one of those. The search keeps such a site
for a basis of at most three customers, and exchanges the basis while someone cannot afford it. Every
exchange lowers the price, so no basis comes twice.
"""

from __future__ import annotations

import random
from collections.abc import Sequence
from itertools import combinations, cycle
from typing import NamedTuple

from exactgeo.geometry.apollonius import Cone, radical_centre, radical_foot
from exactgeo.geometry.predicates import Site, can_afford, sides
from exactgeo.model.customers import Customer
from exactgeo.numbers.algebraic import RealAlgebraic, real_roots

_SMALL_GROUP = 8


class TopPrice(NamedTuple):
    price: RealAlgebraic  # may be negative
    site: Site
    basis: tuple[int, ...]  # a minimal subgroup with this top price, ascending; all tight at the site


def top_price(customers: Sequence[Customer]) -> TopPrice:
    """For one or more customers of positive demand. The same group always gives the same basis."""
    order = list(range(len(customers)))
    # From the lowest ceiling down no radius is negative, and no other single customer is a basis.
    poorest = min(order, key=lambda j: customers[j].budget / customers[j].demand)
    x, y, demand, budget, _ = customers[poorest]
    top = TopPrice(RealAlgebraic(budget / demand), Site.at(x, y), (poorest,))
    if len(order) > _SMALL_GROUP:
        random.Random(0).shuffle(order)  # in a random order, exchanges soon become rare
    core, served = [poorest], 0
    for j in cycle(order):
        if j not in core and not _serves(top, customers, j):
            core.append(j)
            top, served = _serve_core(top, customers, core), 0
        served += 1
        if served == len(order):
            break
    return top


def _serves(top: TopPrice, customers: Sequence[Customer], j: int) -> bool:
    return j in top.basis or can_afford(customers[j], top.site, top.price)


def _serve_core(top: TopPrice, customers: Sequence[Customer], core: list[int]) -> TopPrice:
    """The top price of all who ever forced an exchange. They are few, and likely to do so again."""
    unserved: int | None = core[-1]
    while unserved is not None:
        settled = (*top.basis, unserved)
        top = _exchange(top, customers, unserved)
        unserved = next((j for j in core if j not in settled and not _serves(top, customers, j)), None)
    return top


def _exchange(top: TopPrice, customers: Sequence[Customer], newcomer: int) -> TopPrice:
    """The top price of the basis and one who cannot afford its site. That one is in the new basis."""
    cones = {j: Cone.of(customers[j]) for j in (*top.basis, newcomer)}
    price, partner = min((_touching_price(cones[j], cones[newcomer]), j) for j in top.basis)
    if price < top.price:
        site = radical_foot(cones[partner], cones[newcomer]).reduced(price)
        pair = TopPrice(price, site, tuple(sorted((partner, newcomer))))
        if all(_serves(pair, customers, j) for j in top.basis):
            return pair
    for partners in combinations(top.basis, 2):
        triple = _triple(customers, cones, tuple(sorted((*partners, newcomer))), min(price, top.price))
        if triple and all(_serves(triple, customers, j) for j in top.basis):
            return triple
    raise AssertionError("by Helly's theorem, two or three customers decide the top price")


def _touching_price(a: Cone, b: Cone) -> RealAlgebraic:
    """The price at which the two radii add up to the distance between the centres."""
    return real_roots((a.radius + b.radius) ** 2 - ((a.x - b.x) ** 2 + (a.y - b.y) ** 2))[0]


def _triple(
    customers: Sequence[Customer], cones: dict[int, Cone], basis: tuple[int, ...], ceiling: RealAlgebraic
) -> TopPrice | None:
    """The price below the ceiling at which all three are tight strictly inside their triangle, if any."""
    if (site := radical_centre(*(cones[j] for j in basis))) is None:
        return None
    triangle = [customers[j] for j in basis]
    for price in reversed(real_roots(cones[basis[0]].power(site))):
        if price < ceiling and len(sides(triangle, site, price)) == 1:
            return TopPrice(price, site.reduced(price), basis)
    return None
