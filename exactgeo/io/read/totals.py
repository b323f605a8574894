"""Rows that are not customers: totals, units and footnotes. They are pointed out, never dropped."""

from __future__ import annotations

from collections.abc import Collection, Mapping

from exactgeo.errors import InputError
from exactgeo.io.read.names import words
from exactgeo.io.read.spelling import is_number
from exactgeo.io.read.table import Table, quoted
from exactgeo.model.column import Column

_LABELS = {
    "total",
    "totals",
    "totale",
    "totaal",
    "subtotal",
    "sum",
    "summe",
    "suma",
    "somme",
    "gesamt",
    "итого",
}
_QUALIFIERS = {"grand", "sub", "all", "overall", "general", "of", "customers"}


def refuse_labelled_totals(table: Table, coordinates: Collection[int]) -> None:
    """Looks for a label such as "Total" in the first and last rows, and a last row without coordinates."""
    last = len(table.rows) - 1
    for row in dict.fromkeys([0, *range(max(last - 3, 0), last + 1)]):
        for column in range(len(table.header)):
            label = set(words(table.text(row, column)[:40]))
            if label & _LABELS and label <= _LABELS | _QUALIFIERS:
                raise _totals(table, row, f"it says {quoted(table.text(row, column))}")
    if last and not any(table.text(last, column) for column in coordinates):
        remedy = f"If it is a totals row or a footnote, leave it out with --skip-rows {table.rows[last]}."
        raise table.error(last, min(coordinates), f"the cell is empty. {remedy}")


def refuse_rows_of_words(table: Table, columns: Collection[int]) -> None:
    """Looks for a row of units below the header, and for a footnote or a total in the last row."""
    for row in (0, len(table.rows) - 1):
        if len(table.rows) > 1 < len(columns) and not any(
            is_number(table.text(row, column)) for column in columns
        ):
            remedy = f"If it holds units or a note, leave it out with --skip-rows {table.rows[row]}."
            raise table.error(row, min(columns), f"the row has no numbers. {remedy}")


def refuse_summed_totals(table: Table, numbers: Mapping[int, Column]) -> None:
    """Looks for a last row that is the sum of three or more others, in every column, not by zeros alone."""
    last = len(table.rows) - 1
    is_telling = last >= 3 and sum(column[last] != 0 for column in numbers.values()) >= 3
    cheapest_first = sorted(numbers.values(), key=lambda column: not column.is_compact)
    if is_telling and all(column.sum() == 2 * column[last] for column in cheapest_first):
        raise _totals(table, last, "it is the sum of the rows above")


def _totals(table: Table, row: int, reason: str) -> InputError:
    remedy = f"Leave it out with --skip-rows {table.rows[row]}, or keep it as a customer with --keep-totals."
    return table.error(row, None, f"looks like a totals row: {reason}. {remedy}")
