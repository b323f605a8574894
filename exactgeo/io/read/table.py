"""The form that every source takes before its cells are understood."""

from __future__ import annotations

from collections.abc import Collection, Iterable, Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from exactgeo.errors import InputError
from exactgeo.io.read.texts import Positions, Texts

MAX_ROWS = 10_000_000

Cells = Texts | NDArray[Any] | list[Any]


class Literal(str):
    """The text of a number in a format that fixes its syntax, such as JSON."""

    __slots__ = ()


class Table(NamedTuple):
    source: str  # how messages name it
    header: Sequence[str]
    columns: Sequence[Cells]  # of equal length
    rows: Sequence[Any]  # what the user calls each row
    favours_point: bool = False  # whether 1.234 is a decimal unless something speaks against it
    row_word: str = "row"
    empty_hint: str = ""  # what else an empty cell may be

    def where(self, row: int, column: int | None = None) -> str:
        place = f"{self.source}, {self.row_word} {self.rows[row]}"
        return place if column is None else f"{place}, column {quoted(self.header[column])}"

    def error(self, row: int, column: int | None, cause: str) -> InputError:
        hint = self.empty_hint if "is empty" in cause else ""
        return InputError(f"{self.where(row, column)}: {cause} {hint}".rstrip())

    def text(self, row: int, column: int) -> str:
        return text_of(self.columns[column][row])

    def names(self, columns: Iterable[int], most: int = 20) -> str:
        """The headers of these columns, for a message."""
        names = [quoted(self.header[j]) if self.header[j] else f"the unnamed column {j + 1}" for j in columns]
        return ", ".join(names[:most]) + (f" and {len(names) - most} more" if len(names) > most else "")

    def without(self, skipped: Collection[int]) -> Table:
        """The table less the rows that the user calls so."""
        unwanted = set(skipped)
        kept = np.flatnonzero([row not in unwanted for row in self.rows])
        columns = [take(cells, kept) for cells in self.columns]
        return self._replace(columns=columns, rows=[self.rows[row] for row in kept.tolist()])


def take(cells: Cells, rows: Positions) -> Cells:
    return [cells[row] for row in rows.tolist()] if isinstance(cells, list) else cells.take(rows)


def text_of(cell: object) -> str:
    """A cell as its user sees it. Spreadsheets hold whole numbers as floats."""
    if isinstance(cell, float) and cell.is_integer() and abs(cell) < 2**53:
        return str(int(cell))
    return "" if cell is None else str(cell).strip()


def quoted(text: str) -> str:
    """Users' text in a message: short, on one line and without control characters."""
    shown = "".join(c if c.isprintable() else repr(c)[1:-1] for c in text[:60])
    return f'"{shown}{"…" if len(text) > 60 else ""}"'


def check_row_count(count: int, source: str) -> None:
    if count > MAX_ROWS:
        raise InputError(f"{source}: has more than the limit of {MAX_ROWS:,} rows.")
