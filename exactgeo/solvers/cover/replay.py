"""The master's moves of its multipliers, compiled for customers that it did not see. It only proposes."""

import numpy as np
from numpy.typing import NDArray

from exactgeo.geometry.compiled import compiled

Floats = NDArray[np.float64]

_BLOCK = 512  # discs; in spatial order, most facilities are out of a block's reach


@compiled
def replay(discs: Floats, shares: NDArray[np.float32], moves: Floats, starts: NDArray[np.int64]) -> int:
    """Change each disc's share of its weight in place, and return about how many nanoseconds that took.

    Round r is moves[starts[r] : starts[r + 1]]. Its first row ends with what every share gains, and each
    other row is (x, y, what the share of a disc that holds this point loses).
    """
    block, work = np.empty((4, _BLOCK), np.float32), 0
    for first in range(0, len(discs), _BLOCK):
        count = min(_BLOCK, len(discs) - first)
        xs, ys, squares, own = block[0, :count], block[1, :count], block[2, :count], block[3, :count]
        x0, y0, left, bottom, right, top = discs[first, 0], discs[first, 1], np.inf, np.inf, -np.inf, -np.inf
        for k in range(count):
            x, y, radius = discs[first + k, 0] - x0, discs[first + k, 1] - y0, discs[first + k, 3]
            xs[k], ys[k], squares[k], own[k] = x, y, min(radius, 2.0) ** 2, shares[first + k]
            left, right = min(left, x - radius), max(right, x + radius)
            bottom, top = min(bottom, y - radius), max(top, y + radius)
        for r in range(len(starts) - 1):
            for i in range(starts[r] + 1, starts[r + 1]):
                u, v, loss = (
                    np.float32(moves[i, 0] - x0),
                    np.float32(moves[i, 1] - y0),
                    np.float32(moves[i, 2]),
                )
                if left <= u <= right and bottom <= v <= top:
                    work += count // 8
                    for k in range(count):
                        own[k] -= loss * np.float32((xs[k] - u) ** 2 + (ys[k] - v) ** 2 <= squares[k])
            gain = np.float32(moves[starts[r], 2])
            for k in range(count):
                own[k] = min(max(own[k] + gain, np.float32(0)), np.float32(1))
        for k in range(count):
            shares[first + k] = own[k]
    return work + 5 * len(discs)
