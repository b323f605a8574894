"""The compiled depth-first search over boxes of (x, y, price), in the frame's units.

A box is dropped only through the error bound of docs/filters.md. What floats cannot close, and what
the budget leaves undone, comes back as an open box.
"""

import numpy as np
from numpy.typing import NDArray

from exactgeo.geometry import filters
from exactgeo.geometry.compiled import compiled

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]

# The columns of a box: its corner and sizes, then what the search knows of it.
X, Y, SIDE, PRICE, RANGE, BOUND, NEEDS, STALE = range(8)
_SURE, _START, _END, _SLOT, _DEPTH, _SHIFTS = range(6)

UNDECIDED, WINS = 1, 2
EXACT_ARITHMETIC, FINER_WEIGHTS = 1, 2  # what an open box needs, if not just more time

_FINEST = 2.0**-40  # corners of finer boxes would come too near the margin
_LOWEST = 2.0**-200  # near price 0, only the ratio of the prices counts. The checker allows 256 halvings
_MAX_NODES = 1 << 19
_STACK = 1024  # 7 siblings wait at each of at most 41 levels, and 1 at each of 200 more
_PATIENCE = 5  # levels without a newly decided customer, after which a conflict is the better tool
_FEW = 8  # undecided customers; a conflict has a case for each of them at worst
_FLATNESS = 0.35  # radii shrink by this share of a box's side: its prices cost both revenue and demand
_QUADRANTS, _PRICES = 1, 2
_REPEATED = -(1 << 30)  # in a slot, for a box whose customers all have twins


@compiled
def classify(data: Floats, weight: Ints, start: int, end: int, box: Floats, flags: NDArray[np.uint8]) -> int:
    """Flag each customer 0 if it misses the box, else UNDECIDED or WINS. Returns the weight that wins."""
    x, y, reach, slope = data[0, start:end], data[1, start:end], data[2, start:end], data[3, start:end]
    weights = weight[start:end]
    half = box[SIDE] / 2
    middle_x, middle_y, low, high = box[X] + half, box[Y] + half, box[PRICE], box[PRICE] + box[RANGE]
    sure = 0
    for j in range(len(x)):
        dx, dy = abs(x[j] - middle_x), abs(y[j] - middle_y)
        near_x, near_y = max(dx - half, 0.0), max(dy - half, 0.0)
        margin = filters.MARGIN * (reach[j] + slope[j] * high + 1)
        outer, inner = reach[j] - slope[j] * low + margin, reach[j] - slope[j] * high - margin
        misses = near_x * near_x + near_y * near_y > outer * abs(outer)
        wins = (dx + half) * (dx + half) + (dy + half) * (dy + half) < inner * abs(inner)
        flags[j] = 0 if misses else WINS if wins else UNDECIDED
        sure += weights[j] * wins
    return sure


