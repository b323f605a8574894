"""Reading JSON lines that nobody vouches for. Every limit on their size is here."""

from __future__ import annotations

import json
import re
import zlib
from io import BufferedIOBase
from typing import Any

from gmpy2 import mpq, mpz

MAX_LINE_BYTES = 2**28
MAX_COMMAS = 2**25  # in a line; with the next, it bounds the memory that parsing takes
MAX_BRACKETS = 2**22
MAX_DIGITS = 500_000
MAX_DEGREE = 4
MAX_FACILITIES = 10**1000
MAX_OPEN_BOXES = 2**20
MAX_OPEN_LEVEL = 256  # halvings along an axis, over all steps, that lead to an open box
MAX_BOXES = 2**24  # in one tree
MAX_DEPTH = 10_000  # of a tree of boxes or of branches
MAX_CUT_SIZE = 31
MAX_CUT_ROWS = 2**22  # over all the cuts of a step
MAX_CUT_BITS = 256  # of a cut's multiplier, which each of its members copies
MAX_PAIRS = 2**26  # (box, customer) pairs, and words of boxes' indices, that a walk holds at once

_RATIONAL = re.compile(r"-?[0-9]+(/0*[1-9][0-9]*)?")
_KINDS = {dict: "an object", list: "a list", str: "a string", bool: "true or false"}


class Rejected(Exception):
    """The certificate does not prove its claim. The message says why."""


def require(condition: object, reason: str) -> None:
    if not condition:
        raise Rejected(reason)


def read_record(file: BufferedIOBase) -> Value | None:
    """The next line that is not blank, or None at the end of the file."""
    try:
        while (line := file.readline(MAX_LINE_BYTES + 1)).isspace():
            pass
    except (OSError, EOFError, zlib.error) as error:
        raise Rejected(f"the file is damaged or cut short ({error})") from error
    require(len(line) <= MAX_LINE_BYTES, f"the line is longer than {MAX_LINE_BYTES} bytes")
    require(line.count(b",") <= MAX_COMMAS, "the line holds too many values")
    require(line.count(b"[") + line.count(b"{") <= MAX_BRACKETS, "the line holds too many lists and objects")
    if not line:
        return None
    try:
        data = json.loads(
            line.decode(), object_pairs_hook=_object, parse_float=_inexact, parse_constant=_inexact
        )
    except (ValueError, RecursionError) as error:
        raise Rejected("the line is damaged or cut short: it is not readable JSON") from error
    return Value(data, "the line")


def _object(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    fields = dict(pairs)
    require(len(fields) == len(pairs), "an object repeats a key")
    return fields


def _inexact(text: str) -> None:
    raise Rejected("a JSON number is not an integer")


class Value:
    """A piece of JSON, and the key it stood under. Each method checks the type it returns."""

    def __init__(self, data: Any, name: str) -> None:
        self.data, self.name = data, name

    def of_type(self, kind: type) -> Any:
        require(type(self.data) is kind, f"{self.name} must be {_KINDS[kind]}")
        return self.data

    def __getitem__(self, key: str) -> Value:
        require(key in self.of_type(dict), f'"{key}" is missing')
        return Value(self.data[key], f'"{key}"')

    def get(self, key: str) -> Value | None:
        """None if the key is absent or null."""
        return None if self.of_type(dict).get(key) is None else self[key]

    def items(self, length: int | None = None) -> list[Value]:
        require(len(self.of_type(list)) <= MAX_BRACKETS, f"{self.name} is too long")
        require(length in (None, len(self.data)), f"{self.name} must have {length} entries")
        name = f"an entry of {self.name}"
        return [Value(item, name) for item in self.data]

    def rational(self) -> mpq:
        require(len(self.of_type(str)) <= MAX_DIGITS, f"{self.name} has more than {MAX_DIGITS} digits")
        require(_RATIONAL.fullmatch(self.data), f'{self.name} must be a rational such as "-22/7"')
        return mpq(self.data)

    def nonnegative(self) -> mpq:
        value = self.rational()
        require(value >= 0, f"{self.name} must not be negative")
        return value

    def polynomial(self, degree: int = MAX_DEGREE) -> tuple[mpq, ...]:
        require(len(self.of_type(list)) <= degree + 1, f"{self.name} must have degree at most {degree}")
        return tuple(coefficient.rational() for coefficient in self.items())

    def integer(self) -> int:
        if type(self.data) is str and len(self.data) <= MAX_DIGITS and re.fullmatch("[0-9]+", self.data):
            return int(mpz(self.data))
        require(type(self.data) is int and self.data >= 0, f"{self.name} must be a whole number")
        return self.data

    def integers(self, length: int | None = None) -> list[int]:
        numbers = self.of_type(list)
        if length in (None, len(numbers)) and _all_below(numbers, 2**63):
            return numbers
        return [item.integer() for item in self.items(length)]

    def indices(self, count: int) -> list[int]:
        require(_all_below(self.of_type(list), count), f"{self.name} must list whole numbers below {count}")
        return self.data

    def index(self, count: int) -> int:
        require(_all_below([self.data], count), f"{self.name} must be a whole number below {count}")
        return self.data


def _all_below(numbers: list[Any], limit: int) -> bool:
    return not numbers or (set(map(type, numbers)) == {int} and min(numbers) >= 0 and max(numbers) < limit)
