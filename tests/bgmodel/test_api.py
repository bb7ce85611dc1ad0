import pkgutil
import shutil
import subprocess
import sys
import threading
import typing
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
import pytest
from PIL import Image
from threadpoolctl import threadpool_info, threadpool_limits

import bgmodel
from tests.support.results import contents, names_in, read_masks, two_visits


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


@pytest.mark.parametrize("call", [bgmodel.separate, bgmodel.track, bgmodel.watch])
@pytest.mark.parametrize("wrong", [{"settings": {"blocks": 2}}, {"cancel": threading.Event()}])
def test_an_argument_of_the_wrong_type_is_named(call, wrong, tmp_path):
    for attempt in lambda: call("0", **wrong), lambda: bgmodel.run("0", tmp_path, **wrong):
        with pytest.raises(bgmodel.SettingsError, match=f"{next(iter(wrong))} must be a bgmodel"):
            attempt()


def test_an_error_of_the_callers_own_callback_comes_back_unchanged(executor, tmp_path):
    def report(_):
        raise BrokenPipeError(32, "the caller's log")

    with pytest.raises(BrokenPipeError, match="the caller's log"):
        bgmodel.run(two_visits()[0], tmp_path, executor=executor, on_progress=report)


def test_a_cameras_archive_is_not_overwritten(executor, tmp_path):
    folder = shutil.copytree(Path(__file__).parents[1] / "samples" / "watch-v1", tmp_path / "yard")
    before = contents(folder)
    with pytest.raises(bgmodel.OutputError, match="yard: holds a camera's recordings"):
        bgmodel.run(two_visits()[0], folder, executor=executor, overwrite=True)
    assert contents(folder) == before


def test_a_new_line_leaves_the_earlier_masks_but_not_the_earlier_counts(executor, tmp_path):
    def run(kinds, x):
        settings = bgmodel.Settings(blocks=2, lines=[bgmodel.Line("a", (x, 0), (x, 1))])
        options = {"export": kinds, "settings": settings, "overwrite": True, "executor": executor}
        return bgmodel.run(two_visits()[0], tmp_path, **options)

    run("masks,counts", 0.5)
    assert run("crossings", 0.4).exports == ("masks", "crossings")
    assert names_in(tmp_path) == ["crossings.csv", "masks", "report.json", "review.bgreview"]
