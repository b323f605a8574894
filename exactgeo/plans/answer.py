"""A solution as its reader sees it: by ids instead of rows, and with a rounded plan."""

from __future__ import annotations

import copyreg
from collections.abc import ItemsView, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from itertools import islice
from typing import Any, Literal, Protocol

import numpy as np
from numpy.typing import NDArray

from exactgeo.model.customers import Customers, Projection
from exactgeo.model.question import Question
from exactgeo.model.solution import LOST, Facility, Status
from exactgeo.numbers.algebraic import RealAlgebraic
from exactgeo.pickles import stored
from exactgeo.plans.rounding import RoundedPlan, rows_by_facility

Groups = Sequence[Sequence[str]]


@stored
class Winners(Mapping[str, int]):
    """Each winner's id and the index of its facility, in the market's order. Read-only."""

    def __init__(self, facility_of: dict[str, int]) -> None:
        self._facility_of = facility_of

    def __getitem__(self, name: str) -> int:
        return self._facility_of[name]

    def __iter__(self) -> Iterator[str]:
        return iter(self._facility_of)

    def __len__(self) -> int:
        return len(self._facility_of)

    def items(self) -> ItemsView[str, int]:
        return self._facility_of.items()

    def __repr__(self) -> str:
        shown = repr(dict(islice(self.items(), 10)))
        return shown if len(self) <= 10 else f"{shown[:-1]}, ... {len(self):,} in all}}"

    def _by_facility(self, facilities: int, tight: Sequence[str]) -> tuple[Groups, Groups]:
        """The ids of each facility's winners, and of its tight ones."""
        return _grouped(self.items(), facilities), _grouped(
            ((name, self[name]) for name in tight), facilities
        )


def _grouped(pairs: Iterable[tuple[str, int]], facilities: int) -> Groups:
    groups: list[list[str]] = [[] for _ in range(facilities)]
    for name, index in pairs:
        groups[index].append(name)
    return groups


class WinnersByRow(Winners):
    """Spells out the ids only when they are read. For a million, that takes longer than some searches."""

    def __init__(self, market: Customers, assignment: NDArray[np.int32], tight: list[int]) -> None:
        self._market, self._assignment, self._tight = market, assignment, tight

    @cached_property
    def _facility_of(self) -> dict[str, int]:  # type: ignore[override]
        rows = np.flatnonzero(self._assignment != LOST)
        return dict(zip(_Ids(self._market, rows), self._assignment[rows].tolist(), strict=True))

    def __len__(self) -> int:
        return int(np.count_nonzero(self._assignment != LOST))

    def __reduce__(self) -> Any:
        return copyreg.dispatch_table[Winners](Winners(self._facility_of))

    def _by_facility(self, facilities: int, tight: Sequence[str]) -> tuple[Groups, Groups]:
        winners = [_Ids(self._market, rows) for rows in rows_by_facility(self._assignment, facilities)]
        return winners, _grouped(zip(tight, self._assignment[self._tight].tolist(), strict=True), facilities)


class _Ids(Sequence[str]):
    def __init__(self, market: Customers, rows: NDArray[np.intp]) -> None:
        self._market, self._rows = market, rows

    def __len__(self) -> int:
        return len(self._rows)

    def __iter__(self) -> Iterator[str]:
        return map(self._market.id_of, self._rows.tolist())

    def __getitem__(self, index: Any) -> Any:
        rows = self._rows[index]
        return _Ids(self._market, rows) if isinstance(index, slice) else self._market.id_of(int(rows))


@stored
@dataclass(frozen=True, kw_only=True)
class ServingFacility(Facility):
    """A facility, the demand that buys there, and its degrees if the market was projected."""

    demand: RealAlgebraic
    lon: float | None = None
    lat: float | None = None


class Placement:
    """What the answers to all questions have. Each declares these as fields, in an order of its own."""

    status: Status
    facilities: tuple[ServingFacility, ...]  # the existing ones first
    winners: Winners
    tight: tuple[str, ...]  # the winners with no slack
    customers: int
    projection: Projection | None
    source_crs: str | None
    warnings: tuple[str, ...]


@dataclass(frozen=True, repr=False)
class Answer(Placement):
    """Everything that a result's JSON holds. Callers may rely on the order of the positional fields."""

    status: Status
    price: RealAlgebraic | None  # None under mill pricing, and without a plan
    revenue: RealAlgebraic
    upper_bound: RealAlgebraic
    demand_served: RealAlgebraic
    facilities: tuple[ServingFacility, ...]
    winners: Winners
    tight: tuple[str, ...]
    rounded: RoundedPlan | None
    question: Question
    sites: Literal["line", "plane"] | None  # where mill pricing allowed facilities
    customers: int
    projection: Projection | None
    source_crs: str | None = field(default=None, compare=False, kw_only=True)
    warnings: tuple[str, ...] = field(default=(), compare=False, kw_only=True)
    profit: RealAlgebraic | None = field(default=None, kw_only=True)  # if the question has costs
    # If equal customers must all be served: how far they would travel, and a lower bound on that.
    radius: RealAlgebraic | None = field(default=None, compare=False, kw_only=True)
    radius_bound: RealAlgebraic | None = field(default=None, compare=False, kw_only=True)


class Earner(Protocol):
    @property
    def revenue(self) -> RealAlgebraic: ...
    @property
    def profit(self) -> RealAlgebraic | None: ...


def objective(earner: Earner) -> RealAlgebraic:
    """What was to be maximised, and what an upper bound is about."""
    return earner.revenue if earner.profit is None else earner.profit
