"""Facilities and customers as GeoJSON points: in degrees if the market has them, else in x and y."""

from __future__ import annotations

import json
from collections.abc import Iterable, Iterator
from typing import Any, BinaryIO

from exactgeo.io.write.table import Table, rows_of

Feature = dict[str, Any]


def features(kind: str, table: Table) -> Iterator[Feature]:
    axes = ("lon", "lat") if "lon" in table else ("x", "y")
    for row in rows_of(table):
        properties = {"kind": kind, **dict(zip(table, row, strict=True))}
        point = [properties[axis] for axis in axes]
        geometry = None if None in point else {"type": "Point", "coordinates": point}
        yield {"type": "Feature", "geometry": geometry, "properties": properties}


def write_geojson(all_features: Iterable[Feature], file: BinaryIO) -> None:
    file.write(b'{"type": "FeatureCollection", "features": [')
    for index, feature in enumerate(all_features):
        file.write((",\n" if index else "\n").encode() + json.dumps(feature).encode())
    file.write(b"\n]}\n")
