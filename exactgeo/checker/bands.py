"""Empty bands of the map may be closed: no facility serves customers on both sides of one."""

from copy import copy
from dataclasses import replace

import numpy as np
from gmpy2 import mpq

from exactgeo.checker.columns import Array
from exactgeo.checker.market import Market, Point
from exactgeo.checker.records import Value, require

_MOVABLE = {"facilities", "price", "serve_all", "existing", "target", "covering"}  # keys of a question


def close_bands(header: Value, market: Market, existing: list[Point]) -> tuple[Market, list[Point]]:
    """The market and the existing facilities that the frame and the steps speak of."""
    require(header["question"].data.keys() <= _MOVABLE, "bands cannot be closed for this question")
    across, up = (_Axis(record) for record in header["bands"].items(2))
    closed = copy(market)
    closed.xs = replace(market.xs, values=across.moved(market.xs.values))
    closed.ys = replace(market.ys, values=up.moved(market.ys.values))
    closed.x, closed.y = closed.xs.by_row(), closed.ys.by_row()
    for axis, centres in ((across, market.x), (up, market.y)):
        at, reach = centres[market.buyers], market.reach[market.buyers]
        is_clear = axis.lines.searchsorted(at - reach) >= axis.lines.searchsorted(at + reach, "right")
        require(is_clear.all(), "a disc meets the line of a band")
    return closed, [Point.at(across.moved(site.left), up.moved(site.bottom)) for site in existing]


class _Axis:
    def __init__(self, record: Value) -> None:
        bands = [[part.rational() for part in band.items(2)] for band in record.items()]
        self.lines = np.array([line for line, _ in bands], object)
        require((self.lines[:-1] < self.lines[1:]).all(), "the bands are out of order")
        self._moves = np.cumsum(np.array([mpq(0), *(width for _, width in bands)], object))

    def moved(self, at: Array | mpq) -> Array | mpq:
        return at - self._moves[self.lines.searchsorted(at)]
