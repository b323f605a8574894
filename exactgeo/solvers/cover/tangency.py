"""When splitting a box of the `quadtree` would tell no more. Compiled, and it only proposes."""

import numpy as np

from exactgeo.geometry.compiled import inlined
from exactgeo.solvers.cover.crossing import END, NODE, STALE, START, Floats, Ints, Room
from exactgeo.solvers.cover.surveying import Border, along

_TANGENT = 2.0**-22  # of a radius: boxes would need thousands of their kind to tell such circles apart
_FEW_CIRCLES, _MANY_CIRCLES = 12, 64  # in a box: so few meet in one point, and so many are worth no test
_TANGENT_PATIENCE, _PATIENCE = 5, 14  # levels at which no disc is decided, before a box counts as a tie
_GRAZING_PATIENCE = 2


@inlined
def _two_circles(room: Room, start: int, end: int) -> tuple[int, int]:
    """The places of the one or two different circles among these discs, or (-1, -1) if there are more."""
    xs, ys, squares = room[0], room[1], room[2]
    a = b = start
    for k in range(start + 1, end):
        if xs[k] == xs[a] and ys[k] == ys[a] and squares[k] == squares[a]:
            continue
        if a == b:
            b = k
        elif xs[k] != xs[b] or ys[k] != ys[b] or squares[k] != squares[b]:
            return -1, -1
    return a, b


@inlined
def _is_tie(room: Room, start: int, end: int, stale: int, half: float) -> bool:
    """Whether circles touch or meet here, so that ever more and smaller boxes would look the same."""
    if stale < _TANGENT_PATIENCE or not 0 < end - start <= _MANY_CIRCLES:
        return False
    xs, ys, squares, widest = room[0], room[1], room[2], 0.0
    for k in range(start, end):
        widest = max(widest, np.sqrt(squares[k]))
    if widest < 64 * half:  # the discs are still small beside the box
        return False
    if end - start > _FEW_CIRCLES and _two_circles(room, start, end)[0] < 0:
        return False
    for a in range(start, end):
        for b in range(start, a):
            apart = np.sqrt((xs[a] - xs[b]) ** 2 + (ys[a] - ys[b]) ** 2)
            if abs(apart - np.sqrt(squares[a]) - np.sqrt(squares[b])) < _TANGENT * widest:
                return True
    return stale >= _PATIENCE  # a circle may touch the box's own edge, too


@inlined
def _grazes(room: Room, start: int, end: int, half: float, table: Floats, segment: int) -> bool:
    xs, ys, squares = room[0], room[1], room[2]
    dx, dy = table[segment, 2] - table[segment, 0], table[segment, 3] - table[segment, 1]
    for k in range(start, end):
        towards = (xs[k] - table[segment, 0]) * dx + (ys[k] - table[segment, 1]) * dy
        u, v = along(table, segment, min(max(towards / max(dx * dx + dy * dy, 1e-300), 0.0), 1.0))
        radius, distance = np.sqrt(squares[k]), np.sqrt((xs[k] - u) ** 2 + (ys[k] - v) ** 2)
        if radius > 8 * half and abs(distance - radius) < _TANGENT * radius:
            return True
    return False


@inlined
def needs_conflicts(room: Room, here: Ints, half: float, border: Border, segment: int) -> bool:
    """On the border, conflicts are dear and hold for one box only. So there it takes a tangent."""
    start, end, stale = here[START], here[END], here[STALE]
    if segment >= 0 and stale >= _GRAZING_PATIENCE and end - start <= _MANY_CIRCLES:
        if not border[2][here[NODE]] and _grazes(room, start, end, half, border[0], segment):
            return True
        stale = min(stale, _PATIENCE - 1)
    return _is_tie(room, start, end, stale, half)


@inlined
def seems_real(discs: Floats, room: Room, start: int, end: int, x: float, y: float, half: float) -> bool:
    """Whether some point of the box seems to lie in all the discs that cross it."""
    index = room[4]
    for corner in range(4):
        u, v, inside = x + half * (corner % 2 * 2 - 1), y + half * (corner // 2 * 2 - 1), True
        for k in range(start, end):
            j = index[k]
            if not (discs[j, 0] - u) ** 2 + (discs[j, 1] - v) ** 2 < discs[j, 2] * abs(discs[j, 2]):
                inside = False
                break
        if inside:
            return True
    first, second = _two_circles(room, start, end)
    if first < 0:
        return False
    a, b = index[first], index[second]
    if min(discs[a, 2], discs[b, 2]) <= 0 or a == b:
        return bool(min(discs[a, 2], discs[b, 2]) > 0)
    dx, dy = discs[b, 0] - discs[a, 0], discs[b, 1] - discs[a, 1]
    square = dx * dx + dy * dy
    ahead = (discs[a, 2] ** 2 - discs[b, 2] ** 2 + square) / (2 * square)
    across = np.sqrt(discs[a, 2] ** 2 / square - ahead * ahead)  # NaN if the circles do not cross
    u, v = discs[a, 0] + ahead * dx - x, discs[a, 1] + ahead * dy - y
    return bool(
        (abs(u - across * dy) < half and abs(v + across * dx) < half)
        or (abs(u + across * dy) < half and abs(v - across * dx) < half)
    )
