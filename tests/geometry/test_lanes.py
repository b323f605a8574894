import os
import subprocess
import sys
from itertools import product

import numba
import numpy as np
import pytest

from exactgeo.geometry.lanes import load, only, spread, store, store_chosen, total, width


def every_operation(floats, whole, kept_floats, kept_whole, results):
    count, sums, others = 0, spread(whole, 0), 0
    # From an odd place, since none need be aligned.
    for k in range(1, len(floats) - width(sums), width(sums)):
        a, b, weights = load(floats, k), load(floats, k + 1), load(whole, k)
        chosen = ~(a < 0.0) & ~(abs(b) * b - a + 0.1 > spread(floats, 9.0))
        store(results, k, only(chosen, a * 0.3 + b) - abs(a))
        store_chosen(kept_floats, count, chosen, a)
        store_chosen(kept_whole, count, chosen, weights * 3 - weights)
        count, sums = count + total(chosen), sums + only(chosen, weights)
        others += total(only(~chosen, 2**40))
    return count, total(sums) + others


def outcome(function, bits):
    random = np.random.default_rng(1)
    signs = np.array([1, *np.ravel(list(product((1, -1), repeat=256 // bits)))])
    kind = np.finfo(f"float{bits}")
    odd = random.choice([np.nan, np.inf, -np.inf, -0.0, kind.smallest_subnormal, kind.max, 4.0], 200)
    floats = np.append(signs * random.random(len(signs)), odd).astype(kind.dtype)
    most = {32: 2**20, 64: 2**55}[bits]
    whole = random.integers(-most, most, len(floats), f"int{bits}")
    kept_floats, kept_whole, results = np.zeros_like(floats), np.zeros_like(whole), np.zeros_like(floats)
    with np.errstate(all="ignore"):
        count, weight = function(floats, whole, kept_floats, kept_whole, results)
    return count, weight, kept_floats[:count], kept_whole[:count], results


@pytest.mark.parametrize("bits", [32, 64])
def test_compiled_lanes_do_what_their_python_says(bits):
    expected = outcome(every_operation, bits)
    fewest, most = {32: (500, 1700), 64: (50, 200)}[bits]
    assert fewest < expected[0] < most
    np.testing.assert_equal(outcome(numba.njit(every_operation), bits), expected)


def test_they_do_so_on_a_processor_without_avx2():
    test = "import test_lanes; list(map(test_lanes.test_compiled_lanes_do_what_their_python_says, (32, 64)))"
    environment = os.environ | {"NUMBA_CPU_NAME": "generic"}
    done = subprocess.run([sys.executable, "-c", test], cwd=os.path.dirname(__file__), env=environment)
    assert done.returncode == 0
