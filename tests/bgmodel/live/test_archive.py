"""A watch's folder outlasts its clip limit, a reviewer and a spreadsheet."""

import shutil
from contextlib import closing
from pathlib import Path

import pytest

from bgmodel import CancelToken, Event, Settings
from bgmodel.live.watch_folder import WatchFolder
from bgmodel.results.marks import Mark
from bgmodel.results.old_folders import read_csv
from bgmodel.review.opening import open_review
from tests.support.footage import encode, numbered_frames
from tests.support.results import events_in, names_in


@pytest.fixture
def add(tmp_path):
    """Adds events to `tmp_path / "yard"`, by a new watch with room for three clips."""
    clip, folder = encode(tmp_path / "clip.mp4", numbered_frames(5)), tmp_path / "yard"
    (folder / "clips").mkdir(parents=True)

    def add(*numbers):
        limit = 3 * clip.stat().st_size
        watch = WatchFolder(folder, ["events", "clips"], Settings(), limit, pytest.fail)
        watch.begin()
        for n in numbers:
            shutil.copy(clip, folder / (name := f"clips/event{n:04}.mp4"))
            watch.add_event(
                n, Event(10 * n, 10 * n + 1, 50 * n, 50 * n + 4, 0.1, (0, 0, 4, 4), name)
            )
        return watch

    return add


def reviewed(folder):
    return closing(open_review(folder, Settings(), folder.parent / "drafts", CancelToken()))


def listed(review):
    return [(each.number, review.marks.on(each.event).note) for each in review.clips[0]]


@pytest.mark.parametrize("window", ["open", "closed", "saved under another name"])
def test_a_kept_clip_outlasts_the_limit_and_events_keep_their_numbers(window, add, tmp_path):
    add(1, 2, 3)
    with reviewed(folder := tmp_path / "yard") as review:
        if window == "saved under another name":
            review.save_as(tmp_path / "case.bgreview", CancelToken())
        review.marks = review.marks.with_mark(Mark(review.clips[0][1].event, "kept", "van"), [])
        review.write()
        if window == "open":
            add(4, 5, 6)
    if window == "saved under another name":
        with reviewed(folder) as own:
            assert listed(own) == [(1, ""), (2, ""), (3, "")]
    if window != "open":
        add(4, 5, 6)
    with reviewed(review.store.path) as review:
        assert listed(review) == [(2, "van"), (5, ""), (6, "")]


def test_the_limit_finds_the_review_under_a_path_that_names_a_host(add, tmp_path):
    """A path that begins with two slashes is no valid address of a database, like a UNC path."""
    add(1, 2, 3)
    with reviewed(folder := tmp_path / "yard") as review:
        review.marks = review.marks.with_mark(Mark(review.clips[0][0].event, "kept"), [])
    unc = Path("/" + folder.as_posix()) if folder.as_posix().startswith("/") else folder
    with closing(WatchFolder(unc, ["events", "clips"], Settings(), 1, lambda _: None)) as watch:
        watch.add_event(4, Event(40, 41, 200, 204, 0.1, (0, 0, 4, 4)))
    assert names_in(folder / "clips") == ["event0001.mp4", "event0003.mp4"]


def test_a_damaged_store_is_set_aside_and_the_watch_goes_on(add, tmp_path):
    add(1, 2).close()
    (folder := tmp_path / "yard").joinpath("review.bgreview").write_bytes(b"x" * 999)
    WatchFolder(folder, ["events"], Settings(), None, (warnings := []).append).close()
    assert "kept as review-damaged.bgreview" in warnings[0]
    assert [number for number, _ in events_in(folder)] == [1, 2]


def test_the_table_may_be_moved_away_or_saved_anew(add, tmp_path):
    table, watch = tmp_path / "yard" / "events.csv", add(1, 2)
    table.rename(tmp_path / "rotated.csv")
    watch.add_event(3, Event(30, 31, 150, 154, 0.1, (0, 0, 4, 4)))
    assert [row["event"] for row in read_csv(table)] == ["3"]
    table.write_text("Ereignis;Start\r\n3;30,0\r\n", "utf-16")
    add(4, 5)
    assert names_in(table.parent / "clips") == [f"event000{n}.mp4" for n in (2, 4, 5)]
    with reviewed(table.parent) as review:
        assert [number for number, _ in listed(review)] == [2, 4, 5]


def test_a_table_of_format_1_gains_columns_and_keeps_every_cell(tmp_path):
    folder = shutil.copytree(Path(__file__).parents[2] / "samples" / "watch-v1", tmp_path / "yard")
    with (table := folder / "events.csv").open("ab") as file:
        file.write(b'"a note\r\nin two lines"' + b"," * 15 + b"\r\n")
    before, events = list(read_csv(table)), list(events_in(folder))
    WatchFolder(folder, ["events"], Settings(), None, pytest.fail).begin()
    after = list(read_csv(table))
    assert [{name: row[name] for name in before[0]} for row in after] == before
    assert after[0]["change"] == ""
    table.unlink()
    assert list(events_in(folder)) == events
