"""The numbers of a plan, within limits that keep exact arithmetic on them quick."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

from gmpy2 import mpq

from exactgeo.errors import InputError
from exactgeo.numbers.algebraic import RealAlgebraic
from exactgeo.numbers.parse import to_rational

MAX_DEGREE = 8

_MIX = mpq(1009, 1013)


class NumberReader:
    """Reads the numbers of one plan.

    A result's irrational numbers all lie in one field of degree at most 4. Unrelated ones would multiply
    their degrees in every distance, so a running combination of them must keep a low degree.
    """

    def __init__(self) -> None:
        self._combination = RealAlgebraic(0)
        self._seen: set[RealAlgebraic] = set()

    def read(self, value: Any, name: str) -> RealAlgebraic:
        try:
            number = self._parse(value)
            if number.degree > 1 and number not in self._seen:
                self._admit(number)
        except InputError as error:
            raise InputError(f"{name}: {error}") from error
        return number

    def read_price(self, value: Any, name: str) -> RealAlgebraic:
        price = self.read(value, name)
        if price < 0:
            raise InputError(f"{name} is negative.")
        return price

    def read_rational(self, value: Any, name: str) -> mpq:
        rational = self.read(value, name).as_rational()
        if rational is None:
            raise InputError(f"{name} must be rational.")
        return rational

    def _parse(self, value: Any) -> RealAlgebraic:
        if isinstance(value, RealAlgebraic):
            return value
        if isinstance(value, Mapping):
            polynomial = value.get("polynomial")
            if isinstance(polynomial, list) and len(polynomial) > MAX_DEGREE + 1:
                raise InputError(f"its degree is above the limit of {MAX_DEGREE}.")
            return RealAlgebraic.from_json(value)
        if value is None or isinstance(value, bool | list | tuple):
            raise InputError("a number is needed here.")
        return RealAlgebraic(to_rational(value))

    def _admit(self, number: RealAlgebraic) -> None:
        self._seen.add(number)
        if number.degree <= MAX_DEGREE:
            self._combination = self._combination + number * (_MIX + len(self._seen))
        if max(number.degree, self._combination.degree) > MAX_DEGREE:
            raise InputError(
                f"the plan's irrational numbers together have a degree above the limit of {MAX_DEGREE}. "
                "Give them as decimals."
            )
