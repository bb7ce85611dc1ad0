import errno
import itertools
import os
import shutil
from contextlib import suppress
from pathlib import Path

import pytest

from bgmodel.errors import OutputError
from bgmodel.exports import lock
from bgmodel.exports.folder import ResultFolder, result_folder
from tests.support.results import contents, names_in
from tests.support.systems import held_open, read_only_as_on_windows

EARLIER = {
    "report.json": b"old", "events.csv": b"old", "overlay.mp4": b"old", "notes.txt": b"mine",
    "masks": None, "masks/bin000001.png": b"old", "masks/bin000002.png": b"old",
    "masks/chosen.png": b"mine", "clips": None, "clips/event0001.mp4": b"old",
    "clips/holiday.mp4": b"mine",
}  # fmt: skip
STAGED = {"report.json": b"new", "events.csv": b"new", "masks": None, "masks/bin000001.png": b"new"}
LATER = STAGED | {
    "notes.txt": b"mine", "masks/chosen.png": b"mine", "clips": None, "clips/holiday.mp4": b"mine",
}  # fmt: skip


def fill(folder, files):
    folder.mkdir(exist_ok=True)
    for name, data in files.items():
        if data is None:
            (folder / name).mkdir()
        else:
            (folder / name).write_bytes(data)
    return folder


def replace_results(path):
    with result_folder(path) as folder:
        fill(folder.staging, STAGED)
        folder.publish(stale=["overlay.mp4", "clips"])


def link(path, target):
    with suppress(OSError):
        path.symlink_to(target, target_is_directory=target.is_dir())
    if not path.is_symlink():
        pytest.skip("this account cannot make symbolic links")
    return path


def test_publishing_replaces_our_files_and_keeps_the_users(tmp_path):
    replace_results(fill(tmp_path, EARLIER))
    assert contents(tmp_path) == LATER


def test_a_run_that_publishes_nothing_removes_only_the_folders_it_made(tmp_path):
    (tmp_path / "mine").mkdir()
    for path in (tmp_path / "mine", tmp_path / "mine/a/b"):
        with result_folder(path) as folder:
            fill(folder.staging, STAGED)
    assert contents(tmp_path) == {"mine": None}


def test_a_kill_at_any_step_of_publishing_leaves_one_whole_result(tmp_path, monkeypatch):
    out, moments = fill(tmp_path / "out", EARLIER), []

    def photographed(operation):
        def step(*args, **kwargs):
            moments.append(shutil.copytree(out, tmp_path / str(len(moments)), ignore=not_the_lock))
            return operation(*args, **kwargs)

        return step

    not_the_lock = shutil.ignore_patterns(lock.LOCK_NAME)
    with monkeypatch.context() as patch:
        patch.setattr(Path, "rename", photographed(Path.rename))
        for name in ("unlink", "rmdir"):
            patch.setattr(os, name, photographed(getattr(os, name)))
        replace_results(out)

    recovered = []
    for moment in moments:
        visible = {name: data for name, data in contents(moment).items() if name[0] != "."}
        assert "report.json" not in visible or visible in (EARLIER, LATER)
        with result_folder(moment):
            pass
        recovered.append([EARLIER, LATER].index(contents(moment)))
    assert recovered == sorted(recovered)
    assert set(recovered) == {0, 1}


@pytest.mark.parametrize("failure", [KeyboardInterrupt, PermissionError])
def test_a_failure_at_any_step_of_publishing_is_mended_at_once(tmp_path, monkeypatch, failure):
    rename, countdown = Path.rename, 0

    def failing(path, target):
        nonlocal countdown
        countdown -= 1
        if countdown == 0:
            raise failure
        return rename(path, target)

    monkeypatch.setattr(Path, "rename", failing)
    for step in itertools.count(1):
        out, countdown = fill(tmp_path / str(step), EARLIER), step
        try:
            replace_results(out)
        except (failure, OutputError):
            assert contents(out) in (EARLIER, LATER)
        else:
            break
    assert step > 10


