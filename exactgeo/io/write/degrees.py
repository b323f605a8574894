"""Points of a projected market, back in longitude and latitude."""

from __future__ import annotations

import numpy as np

from exactgeo.io.projection import to_lon_lat
from exactgeo.model.customers import Customers, Projection
from exactgeo.model.solution import Facility
from exactgeo.plans.limits import Floats

_PLACES = 9  # a tenth of a millimetre: further digits are the noise of the projection


def degrees_of_customers(market: Customers, projection: Projection) -> tuple[Floats, Floats]:
    x, y = market.x.floats(), market.y.floats()
    if len(market) == 1:  # pyproj would read an array of one as a scalar
        x, y = x[0], y[0]
    lon, lat = to_lon_lat(projection, x, y)
    return np.atleast_1d(np.round(lon, _PLACES)), np.atleast_1d(np.round(lat, _PLACES))


def degrees_of_facility(market: Customers, facility: Facility) -> tuple[float, float] | None:
    """None for a planar market."""
    if market.projection is None:
        return None
    lon, lat = to_lon_lat(market.projection, float(facility.x), float(facility.y))
    return round(lon, _PLACES), round(lat, _PLACES)
