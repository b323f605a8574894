"""The file of facilities that are already open."""

from __future__ import annotations

from gmpy2 import mpq

from exactgeo.errors import InputError
from exactgeo.io.read.customers import read_numbers
from exactgeo.io.read.files import read_content
from exactgeo.io.read.options import Options
from exactgeo.io.read.roles import Roles
from exactgeo.io.read.source import Source, name_of
from exactgeo.model.customers import Customers


def read_existing(path: Source, market: Customers, *, decimal: str | None = None) -> list[tuple[mpq, mpq]]:
    """The points of a file in the market's plane. Degrees are projected as its customers were."""
    content = read_content(path, {})
    if isinstance(content, Customers):
        raise InputError(f"{name_of(path)}: is a saved market, not a table of facilities.")
    table = content[0]
    # With a projection at hand, degrees are the safer of two kinds of coordinates.
    crs = market.projection and market.projection.crs
    options: Options = content[1] | {"crs": crs, "decimal": decimal, "keep_totals": True}
    roles = Roles(table, options)
    try:
        roles.find_coordinates()
        roles.settle_line()
    except InputError:
        names = table.names(range(len(table.header)))
        raise InputError(
            f"{table.source}: needs the columns x and y, or lon and lat. It has {names}."
        ) from None
    if not table.rows:
        return []
    numbers = read_numbers(roles, options)
    if not roles.in_degrees:
        if "y" in roles.constants and (market.y.min() != 0 or market.y.max() != 0):
            raise InputError(f"{table.source}: has no column y, but the customers do not lie on the x axis.")
        if market.projection:
            roles.notes.append(
                "x and y are taken as kilometres in the projection. Degrees go under lon and lat."
            )
        roles.log_notes()
        return list(zip(numbers["x"], numbers["y"], strict=True))
    if market.projection is None:
        raise InputError(
            f"{table.source}: has longitude and latitude, but the market is planar. Give x and y."
        )
    from exactgeo.io.projection import to_grid

    return list(zip(*to_grid(market.projection, numbers["lon"], numbers["lat"], table.source), strict=True))
