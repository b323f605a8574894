"""A group's top price when its facility must stand in a region.

What a group can pay is concave in the site. So the best site is the free one, or lies on the border. On a
segment, one or two customers decide it, and its price has degree 4 at most.
"""

from __future__ import annotations

from collections.abc import Sequence
from functools import partial
from itertools import combinations

import numpy as np
from gmpy2 import mpq

from exactgeo.geometry.apollonius import Cone
from exactgeo.geometry.filters import MARGIN
from exactgeo.geometry.frame import Frame, Rows
from exactgeo.geometry.groups import GroupTop, group_top
from exactgeo.geometry.predicates import Site, can_afford
from exactgeo.geometry.region import Region
from exactgeo.geometry.segments import Segment, Segments, along
from exactgeo.geometry.top_price import TopPrice
from exactgeo.model.customers import Customer
from exactgeo.numbers.algebraic import real_roots


def top_within(frame: Frame, region: Region | None, rows: Rows, floor: mpq | None = None) -> GroupTop | None:
    """For a region in the frame's square. None if it is empty, and perhaps if the top is below `floor`."""
    if region is None or region.has_area:
        top = group_top(frame, rows)
        if region is None or region.allows(*top.place):
            return top
    return _top_on_border(frame, region.border, rows, floor)


def top_on_segment(frame: Frame, segment: Segment, rows: Rows) -> GroupTop:
    return group_top(frame, rows, partial(_top_of_few, segment))


def _top_on_border(frame: Frame, border: Segments, rows: Rows, floor: mpq | None) -> GroupTop | None:
    """The most promising segment first. The members who are poorest somewhere rule out the others."""
    x, y, reach, slope = (values[rows] for values in (frame.x, frame.y, frame.reach, frame.slope))
    left, ceilings = np.arange(len(border)), np.full(len(border), np.inf)
    outer = np.full(len(rows), np.inf) if floor is None else frame.radii(floor, rows)[1]
    best: GroupTop | None = None
    judges: set[int] = set()
    while len(left):
        first = int(ceilings.argmax())
        poorest = int(((reach - border.distances(left[[first]], x, y)) / slope).argmin())
        asked = {poorest} - judges
        judges |= asked
        if not asked or (floor is None and len(judges) > 1):
            top = top_on_segment(frame, border.exact[left[first]], rows)
            left, ceilings = np.delete(left, first), np.delete(ceilings, first)
            if (best is None or top.price > best.price) and (floor is None or top.price >= floor):
                best, floor = top, frame.bracket(top.price)[0]
                outer, asked = frame.radii(floor, rows)[1], judges
        for j in asked:
            distance = border.distances(left, x[j], y[j])
            near = ~(distance - MARGIN > outer[j])
            left, ceilings = left[near], np.fmin(ceilings, (reach[j] - distance) / slope[j])[near]
    return best


def _top_of_few(segment: Segment, customers: Sequence[Customer]) -> TopPrice:
    """Along a line, intervals that meet in pairs all meet."""
    alone = sorted(
        (_at_foot(segment, customers, j) for j in range(len(customers))), key=lambda top: top.price
    )
    pairs = [
        _at_crossing(customers, poorer, richer)
        for poorer, richer in combinations(alone, 2)
        if not can_afford(customers[richer.basis[0]], poorer.site, poorer.price)
    ]
    return min([alone[0], *pairs], key=lambda top: top.price)


def _at_foot(segment: Segment, customers: Sequence[Customer], j: int) -> TopPrice:
    ((ax, ay), (bx, by)), cone = segment, Cone.of(customers[j])
    share = ((cone.x - ax) * (bx - ax) + (cone.y - ay) * (by - ay)) / ((bx - ax) ** 2 + (by - ay) ** 2 or 1)
    site = Site.at(*along(segment, min(max(share, 0), 1)))
    return TopPrice(real_roots(cone.power(site))[0], site, (j,))


def _at_crossing(customers: Sequence[Customer], poorer: TopPrice, richer: TopPrice) -> TopPrice:
    """Between their feet, one can pay ever less and the other ever more, so they are equal just once."""
    between = (poorer.site.x(0), poorer.site.y(0)), (richer.site.x(0), richer.site.y(0))
    ((ax, ay), (bx, by)), basis = between, poorer.basis + richer.basis
    a, b = (Cone.of(customers[j]) for j in basis)
    share = (b.power(poorer.site) - a.power(poorer.site)) / (
        2 * ((b.x - a.x) * (bx - ax) + (b.y - a.y) * (by - ay))
    )
    site = Site(*along(between, share))
    price = next(
        p for p in real_roots(a.power(site)) if p < poorer.price and p.sign_of(share * (share - 1)) < 0
    )
    return TopPrice(price, site.reduced(price), basis)
