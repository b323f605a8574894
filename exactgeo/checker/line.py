"""The step "line": a fee for each facility bounds the demand won among collinear customers."""

from __future__ import annotations

from functools import cmp_to_key

from gmpy2 import isqrt, mpq, sign

from exactgeo.checker.claim import Range
from exactgeo.checker.market import Market
from exactgeo.checker.records import Value, require
from exactgeo.checker.roots import minus, times

LEFT, RIGHT = -1, 1
End = tuple[int, int, int]  # about where it is, in ticks; LEFT or RIGHT; the row

_TICKS = 2**64  # from the first customer to the last


class Line:
    """Row j stands at along[j] * sqrt(squared_length), from 0 to sqrt(squared_length)."""

    def __init__(self, market: Market) -> None:
        points = {row: (market.x[row], market.y[row]) for row in market.buyers.tolist()}
        (x0, y0), (x1, y1) = min(points.values(), default=(0, 0)), max(points.values(), default=(0, 0))
        dx, dy = (x1 - x0, y1 - y0) if (x0, y0) != (x1, y1) else (mpq(1), mpq(0))
        require(
            all((x - x0) * dy == (y - y0) * dx for x, y in points.values()), "the customers are not collinear"
        )
        self.market, self.squared_length = market, dx**2 + dy**2
        self.along = {row: (x - x0) / dx if dx else (y - y0) / dy for row, (x, y) in points.items()}
        self.scale = _TICKS / max(abs(dx), abs(dy))  # ticks in a unit of distance
        length = isqrt(self.squared_length * self.scale**2 // 1)
        self.centre = {row: int(along * length // 1) for row, along in self.along.items()}

    def check(self, step: Value, prices: Range) -> None:
        """Hand shares of the fee along chains of disjoint intervals, so that no point meets more than it."""
        fee, demand = step["fee"].nonnegative(), self.market.demand
        free = [fee]  # the shares given back, in the order of their return
        usable_from: dict[int, int] = {}  # for each interval begun: the last share returned before it
        previous = [-1]  # for each share: an earlier one, with only empty shares between
        unreachable, ends = self._ends(prices)
        estimate = self.market.total - unreachable + prices.claim.facilities * fee
        for _, side, row in ends:
            if side == LEFT:
                usable_from[row] = len(free) - 1
                continue
            need, share, emptied = demand[row], usable_from.pop(row), []
            while share >= 0 and free[share] < need:
                need -= free[share]
                emptied.append(share)
                share = previous[share]
            if share >= 0:
                free[share], need = free[share] - need, 0
            for empty in emptied:
                free[empty], previous[empty] = 0, share
            previous.append(len(free) - 1)
            free.append(demand[row] - need)  # this is the row's multiplier
            estimate -= free[-1]
        prices.require_bound(estimate, "a plan on the line")

    def _ends(self, prices: Range) -> tuple[mpq, list[End]]:
        """The demand with empty intervals, and the ends of the intervals that only new facilities can win."""
        market, price = self.market, prices.lowest
        unreachable, ends = mpq(0), []
        for row, centre in self.centre.items():
            radius = market.radius(row, price.high)
            if radius <= 0 and self._is_empty(row, prices):
                unreachable += market.demand[row]
            elif not prices.is_served(row):
                ticks = int(max(radius, 0) * self.scale // 1)
                ends += [(centre - ticks, LEFT, row), (centre + ticks, RIGHT, row)]
        # An end is within 3 ticks of its guess, plus what the radius can lose over the root's interval.
        doubt = 2 * int(4 + market.slope.max() * (price.high - price.low) * self.scale // 1)

        def compare(a: End, b: End) -> int:
            if abs(a[0] - b[0]) > doubt:
                return a[0] - b[0]
            # Closed intervals that share an end meet, and open ones do not.
            return self._compare(a, b, prices) or (b[1] - a[1] if prices.is_open else a[1] - b[1])

        return unreachable, sorted(sorted(ends), key=cmp_to_key(compare))

    def _is_empty(self, row: int, prices: Range) -> bool:
        highest = self.market.reach[row] / self.market.slope[row]
        return not prices.lasts(-prices.lowest.compare(highest))

    def _compare(self, a: End, b: End, prices: Range) -> int:
        """The sign of a - b, which is apart * sqrt(squared_length) + radii(price)."""
        reach, slope, (_, s, i), (_, t, j) = self.market.reach, self.market.slope, a, b
        apart, radii = (
            self.along[i] - self.along[j],
            (s * reach[i] - t * reach[j], t * slope[j] - s * slope[i]),
        )
        first, second = sign(apart), prices.lowest.sign_of(radii)
        if first * second >= 0:
            return first or second
        return first * prices.lowest.sign_of(minus((apart**2 * self.squared_length,), times(radii, radii)))
