"""The square and the prices that the steps must cover, and the grid of ticks on it."""

from __future__ import annotations

from dataclasses import dataclass

from gmpy2 import mpq

from exactgeo.checker.columns import Array, Column
from exactgeo.checker.market import Market, whole
from exactgeo.checker.records import Value, require

BITS = 30
TICKS = 2**BITS  # in the frame's side


@dataclass(frozen=True)
class Frame:
    """A square that holds every buyer, and a price above which nobody buys."""

    x: mpq
    y: mpq
    side: mpq
    price: mpq

    @classmethod
    def read(cls, record: Value, market: Market) -> Frame:
        x, y = record["x"].rational(), record["y"].rational()
        side, price = record["side"].rational(), record["price"].nonnegative()
        require(side > 0, "the frame's side must be positive")
        rows = market.buyers
        for start, values in ((x, market.xs.among(rows)), (y, market.ys.among(rows))):
            inside = start <= values.min(initial=start) and values.max(initial=start) <= start + side
            require(inside, "a customer stands outside the frame")
        is_ceiling = (market.reach[rows] <= market.slopes.map(lambda slope: slope * price)[rows]).all()
        require(is_ceiling, "a customer can pay more than the frame's price")
        return cls(x, y, side, price)

    def in_ticks(self, market: Market) -> tuple[Array, Array, Array]:
        """Each row's x, y and reach."""
        x, y = self.ticks(market.xs, start=self.x), self.ticks(market.ys, start=self.y)
        return whole(x, 0, TICKS), whole(y, 0, TICKS), self.ticks(market.reaches)

    def ticks(self, lengths: Column, factor: mpq | int = 1, start: mpq | int = 0) -> Array:
        """Each row's length, less `start` and times `factor`, in ticks that are rounded towards 0."""
        scale = factor * TICKS / self.side
        return lengths.map(lambda length: int((length - start) * scale))
