import os
import subprocess
import sys
from itertools import product

import numba
import numpy as np

from exactgeo.geometry.lanes import WIDTH, load, only, spread, store, store_chosen, total


def every_operation(floats, whole, kept_floats, kept_whole, results):
    count, sums = 0, spread(0)
    for k in range(1, len(floats) - WIDTH, WIDTH):  # from an odd place, since none need be aligned
        a, b, weights = load(floats, k), load(floats, k + 1), load(whole, k)
        chosen = ~(a < 0.0) & ~(abs(b) * b - a + 0.1 > spread(9.0))
        store(results, k, only(chosen, a * 0.3 + b) - abs(a))
        store_chosen(kept_floats, count, chosen, a)
        store_chosen(kept_whole, count, chosen, weights * 3 - weights)
        count, sums = count + total(chosen), sums + only(chosen, weights)
    return count, total(sums)


def outcome(function):
    random = np.random.default_rng(1)
    signs = np.array([1, *np.ravel(list(product((1, -1), repeat=WIDTH)))])
    odd = random.choice([np.nan, np.inf, -np.inf, -0.0, 5e-324, 1e308, 4.0], 200)
    floats = np.append(signs * random.random(len(signs)), odd)
    whole = random.integers(-(2**55), 2**55, len(floats))
    kept_floats, kept_whole, results = np.zeros_like(floats), np.zeros_like(whole), np.zeros_like(floats)
    with np.errstate(all="ignore"):
        count, weight = function(floats, whole, kept_floats, kept_whole, results)
    return count, weight, kept_floats[:count], kept_whole[:count], results


def test_compiled_lanes_do_what_their_python_says():
    expected = outcome(every_operation)
    assert 50 < expected[0] < 200
    np.testing.assert_equal(outcome(numba.njit(every_operation)), expected)


def test_they_do_so_on_a_processor_without_avx2():
    test = "import test_lanes; test_lanes.test_compiled_lanes_do_what_their_python_says()"
    environment = os.environ | {"NUMBA_CPU_NAME": "generic"}
    done = subprocess.run([sys.executable, "-c", test], cwd=os.path.dirname(__file__), env=environment)
    assert done.returncode == 0
