"""What Python users hold: lists, arrays, DataFrames and GeoDataFrames. Nothing here imports pandas."""

from __future__ import annotations

import logging
from collections.abc import Iterable, Mapping, Set
from dataclasses import replace
from typing import Any

import numpy as np
from gmpy2 import mpq

from exactgeo.errors import InputError
from exactgeo.io.labels import labels_of
from exactgeo.io.read.customers import are_distinct, customers_of
from exactgeo.io.read.options import Options, flag
from exactgeo.io.read.records import columns_table, read_document, with_geometry
from exactgeo.io.read.table import Cells, Table, quoted, text_of
from exactgeo.model.customers import Customers
from exactgeo.numbers.parse import to_rational

log = logging.getLogger("exactgeo")

_FRAME = "the frame"


def customers_of_values(values: Mapping[str, Any], options: Options) -> Customers:
    """Customers from a sequence, or one value for everyone, for each role."""
    given = {role: value for role, value in values.items() if value is not None}
    sequences = {role: _cells(value, role) for role, value in given.items() if not _is_single(value)}
    singles = {role: value for role, value in given.items() if role not in sequences}
    if not sequences.keys() & {"x", "lon", "lat"} or singles.keys() & {"x", "lon", "lat"}:
        raise InputError("Market: needs x and y, or lon and lat, with one value for each customer.")
    if "budget" not in given:
        raise InputError("Market: needs a budget: one for each customer, or one for everyone.")
    if "id" in singles:
        raise InputError("Market: needs ids to be a sequence, with one id for each customer.")
    table = columns_table(sequences, "Market")
    named: Any = {role: role for role in sequences} | {role: _single(v, role) for role, v in singles.items()}
    customers = customers_of(table, options | named | {"decimal": ".", "keep_totals": True})
    return _labelled(customers, _shared_index(given), options)


def customers_of_frame(frame: Any, options: Options) -> Customers:
    if hasattr(frame, "iloc") and hasattr(frame, "columns"):
        return _customers_of_pandas(frame, options)
    table, options = _other_table(frame, options)
    return customers_of(table.without(options.get("skip_rows") or ()), options)


def _customers_of_pandas(frame: Any, options: Options) -> Customers:
    _refuse_number_that_names_a_column(frame, options)
    frame = _without(frame, options.get("skip_rows"))
    header = [text_of(name) for name in frame.columns]
    columns = [_cells(frame.iloc[:, column], name) for column, name in enumerate(header)]
    for level, name in enumerate(frame.index.names):
        if name is not None and text_of(name) not in header:
            header.append(text_of(name))
            columns.append(_cells(frame.index.get_level_values(level), header[-1]))
    table = Table(_FRAME, header, columns, labels_of(frame.index), favours_point=True)
    if getattr(frame, "active_geometry_name", None) is not None:
        table, options = _with_points(table, frame.geometry, options)
    return _labelled(customers_of(table, options), frame.index, options)


def _refuse_number_that_names_a_column(frame: Any, options: Mapping[str, Any]) -> None:
    """A frame made from an array has the columns 0, 1, 2, so `y=1` could mean either."""
    for role in ("y", "demand", "budget", "travel_cost"):
        value = options.get(role)
        if isinstance(value, int | np.integer) and value in list(frame.columns):
            raise InputError(
                f"{_FRAME}: {flag(role)} {value} could be the column {value}, or that number for everyone. "
                f'Write {role}="{value}" for the column, or {role}="{value}/1" for the number.'
            )


def _without(frame: Any, skipped: Any) -> Any:
    if not skipped:
        return frame
    if unknown := [label for label in skipped if label not in frame.index]:
        raise InputError(
            f"{_FRAME}: has no row {quoted(text_of(unknown[0]))}. skip_rows takes labels of its index."
        )
    return frame[~frame.index.isin(skipped)]


