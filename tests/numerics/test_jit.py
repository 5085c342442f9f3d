"""Kernels get the arguments that Python has, and their cache never gives a wrong number."""

import os
import py_compile
import subprocess
import sys
import zipfile

import numpy as np
import pytest

from sojourn.numerics.jit import Kernel, compiled

SCRIPT = """
import math
import sys

from factor import scaled
from sojourn.numerics.jit import compiled

@compiled
def answer(x):
    if x < 0:
        raise ValueError("negative")
    return round(scaled(math.gamma(x + 1.0)))

print(scaled(7), "numba" in sys.modules)
if len(sys.argv) > 1:
    print(answer(int(sys.argv[1])))
"""
FACTOR = """
from sojourn.numerics.jit import compiled

@compiled
def scaled(x):
    return {} * x
"""


@Kernel
def weighted(tables, scale, negated, spare, out):
    grid, weights = tables
    largest = 0
    for row in range(grid.shape[0]):
        for column in range(grid.shape[1]):
            out[row] += scale * grid[row, column] * weights[column]
        largest = max(largest, weights[row])
    if spare is not None:
        out[0] = spare
    return largest, -out[-1] if negated else out[-1]


GRID = np.random.default_rng(0).random((6, 8))
WEIGHTS = np.arange(2**31 - 8, 2**31 + 8, dtype=np.uint32)


@pytest.mark.parametrize(
    ("tables", "scale", "negated", "spare"),
    [
        ((GRID, WEIGHTS), 0.5, True, None),
        ((GRID.T[::-2], WEIGHTS[::2]), np.int8(-3), np.False_, np.float32(1.5)),
        ((np.broadcast_to(GRID[0], (4, 8)), WEIGHTS[::-1]), np.int8(2), np.True_, 0.25),
    ],
)
def test_a_kernel_does_what_python_does(tables, scale, negated, spare):
    found, expected = np.zeros((2, len(tables[0])))
    given = tables, scale, negated, spare
    assert weighted(*given, found) == pytest.approx(weighted.interpreted(*given, expected), 1e-14)
    np.testing.assert_allclose(found, expected, rtol=1e-14)


def test_a_kernel_that_makes_an_array_is_refused():
    with pytest.raises(Exception, match="NRT"):
        compiled(lambda count: np.zeros(count)[0])(3)


@pytest.fixture
def answer(tmp_path):
    (tmp_path / "script.py").write_text(SCRIPT)
    (tmp_path / "factor.py").write_text(FACTOR.format(6))

    def answer(*words, **settings):
        settings |= {"NUMBA_CACHE_DIR": str(tmp_path / "cache"), "PYTHONDONTWRITEBYTECODE": "1"}
        command = [sys.executable, tmp_path / "script.py", *words]
        done = subprocess.run(command, env=os.environ | settings, capture_output=True, text=True)
        return done.stdout.split() + done.stderr.splitlines()[-1:]

    return answer


def test_a_damaged_cache_costs_a_compile(answer, tmp_path):
    assert answer() == ["42", "True"]
    assert answer() == ["42", "False"]
    (code,) = (tmp_path / "cache").rglob("*.kernel")
    content = code.read_bytes()
    code.write_bytes(content[:-300] + bytes([content[-300] ^ 1]) + content[-299:])
    assert answer() == ["42", "True"]
    code.unlink()
    code.mkdir()  # Neither read nor written, even by root.
    assert answer(TMPDIR=str(tmp_path)) == ["42", "True"]


def test_the_cache_follows_the_files_beside_a_kernel_and_numbas_settings(answer, tmp_path):
    assert answer("2") == ["42", "True", "12"]
    (tmp_path / "factor.py").write_text(FACTOR.format(5))
    assert answer("2") == ["35", "True", "10"]
    assert answer("-1") == ["35", "False", "RuntimeError: the kernel answer raised an exception"]
    assert answer("2", NUMBA_DISABLE_JIT="1") == ["35", "True", "10"]


@pytest.mark.parametrize("form", ["bytecode", "archive", "being edited"])
def test_the_cache_follows_a_kernel_in_any_form_of_install(answer, tmp_path, form):
    source, archive = tmp_path / "factor.py", tmp_path / "factor.zip"
    path = os.pathsep.join([str(archive), *sys.path])
    if form == "being edited":
        (tmp_path / ".#factor.py").symlink_to("nowhere")
    for factor in (6, 5):
        source.write_text(FACTOR.format(factor))
        if form == "bytecode":
            py_compile.compile(source, tmp_path / "factor.pyc", tmp_path / "build" / "factor.py")
            source.unlink()
        elif form == "archive":
            with zipfile.ZipFile(archive, "w") as file:
                file.write(source, source.name)
            source.unlink()
        assert answer(PYTHONPATH=path) == [str(7 * factor), "True"]
    assert answer(PYTHONPATH=path) == ["35", str(form == "archive")]


def test_a_kernel_made_under_numbas_settings_file_is_not_used_without_it(
    answer, tmp_path, monkeypatch
):
    monkeypatch.chdir(tmp_path)
    (settings := tmp_path / ".numba_config.yaml").write_text("cpu_name: generic")
    assert answer()[:2] == ["42", "True"]
    settings.unlink()
    assert answer() == ["42", "True"]


def test_kernels_compile_with_the_jit_disabled_after_a_setting_has_changed(answer, tmp_path):
    host = "import os, numba\nos.environ['NUMBA_NUM_THREADS'] = '1'\n"
    (tmp_path / "script.py").write_text(host + SCRIPT.replace("scaled(7)", "answer(2)"))
    assert answer(NUMBA_DISABLE_JIT="1") == ["12", "True"]


INTERRUPTED = """
import sys

import numpy as np
from sojourn.numerics.jit import compiled

class CtrlC:
    def find_spec(self, name, *_):
        if name == "numba.np.arraymath":
            sys.meta_path.remove(self)
            raise KeyboardInterrupt

sys.meta_path.insert(0, CtrlC())
size = compiled(lambda array: array.size)
try:
    size(np.zeros(3))
except KeyboardInterrupt:
    print(size(np.zeros(3)))
"""


def test_a_kernel_compiles_after_ctrl_c_has_stopped_numbas_imports(answer, tmp_path):
    (tmp_path / "script.py").write_text(INTERRUPTED)
    assert answer() == ["3"]
