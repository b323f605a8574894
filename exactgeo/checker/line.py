"""The step "line": a fee for each facility bounds the demand won among collinear customers."""

from __future__ import annotations

from functools import cmp_to_key

import numpy as np
from gmpy2 import isqrt, mpq, sign

from exactgeo.checker.claim import Range
from exactgeo.checker.columns import Array
from exactgeo.checker.market import Market, whole
from exactgeo.checker.records import Value, require
from exactgeo.checker.roots import minus, times

LEFT, RIGHT = -1, 1
End = tuple[int, int]  # LEFT or RIGHT, and the row

_TICKS = 2**59  # from the first customer to the last, along the longer axis


class Line:
    """Row j stands at along[j] * sqrt(squared_length), from 0 to sqrt(squared_length)."""

    def __init__(self, market: Market) -> None:
        rows = market.buyers
        points = list(zip(market.x[rows], market.y[rows], strict=True))
        (x0, y0), (x1, y1) = min(points, default=(0, 0)), max(points, default=(0, 0))
        dx, dy = (x1 - x0, y1 - y0) if (x0, y0) != (x1, y1) else (mpq(1), mpq(0))
        require(all((x - x0) * dy == (y - y0) * dx for x, y in points), "the customers are not collinear")
        self.market, self.squared_length = market, dx**2 + dy**2
        self.along = (market.x - x0) / dx if dx else (market.y - y0) / dy
        scale = _TICKS / max(abs(dx), abs(dy))  # ticks in a unit of distance
        # These are in ticks, with an entry for each buyer.
        self.centre = whole(self.along[rows] * isqrt(self.squared_length * scale**2 // 1), 0, 2 * _TICKS)
        self.reach, self.scale = market.reaches.map(lambda reach: int(reach * scale))[rows], scale
        self.steepest = market.slope[rows].max(initial=0) * scale

    def check(self, step: Value, prices: Range) -> None:
        """Hand shares of the fee along chains of disjoint intervals, so that no point meets more than it."""
        market, fee = self.market, step["fee"].nonnegative()
        share, parts = map(int, (fee / market.demand_gcd).as_integer_ratio())  # so that all shares are whole
        unreachable, rows, before = self._intervals(prices)
        free = [share]  # the shares given back, in the order of their return
        previous = list(range(-1, len(rows)))  # for each share: an earlier one, with only empty ones between
        taken = 0
        for demand, latest in zip(market.multiples[rows].tolist(), before.tolist(), strict=True):
            need = demand = demand * parts
            share = latest
            while share >= 0 and free[share] < need:
                need -= free[share]
                free[share], share = 0, previous[share]
            if share >= 0:
                free[share], need = free[share] - need, 0
            while latest > share:
                previous[latest], latest = share, previous[latest]
            free.append(demand - need)  # this is the row's multiplier
            taken += demand - need
        priced = market.demand_gcd * (unreachable + mpq(taken, parts))
        prices.require_bound(market.total - priced + prices.facilities * fee, "a plan on the line")

    def _intervals(self, prices: Range) -> tuple[int, Array, Array]:
        """The demand with empty intervals, in multiples of the gcd.

        Then the rows that only new facilities can win, by right end, and how many end before each begins.
        """
        price, rows = prices.lowest, self.market.buyers
        factor = self.scale * price.high
        lost = self.market.slopes.map(lambda slope: int(slope * factor))[rows]
        # An interval that is cut off holds every customer, and so meets every other, either way.
        radius = whole(self.reach - lost, -4 * _TICKS, 4 * _TICKS)
        # An end is within 3 ticks of its guess, plus what the radius can lose over the root's interval.
        margin = min(2 * int(4 + self.steepest * (price.high - price.low) // 1), 15 * _TICKS)
        is_empty = radius < -margin
        for k in np.flatnonzero(~is_empty & (radius <= 0)).tolist():
            is_empty[k] = self._is_empty(rows[k], prices)
        unreachable = int(self.market.multiples[rows[is_empty]].sum())
        left = ~is_empty & ~prices.are_served(rows)
        rows, centre, radius = rows[left], self.centre[left], np.maximum(radius[left], 0)

        # End k is the left end of rows[k], and end len(rows) + k its right end.
        guesses = np.concatenate([centre - radius, centre + radius])
        order = np.argsort(guesses)
        self._settle(order, np.diff(guesses[order]) > margin, rows, prices)
        is_right, ended = order >= len(rows), np.empty_like(order)
        ended[order] = np.cumsum(is_right)
        by_right_end = order[is_right] - len(rows)
        return unreachable, rows[by_right_end], ended[by_right_end]

    def _settle(self, order: Array, is_apart: Array, rows: Array, prices: Range) -> None:
        """Sort exactly each run of near ends that has both kinds. Among one kind, order does not matter."""

        def compare(i: int, j: int) -> int:
            a, b = ((RIGHT if k >= len(rows) else LEFT, rows[k % len(rows)]) for k in (i, j))
            # Closed intervals that share an end meet, and open ones do not.
            return self._compare(a, b, prices) or (b[0] - a[0] if prices.is_open else a[0] - b[0])

        run, is_right = np.append(0, np.cumsum(is_apart)), order >= len(rows)
        mixed = np.unique(run[1:][~is_apart & (is_right[1:] != is_right[:-1])])
        for start, stop in run.searchsorted([mixed, mixed + 1]).T.tolist():
            order[start:stop] = sorted(order[start:stop].tolist(), key=cmp_to_key(compare))

    def _is_empty(self, row: int, prices: Range) -> bool:
        highest = self.market.reach[row] / self.market.slope[row]
        return not prices.lasts(-prices.lowest.compare(highest))

    def _compare(self, a: End, b: End, prices: Range) -> int:
        """The sign of a - b, which is apart * sqrt(squared_length) + radii(price)."""
        reach, slope, (s, i), (t, j) = self.market.reach, self.market.slope, a, b
        apart, radii = (
            self.along[i] - self.along[j],
            (s * reach[i] - t * reach[j], t * slope[j] - s * slope[i]),
        )
        first, second = sign(apart), prices.lowest.sign_of(radii)
        if first * second >= 0:
            return first or second
        return first * prices.lowest.sign_of(minus((apart**2 * self.squared_length,), times(radii, radii)))
