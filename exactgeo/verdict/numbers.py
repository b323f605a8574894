"""The numbers of a plan, within limits that keep exact arithmetic on them quick."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from typing import Any

from gmpy2 import mpq

from exactgeo.errors import InputError
from exactgeo.numbers.algebraic import RealAlgebraic
from exactgeo.numbers.parse import to_rational
from exactgeo.plans.common_field import MAX_DEGREE, common_field

MAX_COEFFICIENT_DIGITS = 10_000


def read_number(value: Any, name: str) -> RealAlgebraic:
    try:
        return _parse(value)
    except InputError as error:
        raise InputError(f"{name}: {error}") from error


def read_price(value: Any, name: str) -> RealAlgebraic:
    price = read_number(value, name)
    if price < 0:
        raise InputError(f"{name} is negative.")
    return price


def read_rational(value: Any, name: str) -> mpq:
    rational = read_number(value, name).as_rational()
    if rational is None:
        raise InputError(f"{name} must be rational.")
    return rational


def require_one_field(numbers: Iterable[RealAlgebraic | None]) -> None:
    """A result's numbers lie in one small field. Unrelated ones multiply their degrees in every cost."""
    irrational = [number for number in numbers if number is not None and number.degree > 1]
    if irrational and common_field(irrational) is None:
        raise InputError(
            f"its irrational numbers together have a degree above {MAX_DEGREE}. Give them as decimals."
        )


def _parse(value: Any) -> RealAlgebraic:
    if isinstance(value, RealAlgebraic):
        return value
    if isinstance(value, Mapping):
        _check_size(value.get("polynomial"))
        return RealAlgebraic.from_json(value)
    if value is None or isinstance(value, bool | list | tuple):
        raise InputError("a number is needed here.")
    return RealAlgebraic(to_rational(value))


def _check_size(polynomial: Any) -> None:
    """Before the polynomial is factored. Whatever else is wrong with it, from_json will say."""
    if not isinstance(polynomial, list):
        return
    if len(polynomial) > MAX_DEGREE + 1:
        raise InputError(f"its degree is above the limit of {MAX_DEGREE}.")
    if any(isinstance(text, str) and len(text) > MAX_COEFFICIENT_DIGITS for text in polynomial):
        raise InputError(f"a coefficient has more than the limit of {MAX_COEFFICIENT_DIGITS:,} digits.")
