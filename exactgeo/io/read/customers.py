"""From a table to validated customers."""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray

from exactgeo.errors import InputError
from exactgeo.io.read.numbers import exact_columns
from exactgeo.io.read.options import Options, flag
from exactgeo.io.read.roles import TERMS, Roles
from exactgeo.io.read.table import Table, check_row_count, quoted, text_of
from exactgeo.io.read.texts import Texts
from exactgeo.io.read.totals import refuse_labelled_totals, refuse_rows_of_words, refuse_summed_totals
from exactgeo.model.column import Column
from exactgeo.model.customers import Customers, Projection


def customers_of(table: Table, options: Options) -> Customers:
    check_row_count(len(table.rows), table.source)
    roles = Roles(table, options)
    roles.find_coordinates()
    if not table.rows:
        raise InputError(f"{table.source}: has no customers.")
    id_is_optional = roles.find_id()
    roles.find_terms()
    roles.settle_line()

    numbers = read_numbers(roles, options)
    for term in TERMS:
        _check_sign(roles, term, numbers[term])
    demand, budget, travel_cost = (numbers[term] for term in TERMS)
    if options.get("per_unit"):
        # Who buys nothing is never a winner, but still needs a travel cost above zero.
        budget, travel_cost = budget * demand, travel_cost * demand.with_zeros_as_one()
    ids = _ids(roles, id_is_optional)
    x, y, projection = _place(roles, numbers, options)
    roles.log_notes()
    return Customers(x, y, demand, budget, travel_cost, given_ids=ids, projection=projection)


def read_numbers(roles: Roles, options: Options) -> dict[str, Column]:
    """The exact column of each numeric role."""
    table = roles.table
    columns = {role: column for role, column in roles.columns.items() if role != "id"}
    angles = {role: columns[role] for role in ("lon", "lat") if role in columns}
    suspect_totals = not options.get("keep_totals")
    if suspect_totals:
        refuse_labelled_totals(table, [column for role, column in columns.items() if role not in TERMS])
        refuse_rows_of_words(table, columns.values())
    exact = exact_columns(table, columns.values(), options.get("decimal"), degrees=angles.values())
    if suspect_totals:
        refuse_summed_totals(table, exact)
    for role, column in angles.items():
        _check_angle(table, role, column, exact[column])
    constants = {role: Column.constant(value, len(table.rows)) for role, value in roles.constants.items()}
    return {role: exact[column] for role, column in columns.items()} | constants


def _check_angle(table: Table, role: str, column: int, degrees: Column) -> None:
    name, low, high = ("longitude", -180, 360) if role == "lon" else ("latitude", -90, 90)
    if degrees.min() < low or degrees.max() > high:
        row = next(row for row, angle in enumerate(degrees) if not low <= angle <= high)
        cause = f"{quoted(table.text(row, column))} is not a {name}, which lies from {low} to {high} degrees."
        raise table.error(row, column, f"{cause} Are the coordinates swapped, or planar?")


def _check_sign(roles: Roles, term: str, values: Column) -> None:
    strict = term == "travel_cost"
    faulty: NDArray[np.bool_] = ~values.positive() if strict else np.asarray(values.numerators < 0, bool)
    if faulty.any():
        row = int(faulty.argmax())
        fault = "is negative" if values[row] else "is zero"
        rule = "A travel cost must be above zero." if strict else f"A {term} must be zero or more."
        if term in roles.constants:
            raise InputError(f"{flag(term)} {fault}. {rule}")
        column = roles.columns[term]
        raise roles.table.error(row, column, f"{quoted(roles.table.text(row, column))} {fault}. {rule}")


def _ids(roles: Roles, optional: bool) -> tuple[str, ...] | None:
    if "id" not in roles.columns:
        return None
    table, column = roles.table, roles.columns["id"]
    cells = table.columns[column]
    ids = tuple(map(str.strip, cells.tolist()) if isinstance(cells, Texts) else map(text_of, cells))
    if are_distinct(ids):
        if optional:
            roles.notes.append(f"the ids are column {table.names([column])}.")
        return ids
    if optional:
        roles.notes.append(
            f"the ids are row numbers, as {table.names([column])} has repeated or empty cells."
        )
        return None
    seen: dict[str, int] = {}
    row = next(row for row, name in enumerate(ids) if not name or seen.setdefault(name, row) != row)
    cause = "the id is empty"
    if ids[row]:
        cause = f"the id {quoted(ids[row])} is repeated from {table.row_word} {table.rows[seen[ids[row]]]}"
    raise table.error(
        row, column, f"{cause}. Name another column with --id, or number the rows with --row-ids."
    )


def are_distinct(ids: tuple[str, ...]) -> bool:
    """Whether no id is empty or repeated. Sorting the hashes is much faster than filling a large set."""
    hashes = np.sort(np.fromiter(map(hash, ids), np.int64, len(ids)))
    return all(ids) and (bool(np.diff(hashes).all()) or len(set(ids)) == len(ids))


def _place(
    roles: Roles, numbers: dict[str, Column], options: Options
) -> tuple[Column, Column, Projection | None]:
    source = roles.table.source
    if not roles.in_degrees:
        if options.get("crs") is not None:
            raise InputError(
                f"{source}: --crs projects longitude and latitude, but the coordinates are planar. "
                "If they are degrees, name their columns with --lon and --lat."
            )
        return numbers["x"], numbers["y"], None
    from exactgeo.io.projection import project

    return project(numbers["lon"], numbers["lat"], options.get("crs"), source)
