"""The two examples of section 6, where each facility has its own price."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import combinations_with_replacement

from gmpy2 import mpq

from exactgeo.paper.claim import Claim, verdict_of
from exactgeo.paper.mill_cases import (
    MAX_EPSILON,
    Affine,
    Case,
    Slot,
    Town,
    cases,
    holds_up_to,
    optimum,
    slots_between,
)

_SAMPLE = mpq(1, 10)


def _at(constant: int, slope: mpq = 0) -> Affine:
    return Affine(mpq(constant), mpq(slope))


_EXAMPLE = Town(_at(0), 1, 2), Town(_at(2, -1), 3, 1), Town(_at(3, -1), 2, 2)
_MIRROR = *_EXAMPLE, Town(_at(4, -1), 3, 1), Town(_at(6, -2), 1, 2)


def _search(towns: Sequence[Town], slots: Sequence[Slot], count: int, floor: mpq = 0) -> list[Case]:
    return cases(towns, list(combinations_with_replacement(slots, count)), _SAMPLE, floor)


def section_6_example() -> Claim:
    grid = _at(0), _at(1, mpq(-1, 2)), _at(2, -1), _at(3, -1)
    on_grid = _search(_EXAMPLE, [(point, point) for point in grid], 2)
    anywhere = _search(_EXAMPLE, slots_between(_EXAMPLE), 2)
    grid_end = holds_up_to(on_grid, _at(8, -3), MAX_EPSILON)
    line_end = holds_up_to(anywhere, _at(8, mpq(-3, 2)), MAX_EPSILON)
    samples = mpq(1, 1000), mpq(1, 10), mpq(1, 3), mpq(1, 2), mpq(2, 3), mpq(1)
    return Claim(
        "section-6-example",
        "For small ε, two facilities with their own prices earn 8 − 3ε on the grid Y and 8 − 3ε/2 off it.",
        verdict_of(grid_end > 0 and line_end > 0),
        (
            "Every case of who buys where was solved exactly, with ε as an unknown between 0 and 2.",
            f"8 − 3ε is the optimum on Y from ε = 0 up to {grid_end}, and not just beyond.",
            f"8 − 3ε/2 is the optimum on the whole line from ε = 0 up to {line_end}, and not just beyond.",
            *(f"ε = {e}: {optimum(on_grid, e)} on Y, {optimum(anywhere, e)} on the line." for e in samples),
        ),
    )


def section_6_mirror() -> Claim:
    formula, end, step = _at(12, -4), mpq(1, 5), mpq(1, 100)
    slots = slots_between(_MIRROR)
    # Cases whose budgets cannot reach the formula cannot change the optimum.
    anywhere = _search(_MIRROR, slots, 3, formula.at(end))
    within = _search(_MIRROR, slots[1:-1], 3, formula.at(end))
    # The market is its own mirror image, so the left end speaks for both.
    layouts = [((None, Affine(-step)), *rest) for rest in combinations_with_replacement(slots, 2)]
    outside = optimum(cases(_MIRROR, layouts, _SAMPLE, formula.at(end)), _SAMPLE)
    shown = min(holds_up_to(found, formula, end) for found in (anywhere, within))
    best, best_within = optimum(anywhere, _SAMPLE), optimum(within, _SAMPLE)
    return Claim(
        "section-6-mirror",
        "In the mirrored example with three facilities, the outer two stand outside the customers.",
        verdict_of(best > best_within),
        (
            "A reconstruction, as the text does not give the figure's numbers: customers at 0, 0, 2 − ε, "
            "3 − ε, 3 − ε, 4 − ε, 6 − 2ε, 6 − 2ε with budgets 1, 1, 3, 2, 2, 3, 1, 1.",
            f"For 0 < ε < {shown} the optimum is 12 − 4ε, whether or not facilities may stand outside.",
            f"ε = {_SAMPLE}: {best} anywhere, {best_within} within the customers, and {outside} "
            f"with a facility at least {step} outside.",
            "With equal travel costs and demands, a facility outside is never strictly better, whatever "
            "the figure's numbers: moved inwards, it can raise its price by as much as its customers save.",
        ),
    )
