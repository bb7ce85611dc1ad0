import os
import shutil
from itertools import islice

import pytest
from PIL import Image

from bgmodel.sources import open_source
from tests.support.batches import command, record, statuses, without_processes
from tests.support.results import contents

EXPORT = "--export", "masks,overlay"


@pytest.fixture(scope="module")
def finished(tmp_path_factory):
    root = tmp_path_factory.mktemp("finished")
    record(root / "in" / "a.mkv")
    with without_processes():
        assert command("batch", root / "in", "-o", root / "out", *EXPORT) == 0
    return root


@pytest.fixture(autouse=True)
def moved(finished, tmp_path):
    shutil.copytree(finished, tmp_path, dirs_exist_ok=True)


def flip_a_byte(path):
    content = bytearray(path.read_bytes())
    content[len(content) // 2] ^= 1
    path.write_bytes(content)


@pytest.mark.parametrize(
    ("options", "verdict"),
    [
        (EXPORT, "skip"),
        ((*EXPORT, "--workers", 3), "skip"),
        (("--export", "masks"), "skip"),
        (("--export", "masks,clips"), "run"),
        ((*EXPORT, "--sensitivity", 0.9), "run"),
        ((*EXPORT, "--ignore", "0,0,0.1,0.1"), "run"),
        ((*EXPORT, "--overwrite"), "run"),
    ],
)
def test_options_decide_what_is_done_again(options, verdict, batch):
    assert batch(*options, "--dry-run")[1].split() == [verdict, "a.mkv"]


@pytest.mark.parametrize(
    ("name", "change", "verdict"),
    [
        ("in/a.mkv", lambda path: os.utime(path, (1e9, 1e9)), "skip"),
        ("in/a.mkv", flip_a_byte, "run"),
        ("out/a.mkv/masks/.DS_Store", lambda path: path.write_text("x"), "skip"),
        ("out/a.mkv/masks/bin000003.png", os.remove, "run"),
        ("out/a.mkv/masks/bin000003.png", lambda path: os.truncate(path, 0), "run"),
        ("out/a.mkv/overlay.mp4", lambda path: os.truncate(path, 100), "run"),
        ("out/a.mkv/thumbnail.jpg", os.remove, "run"),
        ("out/a.mkv/report.json", flip_a_byte, "run"),
        ("out/a.mkv/.bgmodel-receipt", lambda path: path.write_text("[]"), "run"),
    ],
)
def test_changes_on_disk_decide_what_is_done_again(name, change, verdict, batch, tmp_path):
    change(tmp_path / name)
    assert batch(*EXPORT, "--dry-run")[1].split() == [verdict, "a.mkv"]


def test_a_change_that_the_fingerprint_misses_is_noticed(batch, folder, monkeypatch):
    monkeypatch.setattr("bgmodel.batch.receipt.file_fingerprint", lambda _: "always the same")
    batch(*EXPORT)
    assert batch(*EXPORT, "--dry-run")[1].split() == ["skip", "a.mkv"]
    flip_a_byte(folder / "a.mkv")
    assert batch(*EXPORT, "--dry-run")[1].split() == ["run", "a.mkv"]


def test_only_what_is_new_or_failed_is_done(batch, add, folder, out):
    before = contents(out / "a.mkv")
    (folder / "b.mkv").touch()
    assert batch(*EXPORT)[0] == 1
    add("b.mkv")
    status, _, messages = batch(*EXPORT)
    assert status == 0
    assert messages.startswith("1 video to do; 1 skipped as already done\n")
    assert statuses(out) == {"a.mkv": "done", "b.mkv": "done"}
    assert contents(out / "a.mkv") == before


def test_another_picture_of_the_empty_scene_under_the_same_name_means_new_work(batch, tmp_path):
    frames = open_source(tmp_path / "in" / "a.mkv").frames()
    options = "--export", "events", "--background", tmp_path / "empty.png"
    for frame in islice(frames, 2):
        Image.fromarray(frame.rgb()).save(tmp_path / "empty.png")
        assert "skipped" not in batch(*options)[2]
        assert "1 skipped" in batch(*options)[2]
