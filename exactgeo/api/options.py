"""Checks of `solve`'s arguments, so that the solvers see only sound questions."""

from __future__ import annotations

import math
import reprlib
from collections.abc import Sequence
from numbers import Real
from typing import Any

from gmpy2 import mpq

from exactgeo.api.places import exact
from exactgeo.errors import InputError
from exactgeo.model.customers import Customers
from exactgeo.model.question import Question


def require_market(market: Any) -> None:
    if not isinstance(market, Customers):
        raise InputError(f"The market is a {type(market).__name__}. Make one with Market or read_market.")


def terms_of(price: Any, serve_all: bool, unit_cost: Any, opening_cost: Any) -> Question:
    """A question with its price and costs, and no places yet."""
    price = _amount(price, "The price")
    if price is not None and serve_all:
        raise InputError("Give a price or ask to serve all, not both: serving all decides the price.")
    return Question(
        price=price,
        serve_all=bool(serve_all),
        unit_cost=_amount(unit_cost, "The unit cost"),
        opening_cost=_amount(opening_cost, "The opening cost"),
    )


def _amount(value: Any, name: str) -> mpq | None:
    if value is not None and (value := exact(value, name)) < 0:
        raise InputError(f"{name} is {value}, but it cannot be negative.")
    return value


def refuse_places_and_costs(question: Question, method: str) -> None:
    """For a method that knows neither."""
    given = {
        "--candidates": question.candidates,
        "--within": question.within,
        "--avoid": question.avoid or None,
        "--unit-cost": question.unit_cost,
        "--opening-cost": question.opening_cost,
        "-m 0": 0 if question.facilities == 0 and question.existing else None,
    }
    if flags := [flag for flag, value in given.items() if value is not None]:
        raise InputError(
            f"{method} does not take {' or '.join(flags)}. Only the default method with one price does."
        )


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


def gap_of(gap: Any) -> mpq | None:
    if gap is None:
        return None
    if not 0 <= (share := _share(gap, "The gap")) < 1:
        raise InputError(f"The gap must be at least 0 and below 100%, such as 0.1% or 0.001, not {gap}.")
    return share


def tolerance_of(tolerance: Any) -> mpq:
    if not 0 <= (share := exact(tolerance, "The tolerance")) < 1:
        raise InputError("The tolerance is relative: it must be at least 0 and below 1.")
    return share


def target_of(target: Any) -> mpq:
    if not 0 < (share := _share(target, "The target")) <= 1:
        raise InputError(f"The target must be above 0 and at most 100%, such as 95% or 0.95, not {target}.")
    return share


def _share(given: Any, name: str) -> mpq:
    """From a number, or from text that ends in a per cent sign."""
    in_per_cent = isinstance(given, str) and given.strip().endswith("%")
    return exact(given.strip()[:-1].strip(), name) / 100 if in_per_cent else exact(given, name)


def require_choice(value: Any, name: str, choices: Sequence[str | None]) -> None:
    if value not in choices:
        listed = " or ".join(repr(choice) for choice in choices if choice)
        raise InputError(f"{name} must be {listed}, not {reprlib.repr(value)}.")
