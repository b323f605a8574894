"""The places of a plan: in the plane, or in longitude and latitude for a projected market."""

from __future__ import annotations

import logging
from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np

from exactgeo.errors import InputError
from exactgeo.io.projection import to_grid
from exactgeo.io.write.degrees import degrees_of_customers
from exactgeo.model.column import Column
from exactgeo.model.customers import Customers
from exactgeo.model.solution import Facility
from exactgeo.numbers.algebraic import RealAlgebraic
from exactgeo.verdict.numbers import read_number, read_price, read_rational

_NEAR = 1.0  # degrees around the customers, within which a bare pair is a longitude and a latitude


class PlaceReader:
    def __init__(self, market: Customers, coordinates: Any) -> None:
        self._market = market
        self._coordinates = coordinates if isinstance(coordinates, str) else None
        if self._coordinates not in (None, "plane", "lon_lat"):
            raise InputError('"coordinates" must be "plane" or "lon_lat".')

    def read(self, entries: list[Any]) -> tuple[Facility, ...]:
        names = [f'"facilities"[{index}]' for index in range(len(entries))]
        named = list(zip(entries, names, strict=True))
        pairs = {name: self._pair(entry, name) for entry, name in named if not _is_described(entry)}
        if pairs and self._are_degrees(pairs.values()):
            pairs = {name: project(self._market, *pair, name) for name, pair in pairs.items()}
        return tuple(
            Facility(*pairs[name]) if name in pairs else self._described(entry, name) for entry, name in named
        )

    def _pair(self, entry: Any, name: str) -> tuple[RealAlgebraic, RealAlgebraic]:
        values = list(entry) if isinstance(entry, Iterable) and not isinstance(entry, str | bytes) else []
        if len(values) != 2:
            raise InputError(f"{name} must be a pair of numbers, such as [4.019, 2.922].")
        return read_number(values[0], f"{name}[0]"), read_number(values[1], f"{name}[1]")

    def _described(self, entry: Mapping[str, Any] | Facility, name: str) -> Facility:
        keys = vars(entry) if isinstance(entry, Facility) else entry
        axes = ("x", "y") if "x" in keys or "lon" not in keys else ("lon", "lat")
        x, y = (read_number(keys.get(axis), f'{name}: "{axis}"') for axis in axes)
        if axes[0] == "lon":
            x, y = project(self._market, x, y, name)
        price = None if keys.get("price") is None else read_price(keys["price"], f'{name}: "price"')
        existing = keys.get("existing") is True
        if existing and max(x.degree, y.degree) > 1:
            raise InputError(f"{name}: an existing facility must have rational coordinates.")
        return Facility(x, y, existing, price)

    def _are_degrees(self, pairs: Iterable[tuple[RealAlgebraic, RealAlgebraic]]) -> bool:
        projection = self._market.projection
        if self._coordinates is not None or projection is None:
            return self._coordinates == "lon_lat"
        degrees = could_be_degrees(self._market, pairs)
        reading, other = (
            ("longitude and latitude", "plane") if degrees else ("projected kilometres", "lon_lat")
        )
        logging.getLogger("exactgeo").info(
            'The plan\'s places are read as %s. If that is wrong, add "coordinates": "%s" to it.',
            reading,
            other,
        )
        return degrees


def could_be_degrees(market: Customers, pairs: Iterable[tuple[RealAlgebraic, RealAlgebraic]]) -> bool:
    if market.projection is None:
        return False
    lon, lat = degrees_of_customers(market, market.projection)
    return all(_is_near(first, second, lon, lat) for first, second in pairs)


def project(
    market: Customers, lon: RealAlgebraic, lat: RealAlgebraic, name: str
) -> tuple[RealAlgebraic, RealAlgebraic]:
    if market.projection is None:
        raise InputError(f"{name} is in longitude and latitude, but the market is planar.")
    if not _on_earth(lon, lat):
        raise InputError(f"{name} is not a longitude and a latitude, in that order.")
    east, north = (Column.of([read_rational(angle, name)]) for angle in (lon, lat))
    x, y = to_grid(market.projection, east, north, name)
    return RealAlgebraic(x[0]), RealAlgebraic(y[0])


def places_of_frame(frame: Any, market: Customers, name: str = '"facilities"') -> list[dict[str, Any]]:
    """The rows of a DataFrame with x and y or lon and lat, or the points of a GeoDataFrame."""
    columns = list(getattr(frame, "columns", ()))
    if {"x", "y"} <= set(columns) or {"lon", "lat"} <= set(columns):
        names = [key for key in ("x", "y", "lon", "lat", "price", "existing") if key in columns]
        cells = {key: list(frame[key].to_numpy()) for key in names}
        if "existing" in cells:
            cells["existing"] = [flag is True or flag is np.True_ for flag in cells["existing"]]
        return [dict(zip(names, row, strict=True)) for row in zip(*cells.values(), strict=True)]
    points = getattr(frame, "geometry", None)
    if not hasattr(points, "geom_type") or (frame.geom_type != "Point").any():
        raise InputError(f"{name} must have the columns x and y, or lon and lat, or hold points.")
    in_degrees = frame.crs is not None and (frame.crs.is_geographic or market.projection is not None)
    points = frame.geometry.to_crs("EPSG:4326") if in_degrees else frame.geometry
    axes = ("lon", "lat") if in_degrees else ("x", "y")
    return [dict(zip(axes, place, strict=True)) for place in zip(points.x, points.y, strict=True)]


def _is_described(entry: Any) -> bool:
    return isinstance(entry, Mapping | Facility)


def _on_earth(lon: RealAlgebraic, lat: RealAlgebraic) -> bool:
    return -180 <= lon <= 360 and -90 <= lat <= 90


def _is_near(lon: RealAlgebraic, lat: RealAlgebraic, all_lon: Any, all_lat: Any) -> bool:
    """Whether the point, taken as degrees, is near the customers' box, which may span the date line."""
    if not _on_earth(lon, lat):
        return False
    east = (all_lon - all_lon[0] + 180) % 360 - 180
    offsets = east - ((float(lon) - all_lon[0] + 180) % 360 - 180), all_lat - float(lat)
    return all(np.min(offset) <= _NEAR and np.max(offset) >= -_NEAR for offset in offsets)
