"""`check`: hands a market and a certificate to the independent checker, and words its answer."""

from __future__ import annotations

import os
from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from typing import Any, Unpack

import numpy as np

from exactgeo.api.market import Market, read_market
from exactgeo.checker import columns as checked
from exactgeo.checker.claim import Claim
from exactgeo.checker.header import Header
from exactgeo.checker.proof import check_certificate
from exactgeo.checker.records import Rejected, read_record, require
from exactgeo.checker.roots import Root
from exactgeo.errors import InputError
from exactgeo.files import PathLike
from exactgeo.io.read.options import Options, given
from exactgeo.io.warning import FIRST_READING, announce
from exactgeo.io.write.result_json import dumps, optional_number, question_to_json
from exactgeo.io.write.wording import describe_question, labelled, shortfall, warning_rows, with_exact_form
from exactgeo.model.certificate import Certificate
from exactgeo.model.column import Column
from exactgeo.model.customers import Customers
from exactgeo.model.question import Question
from exactgeo.numbers.algebraic import RealAlgebraic, real_roots
from exactgeo.pickles import stored

_PROVEN = {
    "optimal": "The plan earns its {}, and no plan earns more.",
    "gap_limit": "The plan earns its {}, and no plan earns more than the upper bound.",
    "infeasible": "No price lets these facilities serve everyone.",
}
_PROVEN_IF_CUT_SHORT = "The search was cut short. No plan earns more than the upper bound."


@stored
@dataclass(frozen=True)
class Check:
    """What a certificate proves, or the reason why it proves nothing. True if it is valid."""

    valid: bool
    reason: str | None = None
    status: str | None = None
    question: Question | None = None
    revenue: RealAlgebraic | None = None
    upper_bound: RealAlgebraic | None = None
    warnings: tuple[str, ...] = field(default=(), compare=False)
    sites: str | None = None  # where mill pricing allowed facilities
    profit: RealAlgebraic | None = None  # with costs. The upper bound is then on it

    def __bool__(self) -> bool:
        return self.valid

    def to_json(self) -> str:
        """What `exactgeo check --json` prints."""
        if self.question is None or self.revenue is None or self.upper_bound is None:
            return dumps({"valid": False, "reason": self.reason})
        existing = [[str(x), str(y)] for x, y in self.question.existing]
        return dumps(
            {
                "valid": True,
                "status": self.status,
                "warnings": list(self.warnings),
                "revenue": self.revenue.to_json(),
                **({"profit": optional_number(self.profit)} if self.question.has_costs else {}),
                "upper_bound": self.upper_bound.to_json(),
                **({"sites": self.sites} if self.sites else {}),
                "question": question_to_json(self.question) | {"existing": existing},
            }
        )

    def __str__(self) -> str:
        if self.question is None or self.revenue is None or self.upper_bound is None:
            return f"The certificate is rejected at {self.reason}."
        rows = [("Question", describe_question(self.question, self.sites))]
        rows += [("Already open", f"({x}, {y})") for x, y in self.question.existing]
        rows += [("Status", str(self.status)), *warning_rows(self.warnings)]
        if self.status != "infeasible":
            rows.append(("Revenue", with_exact_form(self.revenue)))
            rows += [] if self.profit is None else [("Profit", with_exact_form(self.profit))]
            rows.append(("Upper bound", with_exact_form(self.upper_bound)))
        name, value = ("revenue", self.revenue) if self.profit is None else ("profit", self.profit)
        if value and value < self.upper_bound:
            rows.append(("Gap", f"{shortfall(value, self.upper_bound)}: optimality is not proven"))
        proven = _PROVEN.get(str(self.status), _PROVEN_IF_CUT_SHORT).format(name)
        return "\n".join([f"The certificate is valid. {proven}", *labelled(rows)])


def check(market: Any, certificate: Certificate | PathLike, **reading: Unpack[Options]) -> Check:
    """Check a certificate, or the file that holds one, against this market.

    The market may also be a frame or a path, with the keywords of `read_market`. A damaged or false
    certificate is not an error: the answer is false, and has the reason.
    """
    certificate = _opened(certificate)
    try:
        with certificate.stream() as file:
            header = read_record(file)
        require(header, "the certificate is cut short")
        covering = header and header["question"].get("covering")
    except Rejected as rejection:
        return Check(False, f"header: {rejection}")
    if covering:
        from exactgeo.api.check_coverage import check_coverage

        return check_coverage(market, certificate, covering, reading)
    if not isinstance(market, Customers):
        is_path = isinstance(market, str | os.PathLike)
        market = (read_market if is_path else Market.from_frame)(market, **reading)
    elif given(reading):
        raise InputError("The market is read already, so the options for reading it do not apply.")
    answer = replace(_check(market, certificate), warnings=market.warnings)
    if answer or market.first_reading is None:
        return answer
    return check_first_reading(market.first_reading, certificate) or answer


def check_first_reading(market: Customers, certificate: Certificate | PathLike) -> Check:
    answer = _check(market, _opened(certificate))
    return answer and replace(answer, warnings=announce([f"The certificate {FIRST_READING}"]))


def _opened(certificate: Certificate | PathLike) -> Certificate:
    if isinstance(certificate, str | os.PathLike):
        certificate = Certificate.open(certificate)
    if not isinstance(certificate, Certificate):
        raise InputError(
            "check needs a certificate or its path: use solve(..., certificate=True).certificate."
        )
    return certificate


def proven_claim(columns: Iterable[Column], certificate: Certificate) -> Header:
    with certificate.stream() as file:
        return check_certificate([_rationals(column) for column in columns], file)


def _check(market: Customers, certificate: Certificate) -> Check:
    try:
        claim = proven_claim(
            (market.x, market.y, market.demand, market.budget, market.travel_cost), certificate
        )
    except Rejected as rejection:
        return Check(False, str(rejection))
    return check_of(claim)


def check_of(claim: Header) -> Check:
    revenue, bound = number_of(claim.revenue), number_of(claim.upper_bound)
    has_plan = isinstance(claim, Claim) and (claim.won >= claim.required or not claim.serve_all)
    profit = None if claim.profit is None or not has_plan else number_of(claim.profit)
    return Check(True, None, claim.status, _question(claim), revenue, bound, sites=claim.sites, profit=profit)


def _question(claim: Header) -> Question:
    """As the checker has read it."""
    question = Question(
        None if claim.question["facilities"].data is None else claim.facilities,
        claim.price,
        claim.serve_all,
        tuple((site.left, site.bottom) for site in claim.existing),
        unit_cost=claim.unit_cost if claim.question.get("unit_cost") else None,
        opening_cost=claim.opening_cost if claim.question.get("opening_cost") else None,
    )
    if not isinstance(claim, Claim) or (region := claim.region) is None:
        return question
    return replace(
        question,
        candidates=None if region.sites is None else tuple(region.sites),
        within=None if region.within_rings is None else tuple(map(tuple, region.within_rings)),
        avoid=tuple(map(tuple, region.avoid_rings)),
    )


def _rationals(column: Column) -> checked.Numbers:
    """Equal values share one object, which saves most of the memory of a large market."""
    if not column.is_compact:
        return list(column)
    numerators, places = np.unique(column.numerators, return_inverse=True)
    return checked.Column(np.fromiter(Column(numerators, column.denominator), object), places)


def number_of(root: Root) -> RealAlgebraic:
    return next(number for number in real_roots(root.poly) if root.low <= number <= root.high)
