"""The margins, the switch and the counters that all floating-point filters share."""

from dataclasses import dataclass

MARGIN, SINGLE_MARGIN = 2.0**-46, 2.0**-21  # docs/filters.md derives them


@dataclass
class Filters:
    undecided: bool = False  # for tests: floats settle nothing, so exact arithmetic does all the work
    # For benchmarks. Threads may lose a count.
    float_tests: int = 0
    exact_tests: int = 0


FILTERS = Filters()
