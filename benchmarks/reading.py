"""Reading a clean CSV, beside pandas.read_csv: python -m benchmarks.reading

Each reader runs in a process of its own, after its imports. Times are processor seconds, the best of three.
"""

from __future__ import annotations

import json
import os
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np

FORMS = ("integers", "decimals", "ids", "quoted ids", "full floats")
SIZES = (100_000, 1_000_000)

_ONE_THREAD = {"OPENBLAS_NUM_THREADS": "1"}  # idle threads spin, which would count as processor time
_READERS = {
    "exactgeo": "from exactgeo.api.market import read_market as read",
    "pandas": "from pandas import read_csv as read",
}
_TIMER = """
import sys, time, timeit
seconds = min(timeit.repeat(lambda: read(sys.argv[1]), "import gc; gc.enable()", time.process_time, 3, 1))
peak = next(line for line in open("/proc/self/status") if line.startswith("VmHWM"))  # Linux
print(seconds, int(peak.split()[1]) / 1024)
"""


def write_market(path: Path, form: str, size: int) -> None:
    rng = np.random.default_rng(1)
    x, y = rng.uniform(-1000, 10_000, (2, size))
    demand, travel_cost = rng.integers(1, 6, size), rng.integers(1, 4, size)
    budget = demand * rng.uniform(500, 2500, size)
    line = {
        "integers": "{1:.0f},{2:.0f},{3},{4:.0f},{5}\n",
        "decimals": "{1:.4f},{2:.4f},{3},{4:.2f},{5}\n",
        "ids": "town {0},{1:.0f},{2:.0f},{3},{4:.0f},{5}\n",
        "quoted ids": '"town {0}, north",{1:.0f},{2:.0f},{3},{4:.0f},{5}\n',
        "full floats": "{1!r},{2!r},{3},{4:.2f},{5}\n",
    }[form]
    with path.open("w") as file:
        file.write("id," * ("ids" in form) + "x,y,demand,budget,travel_cost\n")
        columns = (column.tolist() for column in (x, y, demand, budget, travel_cost))
        file.writelines(map(line.format, range(size), *columns))


def _run(reader: str, path: Path) -> list[float]:
    command = [sys.executable, "-c", _READERS[reader] + _TIMER, str(path)]
    return [float(word) for word in subprocess.check_output(command, env=os.environ | _ONE_THREAD).split()]


def measure() -> dict[str, dict[str, float]]:
    """For each form: seconds, ratio and peak memory at the larger size, and growth from the smaller."""
    figures = {}
    with tempfile.TemporaryDirectory() as folder:
        small, large = Path(folder, "small.csv"), Path(folder, "large.csv")
        for form in FORMS:
            write_market(small, form, SIZES[0])
            write_market(large, form, SIZES[1])
            (seconds, megabytes), (pandas_seconds, _) = _run("exactgeo", large), _run("pandas", large)
            figures[form] = {
                "seconds": seconds,
                "pandas_seconds": pandas_seconds,
                "ratio": seconds / pandas_seconds,
                "peak_megabytes": megabytes,
                "growth": seconds / _run("exactgeo", small)[0],
            }
    return figures


def main() -> None:
    for form, figures in measure().items():
        print(f"{form:12}", json.dumps({name: round(value, 2) for name, value in figures.items()}))


if __name__ == "__main__":
    main()
