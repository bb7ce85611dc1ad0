import re
import shutil
import subprocess

import pytest

from tests.support.batches import QUICK, command, record, results, statuses, without_processes
from tests.support.results import contents

_PRIVATE_MOUNTS = ["unshare", "--map-root-user", "--mount"]
# Runs a command on a copy of folder $1 that has $2 KiB of room, and copies the outcome back.
_ON_A_SMALL_DISK = """
folder=$1 room=$2; shift 2
mv "$folder" "$folder.before" && mkdir "$folder" &&
mount -t tmpfs -o size=8m tmpfs "$folder" && cp -a "$folder.before/." "$folder" &&
mount -o remount,size=$(( $(du -sk "$folder" | cut -f1) + room ))k "$folder" || exit 99
"$@"; status=$?
cp -a "$folder" "$folder.after" && umount "$folder" && rmdir "$folder" &&
mv "$folder.after" "$folder" && exit $status
exit 99
"""


@pytest.fixture
def small_disk(tmp_path):
    probe = [*_PRIVATE_MOUNTS, "mount", "-t", "tmpfs", "tmpfs", tmp_path]
    if not shutil.which("unshare") or subprocess.run(probe, capture_output=True).returncode:
        pytest.skip("needs a private mount namespace")
    return lambda folder, room: [*_PRIVATE_MOUNTS, "sh", "-c", _ON_A_SMALL_DISK, "sh", folder, room]


def test_a_full_disk_leaves_a_runs_earlier_results(cases, launcher, small_disk, tmp_path):
    case, out = cases["run"], tmp_path / "out"
    shutil.copytree(case.earlier, out)
    words = [*case.words[:3], *QUICK, "--export", "overlay,mask-video", "-o", out]

    status, [line] = launcher.bgmodel(*words, within=small_disk(out, 4)).finish()
    assert status == 1
    assert line.startswith(f"error: {out}")
    assert "No space left on device" in line
    assert contents(out) == contents(case.earlier)


def test_a_full_disk_fails_only_the_video_that_does_not_fit(cases, launcher, small_disk, tmp_path):
    case, out = cases["batch"], tmp_path / "out"
    words = case.over_earlier_results(out)

    status, [line] = launcher.bgmodel(*words, within=small_disk(out, 180)).finish()
    assert status == 1
    assert "No space left on device" in line
    assert statuses(out) == {"long.mkv": "failed", "short.mkv": "done"}
    assert contents(out / "long.mkv") == contents(case.earlier / "long.mkv")
    with without_processes():
        assert command(*words) == 0
    assert results(out) == case.expected


@pytest.mark.parametrize("first", ["run", "batch"])
def test_a_folder_in_use_is_refused_and_its_run_goes_on(first, cases, launcher, tmp_path, capsys):
    out = tmp_path / "out"
    launcher.arm("mask")
    started = launcher.bgmodel(*cases[first].words, "-o", out)
    launcher.held(started)

    for second in cases.values():
        assert command(*second.words, "-o", out) == 1
        assert capsys.readouterr().err == f"error: {out}: in use by another bgmodel run\n"
    launcher.release()
    assert started.finish() == (0, [])
    assert results(out) == cases[first].expected


def outline(folder):
    """Equal for folders that differ only in what is staged, or is about to be removed."""
    files = contents(folder).items()
    return frozenset(file for file in files if not re.search("/(new|old/masks)/.", file[0]))


@pytest.mark.parametrize("over_earlier_results", [False, True])
def test_a_batch_killed_at_any_moment_and_run_again_ends_the_same(
    over_earlier_results, launcher, tmp_path
):
    out = tmp_path / "out"
    video = record(tmp_path / "in" / "gate" / "a.mkv", frames=3)
    words = ["batch", video.parents[1], "--export", "masks", "--workers", 1, *QUICK]
    if over_earlier_results:
        with without_processes():
            assert command(*words, "--sensitivity", 0.1, "-o", out) == 0
    assert launcher.bgmodel(*words, "-o", out, watched=out).finish() == (0, [])
    expected = results(out)

    moments = {outline(copy): copy for copy in launcher.moments()}
    assert len(moments) > 10
    for moment in moments.values():
        left = contents(moment)
        if "gate/a.mkv/report.json" in left:
            assert all(name in left for name in expected if name.endswith((".png", "events.csv")))
        with without_processes():
            assert command(*words, "-o", moment) == 0, list(left)
        assert results(moment) == expected, list(left)
