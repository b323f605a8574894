import os
import subprocess
import sys

HEAD = "from exactgeo.geometry.compiled import compiled, inlined\n"
RUN = "from kernels.outer import outer; print(outer(1), sum(outer.stats.cache_hits.values()))"


def test_cached_code_is_compiled_again_when_a_file_that_it_uses_changes(tmp_path):
    def write(name, text):
        (tmp_path / "kernels" / f"{name}.py").write_text(text)

    def value_and_hits():
        environment = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path / "cache")}
        command = [sys.executable, "-B", "-c", RUN]
        return subprocess.check_output(command, cwd=tmp_path, env=environment, text=True).split()

    (tmp_path / "kernels").mkdir()
    write("constants", "STEP = 1\n")
    write(
        "inner", HEAD + "from kernels import constants\n@inlined\ndef inner(x): return x + constants.STEP\n"
    )
    write("outer", HEAD + "from kernels.inner import inner\n@compiled\ndef outer(x): return inner(x)\n")
    assert value_and_hits() == ["2", "0"]
    assert value_and_hits() == ["2", "1"]
    write("constants", "STEP = 2\n")
    assert value_and_hits() == ["3", "0"]


def test_loading_cached_code_imports_none_of_numbas_array_functions(tmp_path):
    (tmp_path / "kernel.py").write_text(
        HEAD + "import numpy as np\n@compiled\ndef inner(n): return np.ones(n)\n"
        "@compiled\ndef outer(n): return inner(n) + inner(n)\n"
    )
    script = "import sys, kernel; print(*kernel.outer(2), 'numba.np.arrayobj' in sys.modules)"
    environment = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path / "cache")}
    for is_imported in "True", "False":
        output = subprocess.check_output([sys.executable, "-B", "-c", script], cwd=tmp_path, env=environment)
        assert output.decode().split() == ["2.0", "2.0", is_imported]
