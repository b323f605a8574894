"""Border conflicts: some customers' discs meet, but at no allowed point of a box."""

from itertools import combinations_with_replacement

import numpy as np
from gmpy2 import mpq

from exactgeo.checker.claim import Range
from exactgeo.checker.columns import Array
from exactgeo.checker.market import Point, slack_sign
from exactgeo.checker.polygons import Segment, foot
from exactgeo.checker.records import Value, require
from exactgeo.checker.region import Region, Square
from exactgeo.checker.roots import Poly, Root, minus, times


class BorderConflict:
    """Case i loses customer i alone, which `Conflicts` knows by a half turn of 0."""

    half_turn = 0

    def __init__(self, record: Value, prices: Range) -> None:
        self._market = prices.claim.market
        self.rows = rows = record["customers"].indices(self._market.size)
        require(rows and len(set(rows)) == len(rows), "a conflict needs customers, each listed once")
        self.angles, price = np.arange(len(rows)), Root.read(record["price"])
        self._point = Point.read(record["point"], price)
        # The discs are tested at the lower of the two prices.
        is_in_question = prices.lasts(price.compare(prices.lowest))
        self._price = prices.lowest if is_in_question else price
        self._least_sign = int(is_in_question and prices.is_open)
        for row in rows:
            require(
                self._market.slack_sign(row, self._point, price) >= 0,
                f"row {row} misses the conflict's point",
            )

    def lost(self, case: int) -> Array:
        return np.array([self.rows[case]])

    def check(self, region: Region, square: Square) -> None:
        require(
            not (square.holds(self._point) and region.allows(self._point)), "a conflict's point is allowed"
        )
        for segment in region.border_in(square):
            pairs = combinations_with_replacement(self.rows, 2)
            require(
                not all(self._meet(segment, *pair) for pair in pairs), "a conflict's discs meet on the border"
            )

    def _meet(self, segment: Segment, *rows: int) -> bool:
        """Two discs meet on a segment, if at all, between their feet, as near as can be to equal powers."""
        market, price = self._market, self._price
        (low, first), (high, second) = sorted((foot(segment, (market.x[j], market.y[j])), j) for j in rows)
        share: Poly = (low,)
        if low < high:
            start, end = (
                minus(self._power(segment, at, first), self._power(segment, at, second)) for at in (low, high)
            )
            if price.sign_of(end) <= 0:
                share = (high,)
            elif price.sign_of(start) < 0:
                share = minus(share, times(start, ((high - low) / minus(end, start)[0],)))
        point = _along(segment, share)
        return all(slack_sign(price, *market.seen_from(*point, j)) >= self._least_sign for j in rows)

    def _power(self, segment: Segment, share: mpq, row: int) -> Poly:
        """Squared distance less squared radius."""
        x, y, radius = self._market.seen_from(*_along(segment, (share,)), row)
        return minus(times(x, x), minus(times(radius, radius), times(y, y)))


def _along(segment: Segment, share: Poly) -> tuple[Poly, Poly]:
    (ax, ay), (bx, by) = segment
    return minus((ax,), times(share, (ax - bx,))), minus((ay,), times(share, (ay - by,)))
