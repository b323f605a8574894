"""Mill pricing on a line with unit travel costs, by exhausting all cases, with ε kept as an unknown.

A case gives each facility a slot between two neighbouring customers, and says who buys where. Its
conditions are linear in u = price + position, v = price - position and ε. Eliminating u and v by Fourier
and Motzkin leaves the most that the case can earn as a function of ε.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import combinations, pairwise, product
from typing import NamedTuple

from gmpy2 import mpq

MAX_EPSILON = mpq(2)


class Affine(NamedTuple):
    """constant + slope * ε."""

    constant: mpq
    slope: mpq = mpq(0)

    def at(self, epsilon: mpq) -> mpq:
        return self.constant + self.slope * epsilon


class Town(NamedTuple):
    """Customers with unit demand who share a position and a budget."""

    position: Affine
    budget: int
    customers: int


class Case(NamedTuple):
    conditions: list[Affine]  # the case is possible when none is negative
    caps: list[Affine]  # and then earns the least of these

    def earns(self, epsilon: mpq) -> mpq:
        possible = all(condition.at(epsilon) >= 0 for condition in self.conditions)
        return min(cap.at(epsilon) for cap in self.caps) if possible else mpq(0)


Slot = tuple[Affine | None, Affine | None]  # its ends; None for no end
_Row = tuple[mpq, ...]  # a form in (u, v, u, v, ..., revenue, 1, ε) that must not be negative


def slots_between(towns: Sequence[Town]) -> list[Slot]:
    """They cover the whole line. The towns come from left to right."""
    return list(pairwise([None, *(town.position for town in towns), None]))


def cases(towns: Sequence[Town], layouts: Sequence[Sequence[Slot]], sample: mpq, floor: mpq) -> list[Case]:
    """Those cases of these layouts whose budgets allow them to earn `floor`.

    They hold for every ε up to MAX_EPSILON that orders the towns and the slots as `sample` does.
    """
    assignments = list(_assignments(towns, len(layouts[0]), floor))
    return [
        _solved(_rows(towns, layout, choices, sample), len(layout))
        for layout in layouts
        for choices in assignments
    ]


def optimum(found: Sequence[Case], epsilon: mpq) -> mpq:
    return max((case.earns(epsilon) for case in found), default=mpq(0))


def holds_up_to(found: Sequence[Case], formula: Affine, end: mpq) -> mpq:
    """The largest e <= end such that the formula is the optimum for all 0 < ε < e.

    Between two crossings of the lines involved the optimum is linear, so one point decides the stretch.
    """
    lines = {formula, *(cap for case in found for cap in case.caps)}
    forms = [Affine(a.constant - b.constant, a.slope - b.slope) for a, b in combinations(lines, 2)]
    forms += [condition for case in found for condition in case.conditions]
    crossings = {-form.constant / form.slope for form in forms if form.slope}
    for left, right in pairwise(sorted({mpq(0), end, *(c for c in crossings if 0 < c < end)})):
        if any(
            epsilon and optimum(found, epsilon) != formula.at(epsilon)
            for epsilon in (left, (left + right) / 2)
        ):
            return left
    return end


def _assignments(towns: Sequence[Town], count: int, floor: mpq) -> Iterator[tuple[int | None, ...]]:
    """With equal travel costs, a town further right never buys further left."""
    for choices in product([None, *range(count)], repeat=len(towns)):
        made = [choice for choice in choices if choice is not None]
        groups = [
            [town for town, choice in zip(towns, choices, strict=True) if choice == i] for i in set(made)
        ]
        most = sum(
            min(town.budget for town in group) * sum(town.customers for town in group) for group in groups
        )
        if made and made == sorted(made) and most >= floor:
            yield choices


def _rows(
    towns: Sequence[Town], layout: Sequence[Slot], choices: Sequence[int | None], sample: mpq
) -> set[_Row]:
    revenue = 2 * len(layout)

    def form(terms: dict[int, int], factor: int = 0, number: Affine | None = None, constant: int = 0) -> _Row:
        offset, slope = number or (0, 0)
        return tuple(
            map(
                mpq,
                (*(terms.get(i, 0) for i in range(revenue + 1)), factor * offset + constant, factor * slope),
            )
        )

    def arm(facility: int, town: Town) -> tuple[int, int]:
        """The town pays this variable plus this multiple of its position."""
        west = layout[facility][0]
        is_east = west is not None and west.at(sample) >= town.position.at(sample)
        return (2 * facility, -1) if is_east else (2 * facility + 1, 1)

    rows, income = set(), {revenue: -2}
    for i, ends in enumerate(layout):
        rows |= {
            form({2 * i: s, 2 * i + 1: -s}, -2 * s, end) for s, end in zip((1, -1), ends, strict=True) if end
        }
    for town, choice in zip(towns, choices, strict=True):
        if choice is not None:
            own, sign = arm(choice, town)
            rows.add(form({own: -1}, -sign, town.position, town.budget))
            rivals = (arm(i, town) for i in range(len(layout)) if i != choice)
            rows |= {form({other: 1, own: -1}, factor - sign, town.position) for other, factor in rivals}
            income[2 * choice] = income[2 * choice + 1] = income.get(2 * choice, 0) + town.customers
    return rows | {form(income)}


def _solved(rows: set[_Row], count: int) -> Case:
    for _ in range(2 * count):
        above = [tuple(a / row[0] for a in row[1:]) for row in rows if row[0] > 0]
        below = [tuple(a / -row[0] for a in row[1:]) for row in rows if row[0] < 0]
        sums = {tuple(a + b for a, b in zip(upper, lower, strict=True)) for upper in above for lower in below}
        rows = _strongest({row[1:] for row in rows if row[0] == 0} | sums)
    conditions = [Affine(constant, slope) for revenue, constant, slope in rows if revenue == 0]
    caps = {Affine(constant / -revenue, slope / -revenue) for revenue, constant, slope in rows if revenue}
    return Case(conditions, list(caps))


def _strongest(rows: set[_Row]) -> set[_Row]:
    """Without the rows that a parallel one implies for all 0 <= ε <= MAX_EPSILON."""
    parallel: dict[_Row, list[Affine]] = defaultdict(list)
    for row in rows:
        scale = max(map(abs, row[:-2])) or 1
        parallel[tuple(a / scale for a in row[:-2])].append(Affine(row[-2] / scale, row[-1] / scale))
    kept = set()
    for direction, numbers in parallel.items():
        lowest = None
        for number in sorted(numbers):
            if lowest is None or number.at(MAX_EPSILON) < lowest:
                lowest = number.at(MAX_EPSILON)
                kept.add((*direction, *number))
    return kept
