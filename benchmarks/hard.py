"""Real countries, cities and point sets, and the hardest generated markets. Prints Markdown tables.

    python benchmarks/hard.py --data FOLDER [--only PART ...] [--match WORD ...] [--seconds S] [--runs N]

FOLDER holds geonames/, cities/, sjc/ and tsplib/, as docs/performance.md describes. Without it, only the
generated markets run. `proofs` takes about twenty minutes, and the other parts forty together.
"""

import argparse
import os
import tempfile
import time
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, field
from decimal import Decimal
from pathlib import Path
from statistics import median
from unittest.mock import patch

from processes import Markets, Rows, Run, median_of, print_table, solve

import exactgeo as eg

_AMPLE = 3600  # seconds


@dataclass(frozen=True)
class Case:
    source: str | tuple[str, int]  # a file, or a family and a number of customers
    m: int
    question: str = "free price"
    reading: dict[str, object] = field(default_factory=dict)  # keywords of `read_market`
    asking: dict[str, object] = field(default_factory=dict)  # and of `solve`

    @property
    def market(self) -> str:
        return Path(self.source).stem if isinstance(self.source, str) else "`{}` {:,}".format(*self.source)

    @property
    def flags(self) -> list[object]:
        options = (self.reading | self.asking).items()
        pairs = ((f"--{key.replace('_', '-')}", *([] if v is True else [v])) for key, v in options)
        return [word for pair in pairs for word in pair]

    def __str__(self) -> str:
        return f"{self.market}, {self.question}, m = {self.m}"


def pricing(file: str, budget: int, m: int) -> Case:
    return Case(f"{file}.csv", m, f"budget {budget}", {"budget": budget, "per_unit": True})


def covering(file: str, radius: int | str, m: int, **reading: object) -> Case:
    reading |= {"budget": str(Decimal(radius) + 1), "per_unit": True}
    return Case(f"{file}.csv", m, f"radius {radius}", reading, {"price": 1})


def centres(name: str, budget: int, m: int) -> Case:
    return Case(f"tsplib/{name}.tsp", m, "serve all", {"budget": budget}, {"serve_all": True})


def country_centres(name: str, m: int) -> Case:
    return Case(
        f"geonames/{name}.csv", m, "serve all", {"budget": 1000, "per_unit": True}, {"serve_all": True}
    )


CASES = [
    pricing("geonames/be", 40, 10),
    pricing("geonames/be", 25, 30),
    pricing("geonames/pl", 100, 20),
    pricing("geonames/de", 150, 10),
    pricing("geonames/de", 80, 30),
    pricing("geonames/de", 40, 100),
    pricing("geonames/fr", 80, 50),
    pricing("cities/manhattan", 2, 20),
    Case(("towns", 10_000), 10),
    Case(("towns", 100_000), 10),
    Case(("towns", 1_000_000), 5),
    Case(("uniform", 2000), 20),
    Case(("uniform", 5000), 50),
    Case(("lattice", 10_000), 1),
    Case(("lattice", 400), 7, "budget 10", {"budget": 10}),
    Case("tsplib/pla85900.tsp", 1, "budget 1500", {"budget": 1500}),
    covering("geonames/be", 15, 20),
    covering("geonames/pl", 50, 30),
    covering("geonames/de", 50, 20),
    covering("geonames/de", 25, 100),
    covering("geonames/fr", 40, 50),
    covering("geonames/us", 400, 10, crs="EPSG:5070"),
    covering("cities/manhattan", "0.4", 50),
    covering("cities/san-francisco-blocks", "0.6", 50),
    covering("cities/kings", "0.8", 50),
    covering("sjc/sjc818", 400, 20),
    centres("pr439", 20_000, 100),
    centres("rat575", 1000, 20),
    centres("rat575", 1000, 50),
    centres("rat783", 1000, 50),
    centres("pr1002", 20_000, 50),
    centres("pr1002", 20_000, 100),
    centres("u1060", 20_000, 30),
    centres("rl1323", 20_000, 10),
    centres("rl1323", 20_000, 50),
    centres("pcb3038", 5000, 10),
    centres("pcb3038", 5000, 100),
    country_centres("fr", 10),
    country_centres("be", 20),
    country_centres("de", 30),
]
LOOSE = [case for case in CASES if case.market in ("de", "fr") and not case.asking]
PARALLEL = [
    pricing("cities/manhattan", 2, 20),
    covering("geonames/pl", 50, 30),
    covering("geonames/be", 12, 30),
    centres("pr1002", 20_000, 50),
]
CHECKED = [Case(("towns", 100_000), 1), Case(("road", 10_000), 20)]  # and all that `proofs` has proven