@compiled
def _keep(
    data: Floats, weight: Ints, start: int, end: int, flags: NDArray[np.uint8], picks: NDArray[np.uint32]
) -> tuple[int, int, int, float]:
    """Copy the undecided customers to just past `end`.

    Returns their count, their total and least weights, and their mean slope.
    """
    count = np.uint64(0)
    for j in range(end - start):
        picks[count] = j
        count += np.uint64(flags[j] == UNDECIDED)
    kept = np.int64(count)
    for column in range(4):
        source, target = data[column, start:end], data[column, end : end + kept]
        for j in range(kept):
            target[j] = source[picks[j]]
    weights, copies, total, least, most = weight[start:end], weight[end : end + kept], 0, 1 << 62, 0
    for j in range(kept):
        copies[j] = weights[picks[j]]
        total, least, most = total + copies[j], min(least, copies[j]), max(most, copies[j])
    sample = data[3, end : end + kept : 1 + kept // 32]
    slope = 0.0
    for value in sample:
        slope += value / len(sample)
    if kept > 32 and most > total // 16:  # the sample may have missed the one who matters
        for j in range(kept):
            slope = max(slope, data[3, end + j] * (copies[j] == most))
    return int(kept), total, least, slope


@compiled
def _shared_shifts(twins: Ints, start: int, end: int, flags: NDArray[np.uint8], sure: int) -> tuple[int, int]:
    """The shifts that give twins to all who win, and to all who may. Copies as `_keep` does."""
    undecided, kept = -1, end
    for j in range(end - start):
        if flags[j] == WINS:
            sure &= twins[start + j]
        elif flags[j] == UNDECIDED:
            twins[kept] = twins[start + j]
            undecided &= twins[kept]
            kept += 1
    return sure, sure & undecided


@compiled
def _weigh_children(
    data: Floats, weight: Ints, start: int, end: int, box: Floats, in_space: bool, touching: Ints
) -> int:
    """The weight that may touch each quadrant, at the lowest price and at the middle one.

    Without `in_space`, each quadrant is the whole square. Returns the weight that surely wins at the centre.
    """
    x, y, reach, slope = data[0, start:end], data[1, start:end], data[2, start:end], data[3, start:end]
    weights = weight[start:end]
    middle_x, middle_y = box[X] + box[SIDE] / 2, box[Y] + box[SIDE] / 2
    low, middle = box[PRICE], box[PRICE] + box[RANGE] / 2
    half, shift = (box[SIDE] / 4, box[SIDE] / 4) if in_space else (box[SIDE] / 2, 0.0)
    t0 = t1 = t2 = t3 = t4 = t5 = t6 = t7 = centre = 0
    for j in range(len(x)):
        dx, dy, w = x[j] - middle_x, y[j] - middle_y, weights[j]
        west, east = max(abs(dx + shift) - half, 0.0), max(abs(dx - shift) - half, 0.0)
        south, north = max(abs(dy + shift) - half, 0.0), max(abs(dy - shift) - half, 0.0)
        west, east, south, north = west * west, east * east, south * south, north * north
        margin = filters.MARGIN * (reach[j] + slope[j] * middle + 1)
        cheap, dear = reach[j] - slope[j] * low + margin, reach[j] - slope[j] * middle + margin
        inner = reach[j] - slope[j] * middle - margin
        cheap, dear = cheap * abs(cheap), dear * abs(dear)
        t0 += 0 if west + south > cheap else w
        t1 += 0 if east + south > cheap else w
        t2 += 0 if west + north > cheap else w
        t3 += 0 if east + north > cheap else w
        t4 += 0 if west + south > dear else w
        t5 += 0 if east + south > dear else w
        t6 += 0 if west + north > dear else w
        t7 += 0 if east + north > dear else w
        centre += w if dx * dx + dy * dy < inner * abs(inner) else 0
    touching[0], touching[1], touching[2], touching[3] = t0, t1, t2, t3
    touching[4], touching[5], touching[6], touching[7] = t4, t5, t6, t7
    return centre


@compiled
def _revenue_above(price: float, weight: int) -> float:
    return price * weight * (1 + filters.MARGIN)


@compiled
def _choose_split(box: Floats, slope: float) -> int:
    """Split where the discs move most across the box. 0 if it cannot be split."""
    shrinkage, kind = box[RANGE] * slope, 0
    if box[SIDE] > _FINEST and shrinkage < _FLATNESS * 2 * box[SIDE]:
        kind |= _QUADRANTS
    if box[RANGE] > max(_FINEST * box[PRICE], _LOWEST) and 2 * shrinkage > _FLATNESS * box[SIDE]:
        kind |= _PRICES
    return kind


@compiled
def _push_children(
    boxes: Floats, state: Ints, top: int, box: Floats, parent: Ints, kind: int, touching: Ints, best: float
) -> int:
    """Stack the children that could beat `best`, the most promising on top. Returns the new height."""
    side = box[SIDE] / 2 if kind & _QUADRANTS else box[SIDE]
    span = box[RANGE] / 2 if kind & _PRICES else box[RANGE]
    bottom = top
    for child in range(8):
        if (child & 3 and not kind & _QUADRANTS) or (child & 4 and not kind & _PRICES):
            continue
        price = box[PRICE] + span * (child >> 2)
        bound = _revenue_above(price + span, parent[_SURE] + touching[child])
        if bound <= best:
            continue
        at = top
        while at > bottom and boxes[at - 1, BOUND] > bound:
            for k in range(8):
                boxes[at, k] = boxes[at - 1, k]
            for k in range(6):
                state[at, k] = state[at - 1, k]
            at -= 1
        boxes[at, X], boxes[at, Y] = box[X] + side * (child & 1), box[Y] + side * (child >> 1 & 1)
        boxes[at, SIDE], boxes[at, PRICE], boxes[at, RANGE] = side, price, span
        boxes[at, BOUND], boxes[at, NEEDS], boxes[at, STALE] = (
            bound,
            0,
            box[STALE] + (kind & _QUADRANTS),
        )
        for k in range(6):
            state[at, k] = parent[k]
        state[at, _SLOT] += child
        top += 1
    return top


@compiled
def _spell(kinds: NDArray[np.uint8], slots: NDArray[np.int32], order: Ints) -> NDArray[np.uint8]:
    """The tree in the certificate's notation. `order` receives the open boxes as they appear in it."""
    text, length, opened = np.empty(11 * len(kinds) + 1, np.uint8), 0, 0
    pending, top = np.zeros(2 * _STACK, np.int64), 1
    while top:
        top -= 1
        slot = pending[top]
        node = slots[slot] if slot >= 0 else 0
        if slot < 0 or (node > 0 and kinds[node] == _QUADRANTS):
            text[length] = ord("q")
            for child in range(4):
                pending[top + child] = (-slot if slot < 0 else 8 * node) + 3 - child
            top += 4
        elif node > 0:
            text[length] = ord("p")
            sign = -1 if kinds[node] & _QUADRANTS else 1  # a negative slot stands for four of them
            pending[top], pending[top + 1] = sign * (8 * node + 4), sign * 8 * node
            top += 2
        elif node == _REPEATED:
            text[length] = ord("s")
        elif node < 0:
            text[length], order[opened] = ord("?"), -node - 1
            opened += 1
        else:
            text[length] = ord(".")
        length += 1
    return text[:length]


@compiled
def search(
    data: Floats,
    weight: Ints,
    twins: Ints,
    count: int,
    sure: int,
    shifts: int,
    excess: int,
    light: int,
    harmless: int,
    root: Floats,
    best: float,
    optimism: float,
    budget: int,
    interrupted: NDArray[np.bool_],
) -> tuple[NDArray[np.uint8], Floats, Ints, Floats, int]:
    """Search one box for revenues above the best known.

    With `optimism` below 1 it only scouts: it hopes for that share of what a box's bound promises
    beyond the box's centre, and its tree proves nothing.

    The first `count` columns of `data` (x, y, reach, slope) and of `weight` are the undecided customers,
    and the rest is working room. A weight of `sure` wins besides. Together the weights overstate the
    demands by at most `excess`, which is too much for a box that weighs less than `light`. A weight of
    `harmless` cannot beat the best at any price. `twins` has a bit for each shift that gives the customer a
    twin, and `shifts` for each that gives one to all of the sure.

    Returns the tree, the open boxes and their order in it, the best (proven revenue, x, y, price) and the
    tests made.
    """
    boxes, state = np.empty((_STACK, 8)), np.zeros((_STACK, 6), np.int64)
    box, here, touching = np.empty(8), np.empty(6, np.int64), np.empty(8, np.int64)
    kinds, slots = np.empty(_MAX_NODES, np.uint8), np.empty(8 * _MAX_NODES, np.int32)
    flags, picks = np.empty(count, np.uint8), np.empty(count + 1, np.uint32)
    path, trail = np.empty((_STACK, 8)), np.empty((_STACK, 4), np.int64)  # the ancestors, by depth
    opened, found = np.empty((2 * _STACK, 8)), np.zeros(4)
    for k in range(8):
        boxes[0, k] = root[k]
    state[0, _SURE], state[0, _END], state[0, _SHIFTS], slots[0] = sure, count, shifts, 0
    top, nodes, opens, tests = 1, 1, 0, 0
    while top:
        top -= 1
        for k in range(8):
            box[k] = boxes[top, k]
        for k in range(6):
            here[k] = state[top, k]
        if box[BOUND] <= best:
            continue
        start, end, slot, depth = here[_START], here[_END], here[_SLOT], here[_DEPTH]
        # Past the budget, deep boxes are still finished: reopening one has its cost.
        tired = depth > 0 and (tests > budget * (1 if depth <= 2 else 3) or interrupted[0])
        # Stuck boxes while the best still rises mean a slow climb along a ridge: an exact lift ends it.
        tired |= opens >= 8 * _FEW and found[0] > 0 and tests < budget
        kind = 0
        if not (tired or nodes == _MAX_NODES or opens >= _STACK or 2 * end - start > len(weight)):
            here[_SURE] += classify(data, weight, start, end, box, flags)
            kept, loose, least, slope = _keep(data, weight, start, end, flags, picks)
            tests += end - start + kept + 100
            if here[_SHIFTS]:
                here[_SHIFTS], shared = _shared_shifts(twins, start, end, flags, here[_SHIFTS])
                if shared:
                    slots[slot] = _REPEATED
                    continue
            if kept < end - start and depth > 0:
                box[STALE] = 0
            kind = _choose_split(box, slope)
            centre = _weigh_children(data, weight, end, end + kept, box, kind & _QUADRANTS != 0, touching)
            price = box[PRICE] + box[RANGE] / 2
            earned = price * (here[_SURE] + centre - excess) * (1 - filters.MARGIN)
            if earned > best:
                best = found[0] = earned
                found[1], found[2], found[3] = box[X] + box[SIDE] / 2, box[Y] + box[SIDE] / 2, price
            if optimism < 1 and earned + optimism * (box[BOUND] - earned) < best:
                continue
            one_loss_ends_it = box[BOUND] - (box[PRICE] + box[RANGE]) * least <= best
            if box[STALE] >= _PATIENCE and (kept <= _FEW or one_loss_ends_it):
                kind = 0
            for k in range(8):
                path[depth, k] = box[k]
            trail[depth, 0], trail[depth, 1], trail[depth, 2] = slot, top, opens
            trail[depth, 3] = here[_SURE] + loose if one_loss_ends_it else -1 - depth
            # One conflict closes the largest box around this one that has the same customers.
            while kind == 0 and depth > 0 and trail[depth - 1, 3] == trail[depth, 3]:
                depth -= 1
                slot, top, opens = trail[depth, 0], trail[depth, 1], trail[depth, 2]
                for k in range(8):
                    box[k] = path[depth, k]
            box[NEEDS] = EXACT_ARITHMETIC if kind == 0 else 0
            if here[_SURE] + loose < light:
                kind, box[NEEDS] = 0, FINER_WEIGHTS
        if kind == 0 and optimism < 1:
            continue
        if kind == 0:
            for k in range(8):
                opened[opens, k] = box[k]
            opens += 1
            slots[slot] = -opens
            continue
        slots[8 * nodes : 8 * nodes + 8] = 0
        here[_START], here[_END], here[_SLOT], here[_DEPTH] = end, end + kept, 8 * nodes, depth + 1
        for child in range(8):
            if here[_SURE] + touching[child] <= harmless:
                touching[child] = -here[_SURE]
        heaviest = here[_SURE] + max(touching[0], touching[1], touching[2], touching[3])
        if kind & _QUADRANTS and _revenue_above(box[PRICE] + box[RANGE], heaviest) <= best:
            kind = _QUADRANTS  # they close the box at all its prices, with half as many leaves to check
        slots[slot], kinds[nodes] = nodes, kind
        top = _push_children(boxes, state, top, box, here, kind, touching, best)
        nodes += 1
    order = np.empty(opens, np.int64)
    return _spell(kinds[:nodes], slots, order), opened, order, found, tests
