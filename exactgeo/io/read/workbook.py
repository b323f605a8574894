"""Spreadsheets: .xlsx, .xlsb, .xls and .ods."""

from __future__ import annotations

import io
import logging
from typing import Any

from exactgeo.errors import InputError
from exactgeo.extras import require
from exactgeo.io.read.header import HEAD_ROWS, Row, blanked, find_header, header_names, table_of
from exactgeo.io.read.options import Options
from exactgeo.io.read.table import Table, quoted

log = logging.getLogger("exactgeo")


def read_workbook(data: bytes, source: str, options: Options) -> Table:
    sheets = _load(data, source, options.get("sheet"))
    heads = {name: blanked(rows[:HEAD_ROWS], options) for name, rows in sheets.items()}
    headers = {name: find_header(head, options) for name, head in heads.items()}
    filled = [name for name in sheets if headers[name].width]
    likely = [name for name in filled if headers[name].known > 1] or filled
    if not likely:
        raise InputError(f"{source}: is empty.")
    if len(likely) > 1:
        names = ", ".join(map(quoted, likely))
        raise InputError(
            f"{source}: each of the sheets {names} could hold the table. Say which with --sheet."
        )
    name = likely[0]
    if len(filled) > 1:
        log.info("%s: sheet %s is read. --sheet would choose another.", source, quoted(name))
    source, header = f"{source}, sheet {quoted(name)}", headers[name]
    columns = header_names(source, heads[name], header)
    table = table_of(source, columns, sheets[name][header.row + 1 :], header.row + 2, options)
    return table._replace(empty_hint="A formula with an error, or never calculated, counts as empty.")


def _load(data: bytes, source: str, wanted: str | None) -> dict[str, list[Row]]:
    """The rows of the wanted sheet, or of all worksheets, from the first row and column."""
    calamine = require("python_calamine", f"Reading the workbook {source}")
    try:
        book = calamine.CalamineWorkbook.from_filelike(io.BytesIO(data))
        names = [
            sheet.name for sheet in book.sheets_metadata if sheet.typ == calamine.SheetTypeEnum.WorkSheet
        ]
        chosen = names if wanted is None else [_sheet_called(str(wanted), names, source)]
        return {name: _rows(book.get_sheet_by_name(name)) for name in chosen}
    except calamine.CalamineError as error:
        raise InputError(f"{source}: is not a workbook that can be read: {error}.") from None


def _rows(sheet: Any) -> list[Row]:
    return sheet.to_python(skip_empty_area=False)


def _sheet_called(wanted: str, names: list[str], source: str) -> str:
    for name in sorted(names, key=lambda name: name != wanted):
        if name.strip().casefold() == wanted.strip().casefold():
            return name
    raise InputError(
        f"{source}: has no sheet {quoted(wanted)}. Its sheets are {', '.join(map(quoted, names))}."
    )
