"""Checks of `solve`'s arguments, so that the solvers see only sound questions."""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping, Sequence
from numbers import Integral, Real
from typing import Any

from gmpy2 import mpq

from exactgeo.errors import InputError
from exactgeo.model.customers import Customers
from exactgeo.model.question import Question
from exactgeo.model.solution import Facility
from exactgeo.numbers.parse import to_rational

MAX_FACILITIES = 10**6


def require_market(market: Any) -> None:
    if not isinstance(market, Customers):
        raise InputError(f"The market is a {type(market).__name__}. Make one with Market or read_market.")


def question_of(facilities: Any, price: Any, serve_all: bool, existing: Iterable[Any] | None) -> Question:
    if price is not None:
        price = _exact(price, "The price")
        if price < 0:
            raise InputError(f"The price is {price}, but it cannot be negative.")
        if serve_all:
            raise InputError("Give a price or ask to serve all, not both: serving all decides the price.")
    count = whole_number(facilities, "The number of facilities", MAX_FACILITIES)
    return Question(count, price, bool(serve_all), _points(existing))


def whole_number(value: Any, name: str, most: int, least: int = 1) -> int:
    if isinstance(value, bool) or not isinstance(value, Integral) or not least <= int(value) <= most:
        raise InputError(f"{name} must be a whole number from {least} to {most:,}, not {value!r}.")
    return int(value)


def seconds_of(time_limit: Any) -> float | None:
    if time_limit is None:
        return None
    if (
        isinstance(time_limit, bool)
        or not isinstance(time_limit, Real)
        or math.isnan(time_limit)
        or time_limit < 0
    ):
        raise InputError(f"The time limit must be a number of seconds, 0 or more, not {time_limit!r}.")
    return float(time_limit)


def require_choice(value: Any, name: str, choices: Sequence[str | None]) -> None:
    if value not in choices:
        listed = " or ".join(repr(choice) for choice in choices if choice)
        raise InputError(f"{name} must be {listed}, not {value!r}.")


def _points(existing: Any) -> tuple[tuple[mpq, mpq], ...]:
    if existing is None:
        return ()
    if hasattr(existing, "columns") and {"x", "y"} <= set(existing.columns):
        existing = zip(existing["x"], existing["y"], strict=True)
    is_table = hasattr(existing, "columns") or hasattr(existing, "geometry")
    if is_table or isinstance(existing, str | bytes | Mapping) or not isinstance(existing, Iterable):
        raise InputError(
            "The existing facilities must be a list of (x, y) pairs, or a frame with columns x and y. "
            "For degrees, give market.to_plane(lon, lat) of each."
        )
    points = []
    for number, point in enumerate(existing, 1):
        name = f"Existing facility {number}"
        keys = vars(point) if isinstance(point, Facility) else point
        if isinstance(keys, Mapping):
            point = (keys["x"], keys["y"]) if "x" in keys and "y" in keys else str(keys)
        pair = () if isinstance(point, str | bytes) or not isinstance(point, Iterable) else tuple(point)
        if len(pair) != 2:
            raise InputError(f"{name} must be a pair (x, y), not {point!r}.")
        points.append((_exact(pair[0], name), _exact(pair[1], name)))
    return tuple(points)


def _exact(value: Any, name: str) -> mpq:
    try:
        return to_rational(value)
    except InputError as error:
        raise InputError(f"{name}: {error}") from None
