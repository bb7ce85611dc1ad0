import os
from pathlib import Path

from bgmodel.batch.discovery import find_videos
from bgmodel.progress import CancelToken
from tests.support.batches import command
from tests.support.systems import posix_only


def found_in(folder):
    videos = find_videos(folder, CancelToken(), skip=None)
    return {video.name.as_posix(): video.error for video in videos}


def test_videos_are_found_at_any_depth_in_any_case_and_in_natural_order(add, folder):
    names = ["a.avi", "a.mp4", "B.MKV", "cam2/x/day.Mov", "cam10/day.mp4", "folder.mp4/b.ts"]
    add(*names)
    assert list(found_in(folder)) == names


def test_a_video_is_known_by_its_content_where_its_name_says_nothing(add, folder):
    add("00017", "channel.dat")
    assert list(found_in(folder)) == ["00017", "channel.dat"]


def test_litter_is_passed_over(add, folder):
    add("a.mp4", "._a.mp4", ".Trashes/b.mp4", "$RECYCLE.BIN/c.mp4", "@eaDir/a.mp4/preview.mp4")
    for name in ("notes.txt", "Thumbs.db", "README", "a.srt", "a.jpg"):
        (folder / name).write_text("1\n")
    assert list(found_in(folder)) == ["a.mp4"]


def test_a_runs_results_are_passed_over_but_not_the_recordings_beside_them(add, folder):
    add("a.mkv", "other/overlay.mp4")
    assert command("run", folder / "a.mkv", "-o", folder, "--export", "overlay,clips") == 0
    assert list(folder.glob("clips/*.mp4"))
    assert list(found_in(folder)) == ["a.mkv", "other/overlay.mp4"]


def test_a_batchs_results_are_passed_over_but_not_the_recordings_beside_them(add, folder, batch):
    add("site/raw/a.mkv")
    assert batch("--export", "overlay", folder=folder / "site/raw", out=folder / "site")[0] == 0
    (folder / "site/a.mkv/report.json").unlink()
    assert list(found_in(folder)) == ["site/raw/a.mkv"]


@posix_only
def test_links_are_followed_once_and_never_upwards(add, folder, tmp_path):
    add("real/a.mp4", "../elsewhere/b.mp4", "../c.mp4")
    links = {"alias": "real", "more": "../elsewhere", "real/loop": "..", "up": tmp_path}
    for name, target in links.items():
        (folder / name).symlink_to(target)
    os.mkfifo(folder / "pipe.mp4")
    assert list(found_in(folder)) == ["more/b.mp4", "real/a.mp4"]


@posix_only
def test_what_cannot_be_looked_at_is_reported(add, folder, monkeypatch):
    add("a.mp4", "locked/b.mp4")
    for name in ("gone.mp4", "unmounted", "gone.txt"):
        (folder / name).symlink_to("nowhere")
    iterdir = Path.iterdir

    def refusing(path):  # permissions would not stop root
        if path.name == "locked":
            raise PermissionError(13, "Permission denied")
        return iterdir(path)

    monkeypatch.setattr(Path, "iterdir", refusing)
    assert found_in(folder) == {
        "a.mp4": "",
        "gone.mp4": "cannot be read: No such file or directory",
        "locked": "cannot read the folder: Permission denied",
        "unmounted": "cannot be read: No such file or directory",
    }
