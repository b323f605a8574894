"""Tables as the sheets of an .xlsx workbook."""

from __future__ import annotations

import re
from collections.abc import Mapping
from typing import Any, BinaryIO

from exactgeo.errors import InputError
from exactgeo.extras import require
from exactgeo.io.write.table import Table, rows_of
from exactgeo.io.write.wording import printable

ROWS_PER_SHEET = 2**20 - 1  # below the header; a longer table goes on in further sheets
_LONGEST_TEXT = 32_767
# XML cannot hold these characters. The format spells them _xHHHH_, so that spelling needs an escape too.
_NEEDS_ESCAPE = re.compile(r"[\x00-\x08\x0b-\x1f\ud800-\udfff\ufffe\uffff]|_(?=x[0-9A-Fa-f]{4}_)")


def write_workbook(tables: Mapping[str, Table], file: BinaryIO) -> None:
    openpyxl = require("openpyxl", "Writing an .xlsx file")
    book = openpyxl.Workbook(write_only=True)
    for title, table in tables.items():
        sheet = _new_sheet(book, title, table)
        for number, row in enumerate(rows_of(table)):
            if number and number % ROWS_PER_SHEET == 0:
                sheet = _new_sheet(book, f"{title} {number // ROWS_PER_SHEET + 1}", table)
            sheet.append(
                [_text_cell(openpyxl, sheet, cell) if isinstance(cell, str) else cell for cell in row]
            )
    book.save(file)


def _new_sheet(book: Any, title: str, table: Table) -> Any:
    sheet = book.create_sheet(title)
    sheet.freeze_panes = "A2"
    for index in range(len(table)):
        sheet.column_dimensions[chr(ord("A") + index)].width = 15
    sheet.append(list(table))
    return sheet


def _text_cell(openpyxl: Any, sheet: Any, text: str) -> Any:
    escaped = _NEEDS_ESCAPE.sub(lambda match: f"_x{ord(match[0]):04X}_", text)
    if len(escaped) > _LONGEST_TEXT:
        raise InputError(f'The id "{printable(text)}" is too long for a workbook cell. Write .csv or .json.')
    cell = openpyxl.cell.WriteOnlyCell(sheet, escaped)
    if cell.data_type != "s":  # openpyxl took it for a formula or an error value
        cell.data_type, cell.quotePrefix = "s", True
    return cell
