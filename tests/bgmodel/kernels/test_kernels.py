import subprocess
import sys

import numpy as np
import pytest

from bgmodel.engine.compiling import compile_kernels
from bgmodel.kernels import Floats1, Kernel, Levels2, calling, code_cache
from bgmodel.parallel import Threads
from bgmodel.progress import Progress

GAIN = 1.5


def scaled(value):
    return GAIN * float(value)


def add_rows(rows: Levels2, shift: float, out: Floats1) -> None:
    for row in rows:
        for x in range(len(out)):
            out[x] += scaled(row[x]) + shift


@pytest.fixture(autouse=True)
def folders(tmp_path, monkeypatch):
    """The first cannot be made, as in an install that is read-only."""
    (tmp_path / "install").touch()
    own = [tmp_path / "install" / "compiled", tmp_path / "user"]
    monkeypatch.setattr(code_cache, "_folders", lambda: own)
    return own


@pytest.mark.parametrize("dtype", [np.uint8, np.float32])
def test_a_kernel_does_what_its_function_does_even_to_strided_arrays(dtype):
    rows, (compiled, plain) = np.arange(60, dtype=dtype).reshape(10, 6).T, np.ones((2, 20), "f")
    Kernel(add_rows)(rows, 2, compiled[::2])
    add_rows(rows, 2, plain[::2])
    assert compiled.tolist() == plain.tolist() != [1] * 20


def test_an_array_of_another_type_is_refused():
    with pytest.raises(TypeError, match="add_rows takes"):
        Kernel(add_rows)(np.ones((2, 2)), 0, np.ones(2, np.float32))


def test_a_kernel_that_allocates_is_refused():
    def allocates(out: Floats1) -> None:
        out[:] = out + out

    with pytest.raises(Exception, match="allocat"):
        Kernel(allocates)(np.ones(2, np.float32))


def test_code_is_kept_where_it_can_be_and_not_used_if_damaged(folders):
    def clear(out: Floats1) -> None:
        out[0] = 0.0

    Kernel(clear)(np.ones(1, np.float32))
    [stored] = folders[1].iterdir()
    del code_cache._known[stored.name]
    assert code_cache.read(stored.name)
    del code_cache._known[stored.name]
    stored.write_bytes(stored.read_bytes()[:-1])
    assert code_cache.read(stored.name) is None


def test_a_change_to_a_constant_in_a_helper_makes_the_code_stale(monkeypatch):
    signature = calling.Kernel(add_rows).signatures[0]
    before = code_cache.name_of(add_rows, signature)
    monkeypatch.setitem(add_rows.__globals__, "GAIN", 2.5)
    assert code_cache.name_of(add_rows, signature) != before


def test_cached_code_runs_without_numba():
    script = (
        "import sys, numpy as np; from bgmodel.imaging import mix;"
        "print(mix(np.ones(2), np.ones((2, 1))).item(), 'numba' in sys.modules)"
    )
    for _ in range(2):
        output = subprocess.check_output([sys.executable, "-c", script], text=True)
    assert output.split() == ["2.0", "False"]


def test_a_first_run_compiles_what_is_missing_and_says_so_only_once(monkeypatch):
    monkeypatch.undo()
    compile_kernels(Threads(), None)
    lost, read, told = next(iter(calling._by_name())), code_cache.read, []
    monkeypatch.delitem(code_cache._known, lost)
    monkeypatch.setattr(code_cache, "_folders", list)
    for _ in range(2):
        compile_kernels(Threads(1), told.append)
    assert (told, bool(read(lost))) == ([Progress("compile", 0, 1)], True)
