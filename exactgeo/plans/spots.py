"""A point in short decimals that serves a given group at a given price."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from itertools import count

from gmpy2 import mpq

from exactgeo.geometry.top_price import top_price
from exactgeo.model.solution import Facility
from exactgeo.numbers.algebraic import RealAlgebraic
from exactgeo.numbers.short_decimals import round_to_places
from exactgeo.plans.limits import Buyers, Limits

Point = tuple[mpq, mpq]

_EXTRA_PLACES = 4  # how far to go on with a spot that may have no room around it


def nearby_spot(group: Buyers | None, facility: Facility, price: mpq, places: int) -> Point | None:
    """The facility, rounded to `places` or a few more, if that still serves the group."""
    return _first_serving(group, facility, price, range(places, places + _EXTRA_PLACES + 1))


def spot_with_room(group: Buyers | None, facility: Facility, price: mpq, places: int) -> Point:
    """The facility, rounded to as many places as it takes. It must serve the group above this price."""
    spot = _first_serving(group, facility, price, _ever_more(places))
    assert spot is not None
    return spot


def any_spot(group: Buyers | None, facility: Facility, price: mpq, places: int) -> Point:
    """A spot for a group that the facility serves at this price, perhaps with no room at all.

    It is in decimals unless only one spot is possible. That one is rational, being where two discs
    with rational radii touch or three meet.
    """
    spot = nearby_spot(group, facility, price, places)
    if spot is not None:
        return spot
    assert group is not None
    spot, deciding = _rounded(facility, places), []
    while (unserved := _unserved(group, spot, price)) is not None:
        deciding.append(unserved)
        spot = _deepest_spot(Buyers(group.market, group.rows[deciding]), price, places)
    return spot


def _deepest_spot(group: Buyers, price: mpq, places: int) -> Point:
    top = top_price([group.market.customer(row) for row in group.rows.tolist()])
    site = Facility(top.price.evaluate(list(top.site.x)), top.price.evaluate(list(top.site.y)))
    if top.price > price:
        return spot_with_room(group, site, price, places)
    if top.price < price:
        raise AssertionError("the plan's winners cannot all be served at its price")
    return top.site.x(price), top.site.y(price)


def _first_serving(
    group: Buyers | None, facility: Facility, price: mpq, places: Iterable[int]
) -> Point | None:
    spots = (_rounded(facility, number) for number in places)
    return next((spot for spot in spots if group is None or _unserved(group, spot, price) is None), None)


def _unserved(group: Buyers, spot: Point, price: mpq) -> int | None:
    facility = Facility(RealAlgebraic(spot[0]), RealAlgebraic(spot[1]))
    return Limits(group, [facility]).one_below(RealAlgebraic(price))


def _rounded(facility: Facility, places: int) -> Point:
    return round_to_places(facility.x, places), round_to_places(facility.y, places)


def _ever_more(places: int) -> Iterator[int]:
    """One place more at a time at first, then in growing strides."""
    for tried in count():
        yield places
        places += 1 + tried // 16
