import shutil

import pytest

from bgmodel.cli import batch_display
from bgmodel.engine import job
from bgmodel.exports.report import read_report
from tests.support.batches import FRAMES, command, record, statuses, summary
from tests.support.results import contents, read_masks


def test_each_video_gets_the_results_of_a_run_of_its_own(folder, out, tmp_path):
    videos = [record(folder / name, seed=seed) for seed, name in enumerate(["a.mp4", "a.avi"])]
    (tmp_path / "yard.toml").write_text("sensitivity = 0.6\n")
    options = "--export", "masks", "--config", tmp_path / "yard.toml", "--start", 0.2

    assert command("batch", folder, "-o", out, "--workers", 2, *options) == 0
    for video in videos:
        alone = tmp_path / "alone" / video.name
        assert command("run", video, "-o", alone, "--workers", 1, *options) == 0
        assert read_masks(alone).any()
        assert contents(out / video.name / "masks") == contents(alone / "masks")
        assert read_report(out / video.name).settings.sensitivity == 0.6


def test_bad_files_are_recorded_and_the_rest_go_on(batch, add, folder, out, monkeypatch):
    add("=1+1.mkv", "crash.mkv")
    (folder / "empty.mp4").touch()
    (folder / "sub").mkdir()
    (folder / "sub" / "text.avi").write_text("not a video")
    run = job.run
    monkeypatch.setattr(
        job, "run", lambda video, *a, **k: 1 / 0 if "crash" in video.name else run(video, *a, **k)
    )

    status, _, messages = batch("--quiet")
    rows = summary(out)
    assert status == 1
    assert rows.pop("'=1+1.mkv") | {"time_taken": None} == {
        "file": "'=1+1.mkv", "status": "done", "frames": str(FRAMES), "duration": "1.2",
        "events": "1", "time_taken": None, "error": "", "warnings": "",
    }  # fmt: skip
    assert list(rows) == ["crash.mkv", "empty.mp4", "sub/text.avi"]
    assert {row["status"] for row in rows.values()} == {"failed"}
    assert rows["crash.mkv"]["error"] == "unexpected ZeroDivisionError: division by zero"
    assert sorted(messages.splitlines()) == [f"error: {n}: {r['error']}" for n, r in rows.items()]
    assert [path.name for path in out.iterdir() if path.is_dir()] == ["=1+1.mkv"]


def test_a_damaged_video_is_told_of_every_time(batch, folder, out, recording):
    folder.mkdir()
    (folder / "cut.mkv").write_bytes(recording.read_bytes()[: recording.stat().st_size * 2 // 3])
    for _ in range(2):
        status, _, messages = batch("--quiet")
        row = summary(out)["cut.mkv"]
        assert (status, row["status"]) == (3, "damaged")
        assert 2 <= int(row["frames"]) < FRAMES
        assert messages.startswith(f"warning: cut.mkv: {row['warnings'][:20]}")


def test_results_inside_the_folder_are_not_taken_for_recordings(batch, add, folder):
    add("a.mkv")
    for _ in range(2):
        assert batch("--export", "overlay", out=folder / "results")[0] == 0
        assert statuses(folder / "results") == {"a.mkv": "done"}
        shutil.copy(folder / "results/a.mkv/overlay.mp4", folder / "results/kept.mp4")


def test_a_dry_run_lists_the_work_and_writes_nothing(batch, add, out):
    add("a.mkv")
    assert batch("--dry-run") == (0, "run   a.mkv\n", "")
    assert not out.exists()
    batch()
    add("b.mkv")
    before = contents(out)
    assert batch("--dry-run") == (0, "skip  a.mkv\nrun   b.mkv\n", "")
    assert contents(out) == before


def test_a_log_shows_the_whole_and_each_video(batch, add, monkeypatch):
    monkeypatch.setattr(batch_display, "LOG_INTERVAL_SECONDS", 0)
    add("a.mkv", "b.mkv")
    status, output, messages = batch()
    assert (status, output) == (0, "")
    assert "\r" not in messages
    for start in (
        "2 videos to do", "In all: 0 of 2 videos", "a.mkv: Fitting", "[1/2] a.mkv: done",
        "In all: 1 of 2 videos", "b.mkv: Separating: frame", "2 videos: 2 done",
    ):  # fmt: skip
        assert f"\n{start}" in f"\n{messages}"


def test_a_terminal_shows_bars(batch, add, monkeypatch):
    monkeypatch.setattr("sys.stderr.isatty", lambda: True)
    monkeypatch.setattr("tqdm.std._screen_shape_wrapper", lambda: lambda _: (100, 30))
    add("a.mkv")
    bars = [line.strip() for line in batch()[2].split("\r") if "% |" in line]
    assert any(bar.startswith("In all") and "0 of 1 video" in bar for bar in bars)
    assert any(bar.startswith("a.mkv") and "Separating" in bar for bar in bars)


@pytest.mark.parametrize(
    ("source", "target", "cause"),
    [
        ("absent", "out", "absent: cannot read the folder"),
        ("in/sub/a.mkv", "out", "a.mkv: is not a folder"),
        ("used", "out", "used: no videos"),
        ("in", "in", "in: holds the recordings"),
        ("in", "in/sub", "sub: holds the recordings"),
        ("in", "used", "used: already holds index.html"),
        ("in", "used/index.html", "index.html: a file is in the way"),
    ],
)
def test_a_wrong_folder_gets_one_line(source, target, cause, batch, add, tmp_path):
    add("sub/a.mkv")
    (tmp_path / "used").mkdir()
    (tmp_path / "used/index.html").write_text("mine")
    before = contents(tmp_path)
    status, _, message = batch(folder=tmp_path / source, out=tmp_path / target)
    assert status == 1
    assert cause in message
    assert message.count("\n") == 1
    assert contents(tmp_path) == before


def test_the_summary_is_kept_up_to_date_during_the_work(batch, add, out, monkeypatch):
    monkeypatch.setattr("bgmodel.batch.runner._REFRESH_SECONDS", 0)
    monkeypatch.setattr("bgmodel.batch.runner._REFRESH_SHARE", 0)
    add("a.mkv", "b.mkv")
    seen = []
    monkeypatch.setattr(
        batch_display.BatchDisplay, "finished", lambda *_: seen.append(statuses(out))
    )
    batch()
    assert seen[1] == {"a.mkv": "done", "b.mkv": "pending"}
