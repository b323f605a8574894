"""JSON: a list of records, JSON Lines, an object of columns, or GeoJSON points."""

from __future__ import annotations

import json
import logging
import re
from collections import Counter
from collections.abc import Mapping, Sequence
from typing import Any

from exactgeo.errors import InputError
from exactgeo.io.read.names import role_of
from exactgeo.io.read.options import Options
from exactgeo.io.read.table import Cells, Literal, Table, quoted

log = logging.getLogger("exactgeo")

_BLANKS = re.compile(r"\s*")


def parse_json(text: str, source: str) -> Any:
    """The document, with numbers as their text. Several documents in a row come back as a list."""

    def unique(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
        if len(record := dict(pairs)) < len(pairs):
            repeated = Counter(name for name, _ in pairs).most_common(1)[0][0]
            raise InputError(f"{source}: an object has the key {quoted(repeated)} twice.")
        return record

    decoder = json.JSONDecoder(parse_float=Literal, parse_int=Literal, object_pairs_hook=unique)
    documents, position = [], 0
    try:
        while (position := _BLANKS.match(text, position).end()) < len(text):  # type: ignore[union-attr]
            document, position = decoder.raw_decode(text, position)
            documents.append(document)
    except json.JSONDecodeError as error:
        place = f"{source}, line {error.lineno}, column {error.colno}"
        raise InputError(f"{place}: is not valid JSON: {error.msg}.") from None
    except RecursionError:
        raise InputError(f"{source}: is nested too deeply.") from None
    return documents[0] if len(documents) == 1 else documents


def read_document(document: Any, source: str, options: Options) -> tuple[Table, Options]:
    """The table in parsed JSON, and the options with any that the format implies."""
    if isinstance(document, Mapping):
        if document.get("type") == "FeatureCollection":
            return _features(document.get("features"), document.get("crs"), source, options)
        document = _unwrapped(document, source)
    if isinstance(document, Table):
        return document, options
    if not isinstance(document, list | tuple):
        raise InputError(f"{source}: holds a single value, not a table.")
    if document and isinstance(document[0], Mapping) and document[0].get("type") == "Feature":
        return _features(document, None, source, options)
    return records_table(document, source), options


def _unwrapped(document: Mapping[Any, Any], source: str) -> Table | list[Any]:
    """An object holds one list of records, or is a table by rows or by columns, or is a single record."""
    values = list(document.values())
    lists = [name for name in document if isinstance(document[name], list)]
    if lists and all(name in lists for name in ("columns", "data")):
        return [document["columns"], *document["data"]]
    if nested := [name for name in lists if any(isinstance(item, Mapping) for item in document[name][:1])]:
        if len(nested) > 1:
            raise InputError(
                f"{source}: each of {', '.join(map(quoted, nested))} could hold the table. Keep one."
            )
        return document[nested[0]]
    if values and len(lists) == len(values):
        return columns_table(document, source)
    if values and all(isinstance(value, Mapping) for value in values) and "type" not in document:
        if any(role_of(str(name)) for name in document):  # the default of pandas' to_json
            rows = dict.fromkeys(row for value in values for row in value)
            return [{name: cells.get(row) for name, cells in document.items()} for row in rows]
        return [{"id": name, **record} for name, record in document.items()]
    return [document]


def columns_table(columns: Mapping[Any, Cells], source: str) -> Table:
    lengths = {str(name): len(cells) for name, cells in columns.items()}
    if len(set(lengths.values())) > 1:
        counts = ", ".join(f"{name} has {length}" for name, length in lengths.items())
        raise InputError(f"{source}: the columns differ in length: {counts}.")
    return Table(
        source, list(lengths), list(columns.values()), range(1, max(lengths.values(), default=0) + 1)
    )


def records_table(records: Sequence[Any], source: str, word: str = "record") -> Table:
    """The table of objects, or of lists of which the first is the header."""
    if not records:
        raise InputError(f"{source}: has no customers.")
    if isinstance(names := records[0], list | tuple) and all(type(name) is str for name in names):
        for number, row in enumerate(records[1:], 1):
            if not isinstance(row, list | tuple) or len(row) != len(names):
                raise InputError(f"{source}, {word} {number}: is not a list of {len(names)} cells.")
        columns = [[row[column] for row in records[1:]] for column in range(len(names))]
        return Table(source, names, columns, range(1, len(records)), favours_point=True, row_word=word)
    for number, record in enumerate(records, 1):
        if not isinstance(record, Mapping):
            raise InputError(f'{source}, {word} {number}: is not an object, such as {{"x": 0, "y": 0}}.')
    keys = list(dict.fromkeys(name for record in records for name in record))
    columns = [[record.get(name) for record in records] for name in keys]
    return Table(
        source, list(map(str, keys)), columns, range(1, len(records) + 1), favours_point=True, row_word=word
    )


def _features(features: Any, crs: Any, source: str, options: Options) -> tuple[Table, Options]:
    if not isinstance(features, list | tuple):
        raise InputError(f'{source}: its "features" are not a list.')
    points = [_point(feature, f"{source}, feature {number}") for number, feature in enumerate(features, 1)]
    table = records_table([feature.get("properties") or {} for feature in features], source, "feature")
    if all("id" in feature for feature in features) and ("id", 0) not in map(role_of, table.header):
        ids = [feature["id"] for feature in features]
        table = table._replace(header=["id", *table.header], columns=[ids, *table.columns])
    x, y = ([point[axis] for point in points] for axis in (0, 1))
    return with_geometry(table, x, y, _in_degrees(crs, source), options)


def _point(feature: Any, place: str) -> Sequence[Any]:
    geometry = feature.get("geometry") if isinstance(feature, Mapping) else None
    if not isinstance(geometry, Mapping) or not isinstance(
        point := geometry.get("coordinates"), list | tuple
    ):
        raise InputError(f"{place}: has no coordinates.")
    if geometry.get("type") == "MultiPoint" and len(point) == 1:
        point = point[0]
    elif geometry.get("type") != "Point":
        raise InputError(f"{place}: is a {quoted(str(geometry.get('type')))}, not a point. Use its centroid.")
    if not isinstance(point, list | tuple) or len(point) < 2:
        raise InputError(f"{place}: has no coordinates.")
    return point


def _in_degrees(crs: Any, source: str) -> bool:
    """GeoJSON is in degrees, unless it has the old "crs" member, which GIS programs still write."""
    if crs is None:
        return True
    properties = crs.get("properties") if isinstance(crs, Mapping) else None
    name = str(properties.get("name") if isinstance(properties, Mapping) else crs)
    from exactgeo.io.projection import parse_crs

    if parse_crs(name, f'{source}: its "crs"').is_geographic:
        return True
    log.info("%s: the coordinates are taken as they are, in the units of %s.", source, quoted(name))
    return False


def with_geometry(
    table: Table, x: Cells, y: Cells, in_degrees: bool, options: Options
) -> tuple[Table, Options]:
    """The table with its geometry as two more columns. They are the coordinates, unless others are named."""
    names = ["geometry longitude", "geometry latitude"] if in_degrees else ["geometry x", "geometry y"]
    if any(options.get(role) is not None for role in ("x", "y", "lon", "lat")):
        return table, options
    implied: Options = {"lon": names[0], "lat": names[1]} if in_degrees else {"x": names[0], "y": names[1]}
    return table._replace(header=[*table.header, *names], columns=[*table.columns, x, y]), options | implied
