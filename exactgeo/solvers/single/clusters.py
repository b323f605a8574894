"""Clusters of similar customers. One test settles a whole cluster that misses a box or wins all over it."""

from __future__ import annotations

from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from exactgeo.geometry.filters import MARGIN
from exactgeo.geometry.frame import Floats, Frame, Rows
from exactgeo.model.column import Column
from exactgeo.solvers.state.weights import Weights

SIZE = 64  # enough to share the cost of a test, and few enough to lie close together
LIGHT = 2**32  # of 2**59. A weight below it has too few digits, if it was rounded


class Clusters:
    """`data` holds (x, y, reach, slope) by cluster and member, and `rows` says who they are."""

    def __init__(self, frame: Frame) -> None:
        order = frame.buyers[np.argsort(_keys(frame)[frame.buyers], kind="stable")]
        padding = -len(order) % SIZE
        self.rows: Rows = np.pad(order, (0, padding), "edge").reshape(-1, SIZE)
        self.data: Floats = np.stack(
            [part[self.rows] for part in (frame.x, frame.y, frame.reach, frame.slope)]
        )
        self.is_real = np.ones(self.rows.shape, bool)
        self._least, self._most = self.data.min(axis=2), self.data.max(axis=2)
        # The last cluster is filled up with customers who have no weight and an empty disc.
        self.is_real[-1, SIZE - padding :], self.data[2:, -1, SIZE - padding :] = False, [[-1], [0]]

    def sort_out(self, x: float, y: float, side: float, low: float, high: float) -> tuple[Rows, Rows]:
        """The clusters that win all over a box, and those that it leaves undecided."""
        least, most, corner = self._least, self._most, np.array([[x], [y]])
        near = np.maximum(np.maximum(least[:2] - (corner + side), corner - most[:2]), 0)
        far = np.maximum(most[:2] - corner, corner + side - least[:2])
        margin = MARGIN * (most[2] + most[3] * high + 1)
        outer, inner = most[2] - least[3] * low + margin, least[2] - most[3] * high - margin
        misses, wins = np.sqrt((near * near).sum(axis=0)) > outer, np.sqrt((far * far).sum(axis=0)) < inner
        return np.flatnonzero(wins), np.flatnonzero(~(misses | wins))


class Tier:
    """Weights by cluster. Where one demand dwarfs the others, boxes that it misses are weighed without it."""

    def __init__(self, weights: Weights, clusters: Clusters) -> None:
        self.weights, self.by_cluster = weights, weights.values[clusters.rows] * clusters.is_real
        self.totals = self.by_cluster.sum(axis=1)

    def finer(self, demand: Column) -> Weights:
        """Of the light customers alone."""
        values = self.weights.values
        rows, finer = np.flatnonzero((values > 0) & (values < LIGHT)), np.zeros_like(values)
        weights = Weights.of(demand.take(rows))
        finer[rows] = weights.values
        return replace(weights, values=finer)


def _keys(frame: Frame) -> NDArray[np.uint16]:
    """Equal for customers in one cell of a grid with about the same reach. Short keys sort in linear time."""
    bits = min(6, max(1, len(frame.x).bit_length() // 2 - 4))
    column, row = ((part * (2**bits - 0.5)).astype(np.uint16) for part in (frame.x, frame.y))
    reach = np.nan_to_num(frame.reach)
    sample = np.sort(reach[:: 1 + len(reach) // 1000])
    widest = max(sample[len(sample) * 99 // 100], 1e-300)
    band = (reach.clip(0, widest) * (15.9 / widest)).astype(np.uint16)
    return (column << 6 | row) << 4 | band