def _with_points(table: Table, points: Any, options: Options) -> tuple[Table, Options]:
    if any(options.get(role) is not None for role in ("x", "y", "lon", "lat")):
        return table, options
    faulty = np.asarray((points.geom_type != "Point") | points.is_empty)
    if faulty.any():
        row = int(faulty.argmax())
        shape = points.iloc[row]
        cause = (
            "has no coordinates."
            if shape is None or shape.is_empty
            else f"is a {shape.geom_type}, not a point."
        )
        raise table.error(row, None, f"{cause} Each customer is one point, such as a shape's centroid.")
    in_degrees = points.crs is not None and (points.crs.is_geographic or options.get("crs") is not None)
    if in_degrees:
        points = points.to_crs("EPSG:4326")
    elif points.crs is None:
        log.info("The frame has no CRS, so its coordinates are taken as planar.")
    else:
        unit = points.crs.axis_info[0].unit_name
        log.info(
            "The frame's coordinates are taken as they are, in %s. Their unit: %s.", points.crs.name, unit
        )
    return with_geometry(table, points.x.to_numpy(), points.y.to_numpy(), in_degrees, options)


def _other_table(frame: Any, options: Options) -> tuple[Table, Options]:
    frame = getattr(frame, "__geo_interface__", frame)
    if isinstance(frame, np.ndarray) and frame.dtype.names:
        frame = {name: frame[name] for name in frame.dtype.names}
    elif hasattr(frame, "columns"):  # polars, pyarrow
        frame = {name: frame[name].to_numpy() for name in getattr(frame, "column_names", frame.columns)}
    if isinstance(frame, Mapping) and isinstance(frame.get("type"), str):
        return read_document(frame, _FRAME, options)
    if isinstance(frame, Mapping):
        columns = {name: _cells(cells, str(name)) for name, cells in frame.items()}
        return columns_table(columns, _FRAME)._replace(favours_point=True), options
    if isinstance(frame, list | tuple):
        return read_document(frame, _FRAME, options)
    raise InputError(
        f"Expected a table with named columns, not a {type(frame).__name__}. "
        "A file goes to read_market, and arrays to Market(x=..., y=..., budget=...)."
    )


def _is_single(value: object) -> bool:
    return isinstance(value, str | bytes) or not isinstance(value, Iterable) or getattr(value, "ndim", 1) == 0


def _single(value: object, name: str) -> mpq:
    try:
        return to_rational(value.item() if isinstance(value, np.ndarray) else value)
    except InputError as error:
        raise InputError(f"Market, {name}: {error}.") from None


def _cells(values: Any, name: str) -> Cells:
    if _is_single(values) or isinstance(values, Mapping | Set) or getattr(values, "ndim", 1) != 1:
        raise InputError(f"{name} must be a flat sequence, with one value for each customer.")
    if isinstance(values, np.ma.MaskedArray):
        return values.tolist() if np.ma.is_masked(values) else values.data
    if hasattr(values, "isna") and (missing := np.asarray(values.isna())).any():
        return [None if absent else value for value, absent in zip(values, missing, strict=True)]
    if hasattr(values, "dtype") and (array := np.asarray(values)).dtype.kind in "iuf":
        return array
    return list(values)


def _shared_index(values: Mapping[str, Any]) -> Any:
    """The index of the pandas Series among the values. Rows match by position, so it must be one index."""
    indexes = {role: value.index for role, value in values.items() if hasattr(value, "iloc")}
    for role, index in indexes.items():
        first = next(iter(indexes))
        if not index.equals(indexes[first]):
            raise InputError(
                f"Market: {first} and {role} have different row labels. Align them, or pass arrays."
            )
    return next(iter(indexes.values()), None)


def _labelled(customers: Customers, index: Any, options: Options) -> Customers:
    """With the index as labels. If it is more than a count from 0, it also stands in for missing ids."""
    if index is None:
        return customers
    labels, ids = labels_of(index), customers.given_ids
    if ids is None and not options.get("row_ids") and list(labels) != list(range(len(labels))):
        texts = tuple(map(text_of, labels))
        ids = texts if are_distinct(texts) else None
    return replace(customers, labels=labels, given_ids=ids)
