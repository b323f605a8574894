"""Conflicts: above some price, one facility serves only those of a group that lie in a half-plane."""

from collections.abc import Sequence
from functools import cmp_to_key, lru_cache
from itertools import pairwise

import numpy as np

from exactgeo.checker.border_conflicts import BorderConflict
from exactgeo.checker.columns import Array
from exactgeo.checker.market import Market, slack_sign
from exactgeo.checker.records import MAX_BOXES, Value, require
from exactgeo.checker.roots import Poly, Root, minus, times

_ON_POINT = -1  # in place of an angle


class Conflict:
    """Customers none of whose discs has the point strictly inside at `price`. It has a case for each."""

    def __init__(self, record: Value, market: Market) -> None:
        self.price = Root.read(record["price"])
        x, y = (coordinate.polynomial() for coordinate in record["point"].items(2))
        self.rows = rows = record["customers"].indices(market.size)
        require(rows and len(set(rows)) == len(rows), "a conflict needs customers, each listed once")
        discs = tuple(market.seen_from(x, y, row) for row in rows)
        signs, self.angles, self.half_turn = _shape(self.price, discs)
        for row, sign in zip(rows, signs, strict=True):
            require(sign <= 0, f"false conflict: row {row} has slack")

    def lost(self, case: int) -> Array:
        return np.array(self.rows)[_is_lost(self.angles, self.angles[case], self.half_turn)]


class Conflicts:
    """Those of a tree, at its ascending `nodes`, laid end to end."""

    def __init__(self, nodes: Array, conflicts: Sequence[Conflict | BorderConflict]) -> None:
        self._nodes, sizes = nodes, np.array([len(conflict.rows) for conflict in conflicts], np.int64)
        self.rows = np.array([row for conflict in conflicts for row in conflict.rows], np.int64)
        self._angles = np.concatenate([sizes[:0], *(conflict.angles for conflict in conflicts)])
        self._half_turns = np.array([conflict.half_turn for conflict in conflicts])
        self._first = np.cumsum(sizes) - sizes
        keys = self.rows * MAX_BOXES + nodes.repeat(sizes)
        self._order = np.argsort(keys)
        self._keys = keys[self._order]

    def loses(self, nodes: Array, cases: Array, rows: Array) -> Array:
        """Whether case cases[i] of the conflict at nodes[i] loses rows[i]."""
        which, keys = self._nodes.searchsorted(nodes), rows * MAX_BOXES + nodes
        at = self._keys.searchsorted(keys) % len(self._keys)
        angles, first = self._angles[self._order[at]], self._angles[self._first[which] + cases]
        return (self._keys[at] == keys) & _is_lost(angles, first, self._half_turns[which])


def _is_lost(angle: Array, first: Array, half_turn: Array | int) -> Array:
    is_behind = np.where(
        half_turn, (angle - first) % np.maximum(2 * half_turn, 1) >= half_turn, angle == first
    )
    return is_behind | (angle == _ON_POINT) | (first == _ON_POINT)


@lru_cache(maxsize=64)  # on a grid, thousands of conflicts are translates of a few
def _shape(price: Root, discs: tuple[tuple[Poly, Poly, Poly], ...]) -> tuple[list[int], Array, int]:
    """The signs of the slacks, and angles that are in the true order on a dial with this half turn."""
    # Turn each direction into the upper half-plane, where cross products order the angles.
    sides = [price.sign_of(dy) or price.sign_of(dx) for dx, dy, _ in discs]

    def compare(i: int, j: int) -> int:
        (ax, ay, _), (bx, by, _) = discs[i], discs[j]
        return sides[i] * sides[j] * price.sign_of(minus(times(ay, bx), times(ax, by)))

    ranks = np.zeros(len(discs), np.int64)
    for i, j in pairwise(sorted(np.flatnonzero(sides).tolist(), key=cmp_to_key(compare))):
        ranks[j] = ranks[i] + (compare(i, j) < 0)
    half_turn = int(ranks.max()) + 1
    angles = np.where(sides, ranks + half_turn * (np.array(sides) < 0), _ON_POINT)
    return [slack_sign(price, *disc) for disc in discs], angles, half_turn
