import pkgutil
import subprocess
import sys
import typing
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from PIL import Image
from threadpoolctl import threadpool_info, threadpool_limits

import bgmodel
from tests.support.results import read_masks, two_visits


@pytest.fixture
def executor():
    with ThreadPoolExecutor(1) as pool:
        yield pool


def test_every_public_name_loads_and_no_submodule_hides_one():
    assert not set(bgmodel.__all__) & {
        found.name for found in pkgutil.iter_modules(bgmodel.__path__)
    }
    assert all(getattr(bgmodel, name) for name in bgmodel.__all__)
    assert typing.get_type_hints(bgmodel.run)["return"] is bgmodel.Report
    assert not hasattr(bgmodel, "fit")


def test_separate_gives_the_masks_that_run_writes(tmp_path, executor):
    frames = two_visits()[0][:30]
    report = bgmodel.run(frames, str(tmp_path), export="masks", executor=executor)
    separated = list(bgmodel.separate(list(frames), executor=executor))
    assert [frame.index for frame in separated] == list(range(report.frames))
    assert separated[15].mask.any()
    np.testing.assert_array_equal([frame.mask for frame in separated], read_masks(tmp_path))
    np.testing.assert_array_equal(separated[15].original, frames[15])


def test_blas_has_one_thread_while_any_work_goes_on_and_its_own_number_after(tmp_path, executor):
    def blas_threads():
        return {pool["num_threads"] for pool in threadpool_info() if pool["user_api"] == "blas"}

    frames, seen = two_visits()[0][:4], set()
    options = {"executor": executor, "on_progress": lambda _: seen.update(blas_threads())}
    with threadpool_limits(2, user_api="blas"):
        before = blas_threads()
        bgmodel.run(frames, tmp_path, export="masks", **options)
        first, second = (bgmodel.separate(frames, **options) for _ in range(2))
        next(first), next(second)
        first.close()
        list(second)
        assert (seen, blas_threads()) == ({1}, before)


def test_separate_fails_when_called_and_not_when_iterated(tmp_path):
    with pytest.raises(bgmodel.InputError, match=r"absent\.mp4"):
        bgmodel.separate(tmp_path / "absent.mp4")


@pytest.mark.parametrize(
    ("input", "words"),
    [
        ([np.zeros((4, 6)), np.zeros((6, 4))], "one shape"),
        (iter([]), "path or frames"),
        ([], "shape"),
    ],
)
def test_what_is_not_footage_is_named(input, words):
    with pytest.raises(bgmodel.InputError, match=words):
        bgmodel.separate(input)


def test_a_script_needs_no_main_guard_and_is_run_once(tmp_path):
    np.save(tmp_path / "frames.npy", two_visits()[0][5:15, ..., 1])
    (tmp_path / "script.py").write_text(
        "import numpy, bgmodel\n"
        "open('starts', 'a').write('x')\n"
        "frames = bgmodel.separate(numpy.load('frames.npy'))\n"
        "print(sum(frame.mask.shape == (60, 80) for frame in frames))\n"
    )
    done = subprocess.run(
        [sys.executable, "script.py"], cwd=tmp_path, capture_output=True, text=True
    )
    assert (done.returncode, done.stdout, done.stderr) == (0, "10\n", "")
    assert (tmp_path / "starts").read_text() == "x"


def test_damage_is_never_silent(tmp_path, executor):
    for index, frame in enumerate(two_visits()[0][:12]):
        Image.fromarray(frame).save(tmp_path / f"{index}.png")
    (tmp_path / "5.png").write_bytes((tmp_path / "5.png").read_bytes()[:200])
    with pytest.warns(bgmodel.InputWarning, match=r"5\.png"):
        list(bgmodel.separate(tmp_path, executor=executor))
    report = bgmodel.run(tmp_path, tmp_path / "out", export=["masks"], executor=executor)
    assert report.damaged
    assert sum("5.png" in warning for warning in report.warnings) == 1


@pytest.mark.parametrize("name", ["solvers.py", "solvers/__init__.py"])
@pytest.mark.parametrize("words", [["script.py"], ["-m", "bgmodel", "run", "a.mp4", "-o", "out"]])
def test_a_users_own_solvers_is_named_and_not_run(tmp_path, name, words):
    (tmp_path / name).parent.mkdir(exist_ok=True)
    (tmp_path / name).write_text("print('mine')")
    (tmp_path / "script.py").write_text("import bgmodel; bgmodel.separate('a.mp4')")
    done = subprocess.run([sys.executable, *words], cwd=tmp_path, capture_output=True, text=True)
    assert (done.returncode, done.stdout) == (1, "")
    assert f"{tmp_path / name}: hides the package `solvers`" in done.stderr.splitlines()[-1]
