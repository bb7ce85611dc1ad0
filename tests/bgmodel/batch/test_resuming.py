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


def test_a_note_in_a_table_is_neither_lost_nor_a_reason_for_work(batch, out):
    with (table := out / "a.mkv/events.csv").open("a") as file:
        file.write("a courier\n")
    noted = table.read_bytes()
    assert "1 skipped" in batch(*EXPORT)[2]
    batch("--export", "masks,clips")
    assert (table.read_bytes(), (out / "a.mkv/clips").is_dir()) == (noted, True)
    assert "is kept as events-edited.csv" in batch(*EXPORT, "--event-gap", 2)[2]
    assert table.with_name("events-edited.csv").read_bytes() == noted != table.read_bytes()
    batch(*EXPORT, "--event-gap", 3)
    assert len(list(table.parent.glob("events*.csv"))) == 2


def test_other_settings_remove_nothing_unless_asked_to(batch, out):
    masks, options = contents(out / "a.mkv/masks"), ("--export", "events", "--sensitivity", 0.9)
    assert "masks, overlay.mp4: kept from an earlier run" in batch(*options)[2]
    assert contents(out / "a.mkv/masks") == masks
    assert batch(*EXPORT, "--sensitivity", 0.9, "--dry-run")[1].split() == ["run", "a.mkv"]
    batch(*options, "--overwrite")
    assert not (out / "a.mkv/masks").exists()
