import os
import platform
import subprocess
import sys

import pytest

SCRIPT = """
import resource
from exactgeo.running.allocator import reusing_memory

def faults():
    before = resource.getrusage(resource.RUSAGE_SELF).ru_minflt
    for _ in range(50):
        bytearray(b"x") * 2**20
    return resource.getrusage(resource.RUSAGE_SELF).ru_minflt - before

with reusing_memory():
    with reusing_memory():
        pass
    during = faults()
print(during, faults())
"""
PAGES = 50 * 2**20 // 2**16  # at least, even where they are large


@pytest.mark.skipif(platform.libc_ver()[0] != "glibc", reason="only glibc has these thresholds")
@pytest.mark.parametrize("setting", [{"MALLOC_TRIM_THRESHOLD_": "65536"}, {}])
def test_memory_is_reused_while_a_unit_runs_and_the_setting_holds_again_after(setting):
    environment = {name: value for name, value in os.environ.items() if not name.startswith("MALLOC_")}
    output = subprocess.check_output([sys.executable, "-c", SCRIPT], env=environment | setting)
    during, after = map(int, output.split())
    assert during < PAGES
    assert (after >= PAGES) == bool(setting)
