"""The paper's methods beside the fast ones, as the market grows.

    python benchmarks/paper.py

Seconds are those of one call of `solve` on one thread, after a warm-up. The revenues must be equal.
"""

import json
import time
from typing import Any

from baselines.markets import market as rows_of

import exactgeo as eg

SERIES = (  # theorem, family, facilities, sizes
    (3, "towns", 1, (5, 10, 20, 40)),
    (5, "towns", 2, (5, 10, 20, 30)),
    (7, "road", 3, (5, 10, 15, 20)),
)


def compare(family: str, n: int, facilities: int) -> dict[str, float]:
    x, y, demand, budget, travel_cost = zip(*rows_of(family, n), strict=True)
    market = eg.Market(x, y, demand=demand, budget=budget, travel_cost=travel_cost)
    seconds, revenues = {}, set()
    for method in ("paper", "auto"):
        start = time.perf_counter()
        revenues.add(eg.solve(market, facilities, method=method, jobs=1).revenue)
        seconds[method] = time.perf_counter() - start
    assert len(revenues) == 1
    return {
        "paper_s": round(seconds["paper"], 3),
        "default_s": round(seconds["auto"], 3),
        "ratio": round(seconds["paper"] / seconds["auto"], 1),
    }


def measure() -> dict[str, list[dict[str, Any]]]:
    table = {}
    for theorem, family, facilities, sizes in SERIES:
        compare(family, 10, facilities)
        name = f"theorem {theorem}: {family}, m = {facilities}"
        table[name] = [{"n": n, **compare(family, n, facilities)} for n in sizes]
    return table


def main() -> None:
    for name, rows in measure().items():
        print(name, *map(json.dumps, rows), sep="\n  ")


if __name__ == "__main__":
    main()
