"""The facilities that are already open, as Python callers give them."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from typing import Any

from gmpy2 import mpq

from exactgeo.errors import InputError
from exactgeo.model.customers import Customers
from exactgeo.model.solution import Facility
from exactgeo.numbers.algebraic import RealAlgebraic
from exactgeo.numbers.parse import to_rational
from exactgeo.verdict.places import could_be_degrees, places_of_frame, project


def existing_points(existing: Any, market: Customers) -> tuple[tuple[mpq, mpq], ...]:
    """In the market's plane."""
    if hasattr(existing, "columns") or hasattr(existing, "geometry"):
        existing = places_of_frame(existing, market, "The existing facilities")
    if isinstance(existing, str | bytes | Mapping) or not isinstance(existing, Iterable):
        raise InputError("The existing facilities must be a list of (x, y) pairs, or a frame.")
    return tuple(_point(entry, market, f"Existing facility {n}") for n, entry in enumerate(existing, 1))


def _point(entry: Any, market: Customers, name: str) -> tuple[mpq, mpq]:
    keys = vars(entry) if isinstance(entry, Facility) else entry
    if isinstance(keys, Mapping):
        if "x" in keys and "y" in keys:
            return exact(keys["x"], name), exact(keys["y"], name)
        if "lon" not in keys or "lat" not in keys:
            raise InputError(f'{name} must have "x" and "y", or "lon" and "lat".')
        lon, lat = (RealAlgebraic(exact(keys[axis], name)) for axis in ("lon", "lat"))
        x, y = project(market, lon, lat, name)
        return to_rational(x), to_rational(y)
    pair = () if isinstance(entry, str | bytes) or not isinstance(entry, Iterable) else tuple(entry)
    if len(pair) != 2:
        raise InputError(f"{name} must be a pair (x, y), not {entry!r}.")
    point = exact(pair[0], name), exact(pair[1], name)
    already_projected = isinstance(pair[0], mpq)  # by `to_plane`, or by the reader of a file
    if not already_projected and could_be_degrees(
        market, [(RealAlgebraic(point[0]), RealAlgebraic(point[1]))]
    ):
        raise InputError(
            f"{name} could be degrees or projected kilometres. "
            'Say which with {"lon": ..., "lat": ...} or {"x": ..., "y": ...}.'
        )
    return point


def exact(value: Any, name: str) -> mpq:
    try:
        return to_rational(value)
    except InputError as error:
        raise InputError(f"{name}: {error}") from None
