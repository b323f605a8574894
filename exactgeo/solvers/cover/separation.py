"""The compiled search for triples whose cut a fractional solution breaks. It only proposes."""

import numpy as np
from numpy.typing import NDArray

from exactgeo.geometry.compiled import compiled, inlined

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]
Members = NDArray[np.uint32]
Family = tuple[Ints, Members]

_LEAST_VIOLATION = 0.04  # in facilities; the master's own inaccuracy is not much less
_SEEDS, _TURNS = 4000, 5
_MOST_PER_CUSTOMER = 2  # new triples


@inlined
def _best_third(
    cells: Family,
    holders: Family,
    x: Floats,
    excess: Floats,
    worth: Floats,
    a: int,
    b: int,
    room: Floats,
    marks: Members,
) -> tuple[int, float, float]:
    """The customer that best completes the pair, the violation and its worth. The scratch is left all 0.

    The violation is the facilities that serve two or more, less 1, less each one's coverage beyond 1.
    """
    (starts, members), (firsts, owners) = cells, holders
    base, best, violation, score = -1 - excess[a] - excess[b], -1, 0.0, -np.inf
    for customer in (a, b):
        for cell in owners[firsts[customer] : firsts[customer + 1]]:
            base += x[cell] * marks[cell]
            marks[cell] += 1
    for customer in (a, b):
        for cell in owners[firsts[customer] : firsts[customer + 1]]:
            if marks[cell] == 1:
                for c in members[starts[cell] : starts[cell + 1]]:
                    room[c] += x[cell]
    room[a] = room[b] = 0.0
    for customer in (a, b):
        for cell in owners[firsts[customer] : firsts[customer + 1]]:
            if marks[cell] == 1:
                for c in members[starts[cell] : starts[cell + 1]]:
                    if room[c]:
                        by = base + room[c] - excess[c]
                        value = by * min(worth[a], worth[b], worth[c]) if by > 0 else by
                        if value > score:
                            best, violation, score = int(np.int64(c)), by, value
                        room[c] = 0.0
            marks[cell] = 0
    return best, violation, score


@compiled
def separate(
    starts: Ints, members: Members, firsts: Ints, owners: Members, x: Floats, worth: Floats, seed: int
) -> Ints:
    """From pairs in fractional cells, each customer in turn is replaced by the best third for the others."""
    np.random.seed(seed)  # numba's own generator, one for each thread
    count, found = len(worth), 0
    excess, room, marks = np.full(count, -1.0), np.zeros(count), np.zeros(len(x), np.uint32)
    chances = np.zeros(count)
    for j in range(count):
        for cell in owners[firsts[j] : firsts[j + 1]]:
            excess[j] += x[cell]
            chances[j] += x[cell] * max(1 - x[cell], 0.0)
        chances[j] *= worth[j] * (-0.5 < excess[j] < 0.3)
        excess[j] = max(excess[j], 0.0)
    running, times = np.cumsum(chances), np.zeros(count, np.int64)
    triples = np.empty((_SEEDS, 3), np.int64)
    for _ in range(min(_SEEDS, int((chances > 0.01 * worth).sum()))):
        a = min(np.searchsorted(running, np.random.random() * running[-1], "right"), count - 1)
        cell = owners[np.random.randint(firsts[a], firsts[a + 1])]
        b, before = a, -np.inf
        for _ in range(4):
            other = np.int64(members[np.random.randint(starts[cell], starts[cell + 1])])
            b = other if other != a and (b == a or worth[other] > worth[b]) else b
        for turn in range(_TURNS if a != b else 0):
            c, violation, score = _best_third(
                (starts, members), (firsts, owners), x, excess, worth, a, b, room, marks
            )
            if c < 0 or (turn > 1 and violation < -0.1):
                break
            if turn == _TURNS - 1 or score <= before + 1e-9:
                if violation > _LEAST_VIOLATION:
                    triples[found, 0], triples[found, 1], triples[found, 2] = a, b, c
                    found += 1
                    for j in (a, b, c):
                        times[j] += 1
                        excess[j] += 9 * (times[j] >= _MOST_PER_CUSTOMER)
                break
            a, b, before = b, c, score
    return triples[:found]


@compiled
def with_counts(
    starts: Ints, members: Members, firsts: Ints, owners: Members, first_row: int, triples: int
) -> Family:
    """Each set, followed by the row of a triple for its first and its third member in the set."""
    size, held = len(members), np.zeros(triples, np.uint8)
    for j in members:
        size += firsts[j + 1] - firsts[j] if j < len(firsts) - 1 else 0
    ends, longer, at = np.zeros(len(starts), np.int64), np.empty(size + 1, np.uint32), 0
    for i in range(len(starts) - 1):
        for k in range(starts[i], starts[i + 1]):
            longer[at] = members[k]
            at += 1
        own = at
        for k in range(starts[i], starts[i + 1]):
            j = members[k]
            for place in range(firsts[j], firsts[j + 1]) if j < len(firsts) - 1 else range(0):
                held[owners[place]] += 1
                longer[at] = first_row + owners[place]
                at += held[owners[place]] & 1
        for k in range(own, at):
            held[longer[k] - first_row] = 0
        ends[i + 1] = at
    return ends, longer[:at]
