"""Tell a file's format by its content, and read it."""

from __future__ import annotations

import re
from typing import Any

from exactgeo.errors import InputError
from exactgeo.io.read.customers import customers_of
from exactgeo.io.read.delimited import read_delimited
from exactgeo.io.read.options import Options
from exactgeo.io.read.source import Source, as_utf8, load, name_of
from exactgeo.io.read.table import Table
from exactgeo.model.customers import Customers

_WORKBOOKS = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")
_JSON = rb'\s*(?:\{\s*["}]|\[\s*[\[\]{"0-9-])'
_TSPLIB = rb"(?im)^[ \t]*(?:(?:NODE_COORD|EDGE_WEIGHT)_SECTION[ \t:]*$|EDGE_WEIGHT_TYPE[ \t]*:)"


def read_customers(source: Source, options: Options) -> Customers:
    content = read_content(source, options)
    return content if isinstance(content, Customers) else customers_of(*content)


def read_content(source: Source, options: Options) -> Customers | tuple[Table, Options]:
    """A saved market, or else a table and the options with any that its format implies."""
    name, data = name_of(source), load(source)
    if data.startswith(_WORKBOOKS):
        from exactgeo.io.read.workbook import read_workbook

        return read_workbook(data, name, options), options
    if options.get("sheet") is not None:
        raise InputError(f"{name}: is not a workbook, so --sheet does not apply.")
    data = as_utf8(data, name, options.get("encoding"))
    start = data[:20_000].lstrip()
    is_named_json = name.lower().endswith(("json", ".jsonl"))
    if start and (is_named_json or (start.startswith((b"{", b"[")) and re.match(_JSON, start))):
        return _read_json(data.decode(), name, options)
    if b"_" in start and (b":" in start or b"_SECTION" in start) and re.search(_TSPLIB, start):
        from exactgeo.io.read.tsplib import read_tsplib

        return _less_skipped(read_tsplib(data, name), options | {"keep_totals": True, "decimal": "."})
    return read_delimited(data, name, options), options


def _read_json(text: str, name: str, options: Options) -> Customers | tuple[Table, Options]:
    from exactgeo.io.read.records import parse_json, read_document
    from exactgeo.io.saved import from_json

    document: Any = parse_json(text, name)
    if not (isinstance(document, dict) and str(document.get("format")).startswith("exactgeo-")):
        return _less_skipped(*read_document(document, name, options))
    customers = from_json(text, name)
    if any(value is not None and value is not False for value in options.values()):
        raise InputError(f"{name}: is a saved market, which takes no options.")
    return customers


def _less_skipped(table: Table, options: Options) -> tuple[Table, Options]:
    skipped = options.get("skip_rows")
    return table.without(skipped) if skipped else table, options