@pytest.mark.parametrize(
    "name", ["report.json", "events.csv", "masks/bin000002.png", "overlay.mp4"]
)
def test_an_open_file_leaves_both_results_whole_until_it_is_closed(tmp_path, name):
    fill(tmp_path, EARLIER)
    with held_open(tmp_path / name):
        for _ in range(2):
            with pytest.raises(OutputError, match=rf"{Path(name).parts[0]}: cannot .* run again"):
                replace_results(tmp_path)
            assert {n: data for n, data in contents(tmp_path).items() if n[0] != "."} == EARLIER
    with result_folder(tmp_path):
        pass
    assert contents(tmp_path) == LATER


def test_a_replaced_file_that_cannot_be_removed_yet_holds_up_no_run(tmp_path):
    with held_open(fill(tmp_path, EARLIER) / "masks/bin000002.png", movable=True):
        for _ in range(2):
            replace_results(tmp_path)
            assert {n: data for n, data in contents(tmp_path).items() if n[0] != "."} == LATER
    replace_results(tmp_path)
    assert contents(tmp_path) == LATER


def test_read_only_results_are_replaced(tmp_path):
    fill(tmp_path, EARLIER)
    for name in ("events.csv", "overlay.mp4", "masks/bin000001.png"):
        (tmp_path / name).chmod(0o444)
    with read_only_as_on_windows():
        replace_results(tmp_path)
    assert contents(tmp_path) == LATER


def test_two_runs_cannot_share_a_folder(tmp_path):
    with result_folder(tmp_path) as first:
        fill(first.staging, STAGED)
        with pytest.raises(lock.FolderInUse, match="in use"), result_folder(tmp_path):
            pass
        first.publish()
    assert contents(tmp_path) == STAGED


def test_a_file_system_without_locks_is_usable(tmp_path, monkeypatch):
    def unsupported(descriptor):
        raise OSError(errno.ENOLCK, "No locks available")

    monkeypatch.setattr(lock, "_lock", unsupported)
    replace_results(tmp_path)
    assert contents(tmp_path) == STAGED


@pytest.mark.parametrize("name", ["file", "file/below", "n" * 300])
def test_a_folder_that_cannot_be_made_is_named(tmp_path, name):
    (tmp_path / "file").touch()
    with pytest.raises(OutputError, match=name[:4]), result_folder(tmp_path / name):
        pass
    assert names_in(tmp_path) == ["file"]


@pytest.mark.parametrize(
    "footage", ["overlay.mp4", "masks", "clips/holiday.mp4", "masks/../overlay.mp4", "."]
)
def test_the_input_is_never_replaced(tmp_path, footage):
    folder = ResultFolder(fill(tmp_path, EARLIER))
    with pytest.raises(OutputError, match="the input"):
        folder.check_replaceable(["masks", "clips", "overlay.mp4"], tmp_path / footage)


def test_the_input_is_recognised_through_links(tmp_path):
    out, elsewhere = fill(tmp_path / "out", EARLIER), fill(tmp_path / "far", {"real.mp4": b"mine"})
    link(elsewhere / "frame1.png", out / "masks/bin000001.png")
    os.link(out / "overlay.mp4", tmp_path / "hard.mp4")
    for footage in [
        elsewhere,
        tmp_path / "hard.mp4",
        link(tmp_path / "soft.mp4", out / "overlay.mp4"),
        link(tmp_path / "folder", out / "masks") / "chosen.png",
        link(tmp_path / "chain.mp4", link(out / "masks/link.mp4", elsewhere / "real.mp4")),
    ]:
        with pytest.raises(OutputError, match="harm the input"):
            ResultFolder(out).check_replaceable(["masks", "overlay.mp4"], footage)
    ResultFolder(out).check_replaceable(["masks", "overlay.mp4"], out / "clips/holiday.mp4")


def test_a_link_in_place_of_a_result_is_replaced_and_not_followed(tmp_path):
    mine = {"bin000001.png": b"mine", "other.txt": b"mine"}
    out = fill(tmp_path / "out", {})
    link(out / "masks", fill(tmp_path / "far", mine))
    replace_results(out)
    assert (contents(out), contents(tmp_path / "far")) == (STAGED, mine)


@pytest.mark.parametrize("files", [{"overlay.mp4": None}, {"masks": b"mine"}])
def test_what_only_shares_a_results_name_is_not_replaced(tmp_path, files):
    with pytest.raises(OutputError, match="not a result"):
        ResultFolder(fill(tmp_path, files)).check_replaceable(files, None)
