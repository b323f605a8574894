"""Judging a plan from anywhere."""

from __future__ import annotations

import os
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

from gmpy2 import mpq

from exactgeo.api.market import Market
from exactgeo.api.result import Result
from exactgeo.errors import InputError
from exactgeo.files import PathLike, write_whole
from exactgeo.io.write.formats import output_format
from exactgeo.io.write.result_json import answer_to_json, dumps, rounded_to_json
from exactgeo.io.write.wording import approximate, html_text
from exactgeo.model.question import Question
from exactgeo.model.solution import Facility
from exactgeo.plans.rounding import DEFAULT_DIGITS, RoundedPlan
from exactgeo.verdict.judge import Judgement, Sites, judge, with_existing
from exactgeo.verdict.numbers import NumberReader
from exactgeo.verdict.places import PlaceReader
from exactgeo.verdict.plan import Plan, load_plan, open_places, parse_json, read_plan
from exactgeo.verdict.report import HEADLINES, verdict_text, verdict_to_json
from exactgeo.verdict.rewrite import repaired_plan


@dataclass(frozen=True, repr=False)
class Verdict(Judgement):
    """Whether a plan's claims hold. It is true only if they do, and `print` gives the report."""

    _market: Market = field(compare=False)
    _facilities: Sequence[Facility] = field(compare=False)

    def to_json(self) -> str:
        """What `exactgeo verify --json` prints."""
        return dumps(verdict_to_json(self))

    def repaired_plan(self, digits: int = DEFAULT_DIGITS) -> dict[str, Any]:
        """The repaired plan in short decimals, with its true revenue and winners. `verify` accepts it."""
        return repaired_plan(self._market, self._facilities, self.repaired, self.question, digits)

    def save(self, path: PathLike, digits: int = DEFAULT_DIGITS) -> None:
        """Write the repaired plan as JSON."""
        output_format(path, [".json"])
        with write_whole(path) as file:
            file.write(dumps(self.repaired_plan(digits)).encode())

    def __bool__(self) -> bool:
        return self.holds is True

    def __str__(self) -> str:
        return verdict_text(self)

    def __repr__(self) -> str:
        return (
            f"<Verdict: {HEADLINES[self.holds]}; revenue {approximate(self.revenue)}, lost {len(self.lost)}>"
        )

    def _repr_html_(self) -> str:
        return html_text(str(self))


def verify(
    market: Market,
    plan: Result | RoundedPlan | Mapping[str, Any] | PathLike | None = None,
    *,
    price: Any = None,
    prices: Iterable[Any] | None = None,
    facilities: Iterable[Any] | None = None,
    revenue: Any = None,
    winners: Iterable[Any] | None = None,
    status: str | None = None,
    m: int | None = None,
    given_price: Any = None,
    serve_all: bool = False,
    existing: Iterable[Any] | None = None,
    tolerance: Any = "1e-9",
    time_limit: float | None = None,
    jobs: int | None = None,
    progress: Callable[[mpq, mpq], None] | None = None,
) -> Verdict:
    """Find what a plan really earns, whom it loses, and how far it is from the optimum.

    The plan is a result, a dict, JSON text or a JSON file. The keywords from `price` to `status` give its
    keys, or replace them. `m`, `given_price`, `serve_all` and `existing` state the question, as for `solve`.
    Left out, they are those of the result, or else a free price and the plan's number of facilities.
    """
    from exactgeo.api.solve import solve

    numbers = NumberReader()
    allowed = numbers.read_rational(tolerance, "tolerance")
    if not 0 <= allowed < 1:
        raise InputError("tolerance is relative: it must be at least 0 and below 1.")
    fixed = None if given_price is None else numbers.read_rational(given_price, "given_price")
    keys = {"price": price, "prices": prices, "facilities": facilities}
    claimed = _read(market, plan, keys | {"revenue": revenue, "winners": winners, "status": status}, fixed)
    question = _question(market, claimed, fixed, serve_all, existing)
    claimed = with_existing(claimed, question)
    if m is not None or claimed.question is None:
        question = replace(
            question, facilities=sum(not one.existing for one in claimed.facilities) if m is None else m
        )
    search = solve(
        market,
        question.facilities,
        price=question.price,
        serve_all=question.serve_all,
        existing=question.existing,
        pricing="mill" if claimed.is_mill else "uniform",
        sites=_sites(market, claimed),
        time_limit=time_limit,
        jobs=jobs,
        progress=progress,
    )
    judgement = judge(market, claimed, question, search, allowed)
    return Verdict(**vars(judgement), _market=market, _facilities=claimed.facilities)


def _read(market: Market, plan: Any, keys: Mapping[str, Any], given_price: mpq | None) -> Plan:
    document, source = {} if plan is None else plan, "The plan"
    if isinstance(plan, Result):
        document = answer_to_json(plan)
    elif isinstance(plan, str) and plan.lstrip().startswith("{") and not os.path.exists(plan):
        document = parse_json(plan, source)
    elif isinstance(plan, str | os.PathLike):
        document, source = load_plan(plan), os.fspath(plan)
    elif isinstance(plan, RoundedPlan):
        document = rounded_to_json(plan, market.projection is not None)
    if isinstance(document, Mapping):
        document = {**document, **{key: value for key, value in keys.items() if value is not None}}
    return read_plan(document, market, source, given_price)


def _question(
    market: Market, plan: Plan, price: mpq | None, serve_all: bool, existing: Iterable[Any] | None
) -> Question:
    question = plan.question or Question(existing=open_places(plan.facilities))
    if price is not None or serve_all or (plan.status == "infeasible" and plan.question is None):
        question = replace(question, price=price, serve_all=serve_all or price is None)
    if existing is None:
        return question
    places = PlaceReader(market, NumberReader(), "plane").read(list(existing), "existing")
    if any(max(one.x.degree, one.y.degree) > 1 for one in places):
        raise InputError("An existing facility must have rational coordinates.")
    return replace(question, existing=open_places(replace(one, existing=True) for one in places))


def _sites(market: Market, plan: Plan) -> Sites | None:
    """A mill plan is held against the line's bound only if it keeps to the line: off it, it may earn more."""
    if not plan.is_mill:
        return None
    from exactgeo.solvers.mill.road import find_line

    line = find_line(market)
    if line is None or plan.sites == "plane":
        return "plane"
    feet = [line.facility(line.mark_of(one), one.price) for one in plan.facilities]
    return "line" if feet == [replace(one, existing=False) for one in plan.facilities] else "plane"
