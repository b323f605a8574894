"""A solution about a radius, as its reader sees it."""

from __future__ import annotations

from dataclasses import KW_ONLY, dataclass, field

from gmpy2 import mpq

from exactgeo.geometry.discs import centre_market, covering_market
from exactgeo.model.customers import Projection
from exactgeo.model.radius import RadiusQuestion, RadiusSolution
from exactgeo.model.solution import Solution, Status
from exactgeo.numbers.algebraic import RealAlgebraic
from exactgeo.numbers.short_decimals import round_down
from exactgeo.pickles import stored
from exactgeo.plans.answer import Placement, ServingFacility, Winners


@stored
@dataclass(frozen=True)
class RoundedCover:
    """Text that means exactly what it says. Degrees land on a grid, and so need their own radius."""

    radius: str | None  # None if each customer has its own
    facilities: tuple[tuple[str, str], ...]
    unit: str | None = None
    target: str | None = None  # if the radius was sought
    crs: str | None = None  # of a projected market's plane
    lon_lat: tuple[tuple[str, str], ...] | None = field(default=None, compare=False)
    lon_lat_radius: str | None = field(default=None, compare=False)


@dataclass(frozen=True, repr=False)
class CoverAnswer(Placement):
    """Everything that the JSON of `cover` or `centre` holds."""

    radius: RealAlgebraic | None  # in `unit`. None if each customer has its own, or if no centre was found
    covered: RealAlgebraic
    total: RealAlgebraic
    upper_bound: RealAlgebraic | None  # on the demand covered
    lower_bound: RealAlgebraic | int | None  # on the radius, or on the number of new facilities
    rounded: RoundedCover | None  # None without a plan
    question: RadiusQuestion
    _: KW_ONLY
    status: Status
    facilities: tuple[ServingFacility, ...]
    winners: Winners
    tight: tuple[str, ...]
    customers: int
    projection: Projection | None
    source_crs: str | None = field(default=None, compare=False)
    warnings: tuple[str, ...] = field(default=(), compare=False)

    @property
    def unit(self) -> str | None:
        return self.question.unit.name

    @property
    def share(self) -> float:
        """Of all demand."""
        return share_as_float(self.covered, self.total)

    @property
    def placed(self) -> int:
        return sum(not one.existing for one in self.facilities)

    @property
    def achieved(self) -> RealAlgebraic | None:
        """Of what was to be optimised. None without a plan."""
        return (
            None if self.rounded is None else self.question.achieved(self.covered, self.placed, self.radius)
        )

    @property
    def bound(self) -> RealAlgebraic | None:
        return self.upper_bound if self.lower_bound is None else RealAlgebraic(self.lower_bound)


def share_as_float(covered: RealAlgebraic, total: RealAlgebraic) -> float:
    return float(covered / total) if total else 1.0


class Priced:
    """The same plan as one with a price, which the code for rounding and for tables understands.

    If the radius was sought, it and the price add up to `reach`, and are about as large as each other,
    unless the price is to leave more `room` for the radius to grow.
    """

    def __init__(self, solution: RadiusSolution, room: mpq | int = 0) -> None:
        points, question, nothing = solution.market, solution.question, RealAlgebraic(0)
        self.reach: mpq | None = None
        if question.goal == "radius":
            self.reach = 2 * round_down(solution.radius or nothing, 2) + room
            market = centre_market(points, self.reach, question.unit.length)
            self.price = -(solution.radius or nothing) + self.reach
        else:
            market, given = covering_market(points, question)
            self.price = RealAlgebraic(given)
        plan = solution.facilities, solution.assignment, solution.tight
        self.solution = Solution(market, question, solution.status, self.price, nothing, nothing, *plan)
