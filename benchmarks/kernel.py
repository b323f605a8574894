"""Comparing two close roots of quartics, beside sympy's CRootOf.

    python benchmarks/kernel.py

Each pair is the largest root of a random quartic with 48-bit coefficients, and that of the same quartic
with its constant term nudged by the gap. Both sides time the first comparison of freshly built numbers.
Building is timed apart, and `ratio_with_building` counts it on both sides.
"""

import json
import random
import statistics
import time
from collections.abc import Callable, Sequence
from typing import Any

import sympy

from exactgeo import real_roots

GAP_EXPONENTS = 6, 18, 40, 90  # sympy leaves gaps below about 1e-110 undecided


def close_quartics(rng: random.Random, exponent: int) -> list[list[int]]:
    """One sign change, so one positive root: the second's is larger, by about 10 ** -exponent."""
    quartic = [sign * rng.randint(2**47, 2**48) for sign in (-1, -1, 1, 1, 1)]
    nudged = [c * 10**exponent for c in quartic]
    nudged[0] += quartic[0]
    return [quartic, nudged]


def ours(coefficients: Sequence[int]) -> Any:
    return real_roots(coefficients)[-1]


def theirs(coefficients: Sequence[int]) -> Any:
    return sympy.CRootOf(sympy.Poly(coefficients[::-1], sympy.Symbol("x")), 1)


def microseconds(build: Callable[[Sequence[int]], Any], pairs: Sequence[list[list[int]]]) -> list[float]:
    """Medians for building a pair, and for comparing it."""
    times = []
    for pair in pairs:
        start = time.perf_counter()
        smaller, larger = map(build, pair)
        built = time.perf_counter()
        is_right = bool(smaller < larger)
        times.append((built - start, time.perf_counter() - built))
        assert is_right
    return [1e6 * statistics.median(column) for column in zip(*times, strict=True)]


def measure(pairs_per_gap: int = 25) -> dict[str, dict[str, float]]:
    rng, rows = random.Random(1), {}
    for exponent in GAP_EXPONENTS:
        pairs = [close_quartics(rng, exponent) for _ in range(pairs_per_gap)]
        our_build, our_compare = microseconds(ours, pairs)
        their_build, their_compare = microseconds(theirs, pairs)
        rows[f"1e-{exponent}"] = {
            "exactgeo_us": round(our_compare, 1),
            "sympy_us": round(their_compare),
            "ratio": round(their_compare / our_compare),
            "ratio_with_building": round((their_build + their_compare) / (our_build + our_compare)),
        }
    return rows


def main() -> None:
    for gap, row in measure().items():
        print(json.dumps({"gap": gap, **row}))


if __name__ == "__main__":
    main()
