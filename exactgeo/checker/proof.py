"""The whole certificate, in one pass: the header, each step, and what the steps add up to."""

from collections.abc import Sequence
from io import BufferedIOBase

from exactgeo.checker.boxes import BoxProof
from exactgeo.checker.branches import Known, Quota, facility_limits, follow_branch, is_cleared, is_settled
from exactgeo.checker.claim import Claim, Range
from exactgeo.checker.columns import Numbers
from exactgeo.checker.cover import check_cover
from exactgeo.checker.covering import covering_claim
from exactgeo.checker.header import Header
from exactgeo.checker.line import Line
from exactgeo.checker.market import Market
from exactgeo.checker.mill.claim import MillClaim
from exactgeo.checker.mill.steps import MillProof
from exactgeo.checker.records import Rejected, Value, read_record, require

STEPS = {
    "boxes": 1,
    "cover": 1,
    "line": 1,
    "branch": 2,
    "else": 2,
    "join": 2,
}  # each with the version that brought it


def check_certificate(columns: Sequence[Numbers], file: BufferedIOBase) -> Header:
    """The claim that the file proves about the market with columns x, y, demand, budget and travel cost.

    Raises Rejected, with the place and the reason, if it proves none.
    """
    place, steps = "header", 0
    try:
        proof = _proof_of(_next(file), columns)
        while True:
            place = f"step {steps + 1}"
            record = _next(file)
            if not record.get("step") and (end := record.get("end")):
                break
            proof.check(record)
            steps += 1
        place = "end"
        require(end.integer() == steps, f"it does not count the {steps} steps that are there")
        require(read_record(file) is None, "more lines follow")
        proof.conclude()
    except Rejected as rejection:
        raise Rejected(f"{place}: {rejection}") from None
    return proof.claim


def _proof_of(header: Value, columns: Sequence[Numbers]) -> "_Proof | MillProof":
    """With one facility, a price for each is one price for all."""
    if header["question"].get("covering"):
        return _Proof(covering_claim(header, columns))
    asked = Header(header, market := Market(columns))
    if asked.sites and asked.facilities > 1:
        return MillProof(MillClaim(header, market))
    if asked.sites == "line":
        Line(market)  # the customers have one, and a facility loses nothing by moving onto it
    return _Proof(Claim(header, market))


def _next(file: BufferedIOBase) -> Value:
    record = read_record(file)
    if record is None:
        raise Rejected("the certificate is cut short")
    return record


class _Proof:
    def __init__(self, claim: Claim) -> None:
        self.claim = claim
        self.known = Known(claim.required)
        self.quotas: list[Quota] = []
        self.boxes: BoxProof | None = None
        self.line: Line | None = None

    def check(self, step: Value) -> None:
        kind = self.claim.require_known(step["step"].data, STEPS, "the kind of step")
        if kind == "boxes":
            require(not self.claim.has_costs, "boxes know no costs")
            self.boxes = self.boxes or BoxProof(self.claim)
            self.boxes.check(step)
            return
        if kind in ("branch", "else", "join"):
            self.known = follow_branch(step, self.claim, self.quotas, self.known)
            return
        prices = Range(step, self.claim, *facility_limits(self.claim, self.quotas))
        self._require_no_gap(prices)
        if kind == "cover":
            check_cover(step, prices, [quota for quota in self.quotas if quota.rectangle])
        else:
            self.line = self.line or Line(self.claim.market)
            self.line.check(step, prices)
        unservable = prices.price == 0 and prices.above is None and prices.bound < self.claim.required
        known = self.known
        self.known = Known(min(known.demand, prices.bound), known.unservable or unservable, known.cleared)

    def _require_no_gap(self, prices: Range) -> None:
        """Every plan that beats the upper bound must have a price in question."""
        if self.claim.price is not None:
            require(prices.price <= self.claim.price and prices.above is None, "it skips the given price")
            return
        require(
            not prices.price or is_cleared(self.claim, self.quotas, self.known, prices.price),
            "there is a gap below the step's price",
        )
        require(prices.above is None or prices.above >= self.known.demand, 'there is a gap below "above"')

    def conclude(self) -> None:
        claim = self.claim
        require(not self.quotas, "a branch is left open")
        if claim.status == "infeasible" and claim.price is None:
            require(self.known.unservable, "no step shows that serving everyone is impossible")
        elif self.boxes:
            require(not self.boxes.open_boxes, "a box is left open")
        else:
            highest = claim.frame.price if claim.price is None else claim.price
            require(
                is_settled(claim, [], self.known, highest),
                "the steps leave a price that may beat the upper bound",
            )
