"""A run that is cut short still has a plan, a true bound and a certificate."""

import os
import signal
import subprocess
import sys

import pytest

import exactgeo as eg
from benchmarks.baselines.markets import market
from tests.markets import market_of

QUESTIONS = [(3000, 1, {}), (150, 4, {}), (150, 9, {"price": 700}), (150, 9, {"serve_all": True})]


def customers_for(count, options):
    rows = market("uniform", count)
    return market_of([(x, y, 1, 9000, 1) for x, y, *_ in rows] if "serve_all" in options else rows)


def assert_sound(customers, result, m, options):
    verdict = eg.check(customers, result.certificate)
    assert verdict.valid and verdict.upper_bound == result.upper_bound
    assert result.revenue <= eg.solve(customers, m, **options).revenue <= result.upper_bound


@pytest.mark.parametrize(("count", "m", "options"), QUESTIONS)
def test_no_time_at_all(count, m, options):
    customers = customers_for(count, options)
    result = eg.solve(customers, m, time_limit=0, certificate=True, **options)
    assert result.status == "time_limit" and result.revenue < result.upper_bound
    assert_sound(customers, result, m, options)


@pytest.mark.parametrize(("count", "m", "options"), QUESTIONS)
def test_ctrl_c_at_the_first_report(count, m, options):
    customers, reports = customers_for(count, options), []

    def press_ctrl_c(revenue, bound):
        reports.append((revenue, bound))
        if len(reports) == 1:
            signal.raise_signal(signal.SIGINT)

    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    try:
        result = eg.solve(customers, m, jobs=1, certificate=True, progress=press_ctrl_c, **options)
        assert signal.getsignal(signal.SIGINT) is signal.default_int_handler
    finally:
        signal.signal(signal.SIGINT, before)
    assert result.status == "interrupted" and 0 < reports[0][0] < reports[0][1]
    assert_sound(customers, result, m, options)


def test_compiling_is_announced_and_needs_no_cache_folder(tmp_path):
    (tmp_path / "file").touch()
    script = (
        "import logging, numpy; logging.basicConfig(level='INFO', format='%(message)s')\n"
        "from exactgeo.solvers.cover.ellipsoid import best_free_site\n"
        "one = numpy.ones(1); print(best_free_site(one, one, one, one, 1))"
    )
    nowhere = {
        "NUMBA_CACHE_LOCATOR_CLASSES": "UserProvidedCacheLocator",
        "NUMBA_CACHE_DIR": str(tmp_path / "file" / "cache"),
    }
    run = subprocess.run(
        [sys.executable, "-c", script], env=os.environ | nowhere, capture_output=True, text=True
    )
    assert run.stdout.strip() == "(1.0, 1.0, 1.0)", run.stderr
    assert run.stderr.count("Compiling") == 1


def test_cached_code_loads_without_the_compilers_libraries_which_come_when_needed(tmp_path):
    def run(*kinds):
        script = (
            "import logging, sys, numpy; logging.basicConfig(level='INFO', stream=sys.stdout)\n"
            "from exactgeo.solvers.cover.ellipsoid import best_free_site\n"
            f"for one in (numpy.ones(1, kind) for kind in {kinds}):\n"
            "    print(best_free_site(one, one, one, one, 1), 'numba.np.linalg' in sys.modules)"
        )
        cached = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path)}
        return subprocess.check_output([sys.executable, "-c", script], env=cached, text=True).splitlines()

    assert "Compiling" in run("f8")[0]
    loaded, announcement, compiled = run("f8", "f4")
    assert (loaded, compiled) == ("(1.0, 1.0, 1.0) False", "(1.0, 1.0, 1.0) True")
    assert "Compiling" in announcement


FORKING = """
import os, threading, time
from exactgeo.running.deadline import Deadline, Stopped
from exactgeo.running.pool import run_aside

lock, deadline = threading.Lock(), Deadline()

def hold_the_lock():
    with lock:
        deadline.interrupt()
        time.sleep(0.5)

try:
    run_aside(hold_the_lock, deadline)
except Stopped:
    if os.fork() == 0:
        os._exit(lock.locked())
    print(os.wait()[1])
"""


@pytest.mark.skipif(not hasattr(os, "fork"), reason="no fork")
def test_a_fork_inherits_no_lock_from_an_abandoned_thread():
    run = subprocess.run([sys.executable, "-c", FORKING], capture_output=True, text=True, timeout=60)
    assert run.stdout == "0\n", run.stderr
