"""What is asked about a market."""

from dataclasses import dataclass

from gmpy2 import mpq


@dataclass(frozen=True)
class Question:
    facilities: int = 1  # how many new facilities may be placed
    price: mpq | None = None  # given, or None to choose it
    serve_all: bool = False
    existing: tuple[tuple[mpq, mpq], ...] = ()