class Benchmark:
    def __init__(self, markets: Markets, options: argparse.Namespace) -> None:
        self.markets, self.options = markets, options
        self._proven: list[Case] = []

    def warm_up(self) -> None:
        for family, m in ("towns", 1), ("road", 3), ("uniform", 20):
            solve(self.markets(family, 300), m, repeats=1)
        for flags in (), ("--serve-all", "--budget", 9000):  # long enough to compile the heuristics
            solve(self.markets("uniform", 3000), 30, *flags, "--time-limit", 10, repeats=1)

    def _chosen(self, cases: list[Case]) -> Iterator[Case]:
        for case in cases:
            is_there = self.options.data or not isinstance(case.source, str)
            if is_there and any(word in str(case) for word in self.options.match):
                yield case

    def _path(self, case: Case) -> Path:
        source = case.source
        return Path(self.options.data, source) if isinstance(source, str) else self.markets(*source)

    def _solve(self, case: Case, *options: object, seconds: float | None = None, runs: int = 1) -> Run:
        limit = "--time-limit", seconds or self.options.seconds
        return solve(self._path(case), case.m, *case.flags, *limit, *options, repeats=runs)

    def proofs(self) -> Rows:
        yield "Work", "Time", "Memory", "Revenue, or radius", "Gap"
        for case in self._chosen(CASES):
            done = self._solve(case)
            self._proven += [case] * done.is_proven
            yield case, done, f"{done.megabytes} MB", *_value_and_gap(case, done)

    def early(self) -> Rows:
        yield "Work", "Stopped by", "Time", "Gap"
        for case in self._chosen(LOOSE):
            done = self._solve(case, "--gap", "1%", runs=self.options.runs)
            yield case, "`--gap 1%`", done, _value_and_gap(case, done)[1]
        for case in self._chosen([Case(("towns", 1_000_000), 5)]):
            done = self._solve(case, seconds=10)
            yield case, "`--time-limit 10`", done, _value_and_gap(case, done)[1]

    def checking(self) -> Rows:
        yield "Work", "`solve --jobs 1`", "Certificate, gzipped", "`check`", "Its memory", "`check` ÷ `solve`"
        proof = self.markets.folder / "proof.jsonl.gz"
        for case in self._chosen(CHECKED + self._proven):
            runs = self.options.runs if case in CHECKED else 1
            solved = self._solve(case, "--jobs", 1, "--certificate", proof, seconds=_AMPLE, runs=runs)
            reading = Case(case.source, case.m, reading=case.reading).flags
            checked = median_of(runs, "-m", "exactgeo", "check", self._path(case), proof, *reading, "--json")
            before, after = solved.processor_seconds, checked.processor_seconds
            size, memory = f"{proof.stat().st_size / 1e6:.2f} MB", f"{checked.megabytes} MB"
            yield case, f"{before:.1f} s", size, f"{after:.1f} s", memory, f"{after / before:.1f}"

    def parallel(self) -> Rows:
        from distributed import Client, LocalCluster

        yield "Work", "1 job", "2 jobs", "Gain", "Gain of two runs at once", "2 threads", "2 Dask workers"
        with patch.dict(os.environ):  # Dask leaves settings there that would slow the other runs
            local = LocalCluster(n_workers=2, threads_per_worker=1, host="127.0.0.1", dashboard_address=None)
        with local, Client(local) as client:
            for case in self._chosen(PARALLEL):
                rounds = [self._time_each_way(case, client) for _ in range(self.options.runs)]
                one, two, pair, threads, workers = map(median, zip(*rounds, strict=True))
                gains = f"{one / two:.2f}", f"{2 * one / pair:.2f}"
                yield case, f"{one:.1f} s", f"{two:.1f} s", *gains, f"{threads:.1f} s", f"{workers:.1f} s"

    def _time_each_way(self, case: Case, client: object) -> list[float]:
        """In the order of the columns, and with no limit that a run would meet."""
        times = [self._solve(case, "--jobs", jobs, seconds=_AMPLE).seconds for jobs in (1, 2)]
        with ThreadPoolExecutor(2) as pool:
            pair = pool.map(lambda _: self._solve(case, "--jobs", 1, seconds=_AMPLE).seconds, range(2))
            times.append(max(pair))
        market = eg.read_market(self._path(case), **case.reading)
        for way in {"jobs": 2}, {"executor": client}:
            eg.solve(market, case.m, time_limit=2, **case.asking, **way)  # loads the compiled code
            start = time.perf_counter()
            eg.solve(market, case.m, time_limit=_AMPLE, **case.asking, **way)
            times.append(time.perf_counter() - start)
        return times


def _value_and_gap(case: Case, done: Run) -> tuple[str, str]:
    """To serve all, both are those of the radius."""
    assert done.answer and done.revenue
    value, bound = done.revenue, float(done.answer["upper_bound"]["decimal"])
    if "serve_all" in case.asking:
        budget, demand = float(str(case.reading["budget"])), float(done.answer["demand_served"]["decimal"])
        value, bound = budget - value / demand, budget - bound / demand
    gap = f"{abs(bound - value) / max(bound, value):.3%}"
    return f"{value:,.0f}" if value > 1e4 else f"{value:,.3f}", "proven" if done.is_proven else gap


PARTS = ("proofs", "early", "checking", "parallel")


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("--only", nargs="+", choices=PARTS, default=PARTS)
    parser.add_argument("--match", nargs="+", default=[""], help="only rows whose name holds such a word")
    parser.add_argument("--data", default=os.environ.get("EXACTGEO_TEST_DATA"))
    parser.add_argument("--seconds", type=float, default=60, help="the time limit")
    parser.add_argument("--runs", type=int, default=3, help="for the figures that are medians")
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        benchmark = Benchmark(Markets(Path(folder)), options)
        benchmark.warm_up()
        for part in options.only:
            print_table(part, getattr(benchmark, part)())


if __name__ == "__main__":
    main()
