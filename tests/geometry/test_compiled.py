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
