"""Rows of cells become a table: find the header among the first ones, and leave out the empty ones."""

from __future__ import annotations

import logging
from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple

from exactgeo.errors import InputError
from exactgeo.io.read.names import key, role_of
from exactgeo.io.read.options import Options
from exactgeo.io.read.spelling import is_number
from exactgeo.io.read.table import Table, check_row_count, quoted, text_of

log = logging.getLogger("exactgeo")

Row = Sequence[Any]

HEAD_ROWS = 100  # the header is one of the first so many rows


class Header(NamedTuple):
    """A guess. Of two, the greater is the likelier."""

    known: int  # how many different names in it have a role or were given as options
    width: int
    row: int  # from 0


def find_header(head: Sequence[Row], options: Options) -> Header:
    """The first of the rows with the most known names, or else of the widest."""
    asked = {key(value) for value in options.values() if isinstance(value, str) and not is_plain(value)}
    best = Header(0, 0, 0)
    for index, row in enumerate(head):
        texts = [text for text in map(text_of, row) if text]
        names = {text for text in texts if not is_plain(text)}
        known = sum(role_of(name) is not None or key(name[:200]) in asked for name in names)
        if known > best.known or (not best.known and len(texts) > best.width):
            best = Header(known, len(texts), index)
        elif best.known > 1 and len(texts) >= best.width and len(texts) - len(names) > 1:
            break  # the data has begun
    return best


def is_plain(text: str) -> bool:
    return not text.strip("0123456789+-.,/ ")


def header_names(source: str, head: Sequence[Row], header: Header) -> list[str]:
    """The names in the header row, after making sure that no data stands above it."""
    if not header.width:
        raise InputError(f"{source}: is empty.")
    names = [text_of(cell) for cell in head[header.row]]
    if not header.known and sum(map(is_number, names)) >= max(1, header.width - 1):
        raise InputError(
            f"{source}, row {header.row + 1}: holds numbers where the header should be. "
            "Add a first row that names the columns, such as x,y,demand,budget."
        )
    titles = [(number, row) for number, row in enumerate(head[: header.row], 1) if any(map(text_of, row))]
    for number, row in titles:
        if header.known and sum(is_number(text_of(cell)) for cell in row) >= max(2, header.known - 1):
            raise InputError(
                f"{source}, row {number}: holds numbers but stands above the header in row {header.row + 1}. "
                "Move it, or leave it out with --skip-rows."
            )
    if titles and header.known:
        log.info("%s: the header is row %d, and what stands above it is left out.", source, header.row + 1)
    return names


def blanked(head: Sequence[Row], options: Options) -> list[Row]:
    """The first rows, with those of --skip-rows empty."""
    skipped = options.get("skip_rows") or ()
    return [[] if number in skipped else row for number, row in enumerate(head, 1)]


def table_of(source: str, names: list[str], rows: Iterable[Row], first: int, options: Options) -> Table:
    """The table of these rows, the first of which the user calls `first`."""
    width, skipped = len(names), set(options.get("skip_rows") or ())
    cells: list[Any] = []
    numbers: list[int] = []
    for number, row in enumerate(rows, first):
        if number in skipped or not any(map(text_of, row)):
            continue
        if len(row) != width:
            row = _fitted(row, names, f"{source}, row {number}")
        cells += row
        numbers.append(number)
        check_row_count(len(numbers), source)
    return Table(source, names, [cells[column::width] for column in range(width)], numbers)


def _fitted(row: Row, names: list[str], place: str) -> Row:
    """The row at the header's width. Only empty cells may be cut."""
    named = max(column for column, name in enumerate(names, 1) if name)
    if len(row) > len(names) and (extra := next(filter(None, map(text_of, row[named:])), None)):
        raise InputError(
            f"{place}: has {len(row)} cells but the header has {len(names)}, so {quoted(extra)} has no "
            "column. A cell that holds the separator, as a decimal comma may, needs quotes."
        )
    return [*row[: len(names)], *[""] * (len(names) - len(row))]
