"""The customers' intervals at a price, reduced to the exact order of their ends."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cmp_to_key
from itertools import pairwise

import numpy as np
from gmpy2 import mpq, sign

from exactgeo.geometry.filters import FILTERS, MARGIN
from exactgeo.geometry.frame import FULL_REACH, Floats, Frame, Rows
from exactgeo.numbers.algebraic import RealAlgebraic, sqrt
from exactgeo.numbers.field import Poly

Place = tuple[mpq, mpq, mpq]  # (a, b, c) stands for a * stretch + b + c * price


@dataclass(frozen=True)
class Intervals:
    """In the order of their right ends. Interval i begins after the first before[i] of them have ended."""

    rows: Rows
    before: Rows

    def groups(self, points: Rows) -> list[Rows]:
        """Each interval goes to the first of these points that it holds. Point k is the k-th right end."""
        first = np.searchsorted(points, self.before, "right")
        held = np.flatnonzero(
            np.append(points, len(self.rows) + 1)[first] <= np.arange(1, len(self.rows) + 1)
        )
        held = held[np.argsort(first[held], kind="stable")]
        return np.split(self.rows[held], np.flatnonzero(np.diff(first[held])) + 1) if len(held) else []


class Road:
    """The customers' line. A step of 1 along the axis that it follows best is `stretch` along the line."""

    def __init__(self, frame: Frame) -> None:
        market = frame.market
        width, height = (
            c.take(frame.buyers).max() - c.take(frame.buyers).min() for c in (market.x, market.y)
        )
        self._frame = frame
        self._along, coordinate = (market.x, frame.x) if width >= height else (market.y, frame.y)
        self._squared_stretch = 1 + (min(width, height) / frame.side) ** 2
        self._stretch = sqrt(self._squared_stretch)
        self._position = coordinate * float(self._stretch.enclosure(64)[0])

    def intervals(self, rows: Rows, price: RealAlgebraic, is_open: bool) -> Intervals:
        """Those of `rows` whose closed, or open, intervals at the price are not empty."""
        inner, outer = self._radii(rows, price)
        alive = inner > 0
        for k in np.flatnonzero(~alive & ~(outer < 0)).tolist():
            _, _, demand, budget, _ = self._frame.market.customer(int(rows[k]))
            alive[k] = price.sign_of((budget, -demand)) >= (1 if is_open else 0)
        rows, inner, outer = rows[alive], inner[alive], outer[alive]

        # End k is the left end of rows[k], and end len(rows) + k its right end.
        position = self._position[rows]
        ends = np.concatenate([position - inner, position + inner])
        order = np.argsort(ends)
        error = (outer - inner).max(initial=0) + MARGIN
        run = np.cumsum(np.diff(ends[order], prepend=-np.inf) > 2 * error)  # with NaN, all is one run
        FILTERS.float_tests += len(ends)
        self._settle(order, run, rows, price, is_open)

        is_right = order >= len(rows)
        ended = np.empty_like(order)
        ended[order] = np.cumsum(is_right)
        by_right_end = order[is_right] - len(rows)
        return Intervals(rows[by_right_end], ended[by_right_end])

    def _radii(self, rows: Rows, price: RealAlgebraic) -> tuple[Floats, Floats]:
        """Bounds on the radii, cut off where an interval holds every customer and so meets every other."""
        low, high = price.enclosure(64)
        inner, outer = self._frame.radii(high, rows)
        if low != high:
            outer = self._frame.radii(low, rows)[1]
        return np.minimum(inner, FULL_REACH), np.minimum(outer, FULL_REACH)

    def _settle(self, order: Rows, run: Rows, rows: Rows, price: RealAlgebraic, is_open: bool) -> None:
        """Sort exactly each run of near ends that has both kinds. Among one kind, order does not matter."""
        is_right = order >= len(rows)
        mixed = run[1:][(run[1:] == run[:-1]) & (is_right[1:] != is_right[:-1])]
        if not len(mixed):
            return
        doubtful = np.flatnonzero(np.isin(run, mixed))
        ends, is_right = order[doubtful], is_right[doubtful]
        FILTERS.exact_tests += len(ends)
        ranks = self._ranks(self._places(rows[ends % len(rows)], is_right.tolist(), price), price)
        # Closed intervals that share an end meet, and open ones do not.
        order[doubtful] = ends[np.lexsort((is_right != is_open, np.array(ranks), run[doubtful]))]

    def _places(self, rows: Rows, is_right: list[bool], price: RealAlgebraic) -> list[Place]:
        """Rational terms are gathered in the middle entry, so that most equal places are equal tuples."""
        stretch, rational_price = self._stretch.as_rational(), price.as_rational()
        places = []
        for row, right in zip(rows.tolist(), is_right, strict=True):
            _, _, demand, budget, travel_cost = self._frame.market.customer(row)
            outward = (1 if right else -1) / travel_cost
            a, b, c = self._along[row], budget * outward, -demand * outward
            if stretch is not None:
                a, b = 0, b + a * stretch
            if rational_price is not None:
                b, c = b + c * rational_price, 0
            places.append((a, b, c))
        return places

    def _ranks(self, places: list[Place], price: RealAlgebraic) -> list[int]:
        def compare(one: Place, other: Place) -> int:
            a, b, c = (u - v for u, v in zip(one, other, strict=True))
            first, second = sign(a), price.sign_of((b, c)) if c else sign(b)
            if first * second >= 0:
                return first or second
            return -first * price.sign_of(Poly((b, c)) ** 2 - a * a * self._squared_stretch)

        # After a sort by close guesses, the exact sort has little more to do than confirm it.
        stretch, near_price = self._stretch.enclosure(128)[0], price.enclosure(128)[0]
        distinct = sorted(
            set(places), key=lambda place: place[0] * stretch + place[1] + place[2] * near_price
        )
        distinct.sort(key=cmp_to_key(compare))
        rank = {distinct[0]: 0}
        for lower, higher in pairwise(distinct):
            rank[higher] = rank[lower] + (compare(lower, higher) < 0)
        return [rank[place] for place in places]
