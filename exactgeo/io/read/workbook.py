"""Spreadsheets: .xlsx, .xlsb, .xls and .ods."""

from __future__ import annotations

import inspect
import io
import logging
import warnings
from collections.abc import Mapping, Sequence
from xml.etree.ElementTree import ParseError

from exactgeo.errors import InputError, quoted
from exactgeo.extras import require
from exactgeo.io.read.archive import Archive
from exactgeo.io.read.header import Row, column_names, find_header, head_of, refuse_late_header, table_of
from exactgeo.io.read.names import is_known, key
from exactgeo.io.read.options import Options
from exactgeo.io.read.sheet_survey import DENSE_CELLS, Survey, survey_sheets
from exactgeo.io.read.table import Table, Unreadable, part_called, several_parts, text_of

log = logging.getLogger("exactgeo")


def read_workbook(data: bytes, archive: Archive | None, source: str, options: Options) -> Table:
    """`archive` is the same data, unless the workbook is of the old kind that is no zip file."""
    try:
        surveys = survey_sheets(archive) if archive else {}
    except (ParseError, ValueError) as error:
        raise _damaged(source, error) from None
    is_ods = archive is not None and "content.xml" in archive.names
    for name, survey in surveys.items():
        if is_ods and survey.is_sparse:
            raise _too_sparse(source, name, survey)
    sheets = _load(data, source, options.get("sheet"), surveys)
    name = _likeliest(sheets, source, options)
    source, rows = f"{source}, sheet {quoted(name)}", sheets[name]
    header = find_header(head := head_of(rows, options), options)
    if header.known < 2:
        refuse_late_header(source, rows, len(head), options)
    names, above = column_names(source, head, header)
    if surveys.get(name, Survey()).is_sparse:
        rows = [_cut(row, len(names)) if len(row) > len(names) else row for row in rows]
    table = table_of(source, names, rows[above:], above + 1, options)
    if name not in surveys:
        hint = "A formula with an error, or never calculated, counts as empty."
        return table._replace(empty_hint=hint, warnings=_gap_warnings(table, len(rows), above, options))
    if marked := _with_unreadable_cells(rows, above, names, surveys[name], options):
        return table_of(source, names, marked[above:], above + 1, options)._replace(first_reading=table)
    return table


def _cut(row: Row, width: int) -> Row:
    """Cells beyond the header are in no column, but a row of nothing else must not vanish."""
    stray = Unreadable(f"the row holds nothing but a stray cell, in column {len(row)}")
    return row[:width] if any(map(text_of, row[:width])) else [stray] * width


def _likeliest(sheets: Mapping[str, Sequence[Row]], source: str, options: Options) -> str:
    headers = {name: find_header(head_of(rows, options), options) for name, rows in sheets.items()}
    filled = [name for name in sheets if headers[name].width] or [
        name for name in sheets if any(sheets[name])
    ]
    likely = [name for name in filled if headers[name].known > 1] or filled
    if not likely:
        raise InputError(f"{source}: is empty.")
    if len(likely) > 1:
        raise several_parts(likely, "sheet", source)
    if len(filled) > 1:
        log.info("%s: sheet %s is read. --sheet would choose another.", source, quoted(likely[0]))
    return likely[0]


def _with_unreadable_cells(
    rows: Sequence[Row], above: int, names: Sequence[str], survey: Survey, options: Options
) -> list[Row] | None:
    """A copy with them marked, if any is in a column that may be in use."""
    asked = {key(value) for value in options.values() if isinstance(value, str)}
    in_use = {column for column, name in enumerate(names) if name and (is_known(name) or key(name) in asked)}
    cells = {
        place: cell for place, cell in survey.unreadable.items() if place[0] >= above and place[1] in in_use
    }
    if not cells:
        return None
    marked = [*rows, *[()] * (survey.height - len(rows))]
    for (row, column), cell in cells.items():
        padded = [*marked[row], *[""] * (len(names) - len(marked[row]))]
        padded[column] = cell if padded[column] in ("", 0) else padded[column]
        marked[row] = padded
    return marked


def _gap_warnings(table: Table, height: int, above: int, options: Options) -> tuple[str, ...]:
    """The binary formats have no XML to survey, so a row of errors cannot be told from an empty one."""
    gaps = sorted(set(range(above + 1, height + 1)).difference(table.rows, options.get("skip_rows") or ()))
    if not gaps:
        return ()
    return (
        f"{table.source}: {table._replace(rows=gaps).name_rows(range(len(gaps)))} left out as empty, but in "
        "this format a row of errors looks the same. Save it as .xlsx, or give --skip-rows.",
    )


def _load(
    data: bytes, source: str, wanted: str | None, surveys: Mapping[str, Survey]
) -> dict[str, list[Row]]:
    """The rows of the wanted sheet, or of all worksheets, from the first row and column."""
    calamine = require("python_calamine", f"Reading the workbook {source}")
    try:
        book = calamine.CalamineWorkbook.from_filelike(io.BytesIO(data))
        names = [
            sheet.name for sheet in book.sheets_metadata if sheet.typ == calamine.SheetTypeEnum.WorkSheet
        ]
        # From version 0.12, it warns unless told whether to load merged cells.
        known = inspect.signature(book.get_sheet_by_name).parameters
        options = {"load_merged_cells": False} if "load_merged_cells" in known else {}
        return {
            name: _sparse_rows(data, source, name, surveys[name])
            if surveys.get(name, Survey()).is_sparse
            else book.get_sheet_by_name(name, **options).to_python(skip_empty_area=False)
            for name in (names if wanted is None else [part_called(str(wanted), names, "sheet", source)])
        }
    except calamine.CalamineError as error:
        raise _damaged(source, error) from None


def _sparse_rows(data: bytes, source: str, name: str, survey: Survey) -> list[Row]:
    """By a slower library that streams. Empty rows stay short."""
    openpyxl, rows, cells = require("openpyxl", f"Reading the workbook {source}"), list[Row](), 0
    try:
        with warnings.catch_warnings(action="ignore"):  # about styles and extensions
            sheet = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True)[name]
            sheet.reset_dimensions()
            for row in sheet.iter_rows():
                values = ["" if cell.value is None or cell.data_type == "e" else cell.value for cell in row]
                rows.append(values if values.count("") < len(values) else ())
                if (cells := cells + 1 + len(values)) > max(DENSE_CELLS, 20 * survey.filled):
                    raise _too_sparse(source, name, survey)
    except (LookupError, TypeError, OSError, ParseError) as error:
        raise _damaged(source, error) from None
    return rows


def _too_sparse(source: str, name: str, survey: Survey) -> InputError:
    return InputError(
        f"{source}, sheet {quoted(name)}: has few cells, but they reach to row {survey.height} and column "
        f"{survey.width}. Delete the stray ones."
    )


def _damaged(source: str, error: Exception) -> InputError:
    if isinstance(error, InputError):
        return error
    return InputError(f"{source}: is not a workbook that can be read: {error}.")
