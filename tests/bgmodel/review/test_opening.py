"""The review file, its marks, and what it is opened from."""

import json
import shutil
import sqlite3
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from dataclasses import replace
from functools import partial
from pathlib import Path

import pytest

from bgmodel import CancelToken, Event, InputError, Line, OutputError, Settings, find, run
from bgmodel.keys import fit_key
from bgmodel.results.marks import Mark, Marks
from bgmodel.results.old_folders import read_csv
from tests.support import yard
from tests.support.results import VISITS, names_in, write_two_visits
from tests.support.reviews import opened, summary_of

SAMPLES = Path(__file__).parents[2] / "samples"


@pytest.fixture
def sample(tmp_path):
    shutil.copy(SAMPLES / "model-v1.mkv", tmp_path)
    return Path(shutil.copy(SAMPLES / "review-v1.bgreview", tmp_path))


def event(first, last):
    return Event(first, last + 1, first, last, 0.1, (0, 0, 1, 1))


def test_a_review_of_version_1_opens_whole_beside_its_footage(sample):
    with opened(sample) as review:
        [entry] = summary_of(review).entries
        assert (review.findings.complete, entry.stale, review.position) == (True, False, 12)
        assert review.marks.on(entry.event) == Mark(entry.event, "kept", "a square")
        assert (review.settings.regions[0].mode, review.settings.lines[0].name) == (
            "ignore",
            "gate",
        )
        [track] = summary_of(review).table.tracks()
        assert track.centres[12 - track.first_frame] == pytest.approx((16, 12), abs=2)
        assert review.store.names("fit/")


def test_a_review_of_version_2_opens_with_its_objects(tmp_path):
    shutil.copy(SAMPLES / "model-v1.mkv", tmp_path)
    with opened(Path(shutil.copy(SAMPLES / "review-v2.bgreview", tmp_path))) as review:
        [entry] = summary_of(review).entries
        assert (entry.objects, entry.frames.start, review.settings.zones[0].name) == (1, 5, "door")


@pytest.mark.parametrize("version", [2, 3, 4])
def test_the_results_of_each_format_open_with_their_objects(version, tmp_path):
    shutil.copy(SAMPLES / "model-v1.mkv", tmp_path)
    folder = shutil.copytree(SAMPLES / f"results-v{version}", tmp_path / "out")
    [match], [row] = find(folder), read_csv(folder / "objects.csv")
    assert (match.start, match.end) == (float(row["start"]), float(row["end"]))
    with opened(folder) as review:
        [entry], [track] = summary_of(review).entries, summary_of(review).table.tracks()
        assert (review.findings.complete, entry.objects, entry.stale) == (True, 1, False)
        assert track.centres[12 - track.first_frame] == pytest.approx((16, 12), abs=2)
    assert find(folder) == [match]


@pytest.mark.parametrize("by", ["this release", "an earlier release"])
def test_a_folder_opens_with_the_footage_of_its_last_run(by, tmp_path):
    first, folder = shutil.copy(SAMPLES / "model-v1.mkv", tmp_path), tmp_path / "out"
    yard.run(first, folder, "events")
    with opened(folder) as review:
        review.marks = review.marks.with_mark(Mark(summary_of(review).entries[0].event, "kept"), [])
    left = (folder / "review.bgreview").read_bytes()
    report = yard.run(second := write_two_visits(tmp_path / "yard.mkv"), folder, "events")
    if by == "an earlier release":  # which left the review as it was
        (folder / "review-model-v1.bgreview").unlink()
        (folder / "review.bgreview").write_bytes(left)
    with opened(folder) as review:
        assert (review.source.path, review.marks) == (second, Marks())
        assert tuple(entry.event for entry in summary_of(review).entries) == report.events
    with opened(folder / "review-model-v1.bgreview") as earlier:
        assert [mark.verdict for mark in earlier.marks.all] == ["kept"]


def test_a_run_leaves_a_folder_alone_that_is_open_in_a_window(sample, tmp_path):
    yard.run(video := tmp_path / "model-v1.mkv", folder := tmp_path / "out", "events")
    with opened(folder), pytest.raises(OutputError, match="is open in a window"):
        yard.run(video, folder, "tracks")


def test_a_review_is_open_in_one_place_only_and_is_not_saved_over(sample, tmp_path):
    with opened(sample), opened(tmp_path / "model-v1.mkv") as other:
        with pytest.raises(InputError, match=r"review-v1\.bgreview: is open in another window"):
            opened(sample)
        with pytest.raises(OutputError, match="is open in another window"):
            other.save_as(sample, CancelToken())
        with pytest.raises(OutputError, match="cannot save the review"):
            other.save_as(tmp_path / "no folder" / "a.bgreview", CancelToken())
        other.store["still"] = b"usable"


@pytest.mark.parametrize(
    ("statement", "cause"),
    [
        ("PRAGMA user_version = 4", "saved by a newer bgmodel"),
        ("PRAGMA application_id = 7", "is not a bgmodel review"),
        ("DELETE FROM entries WHERE name = 'review'", "the file is damaged"),
        ("UPDATE entries SET content = x'7b' WHERE name = 'visits'", "the file is damaged"),
        (None, "the file is damaged"),
    ],
)
def test_a_file_that_is_too_new_or_damaged_is_refused_and_left_alone(sample, statement, cause):
    if statement:
        with closing(sqlite3.connect(sample)) as database, database:
            database.execute(statement)
    else:
        sample.write_bytes(sample.read_bytes()[:20_000])
    before = sample.read_bytes()
    with pytest.raises(InputError, match=rf"review-v1\.bgreview: .*{cause}"):
        opened(sample)
    assert sample.read_bytes() == before


def test_marks_follow_events_that_are_joined_or_split():
    first, second, whole = event(10, 19), event(30, 39), event(8, 41)
    marks = (
        Marks()
        .with_mark(Mark(first, "dismissed", "cat"), [])
        .with_mark(Mark(second, "kept", "van"), [])
    )
    assert marks.on(whole) == Mark(whole, "kept", "cat; van")
    assert marks.on(event(20, 29)).verdict == ""
    marks = marks.with_mark(Mark(whole, "kept"), [whole]).with_mark(Mark(first), [first, second])
    assert [marks.on(each).verdict for each in (first, second)] == ["", "kept"]


def test_results_whose_footage_is_gone_show_their_clips(tmp_path):
    video, settings = write_two_visits(tmp_path / "yard.mkv"), Settings(workers=1, clip_padding=0)
    report = run(video, tmp_path / "out", export="clips,tracks", settings=settings)
    video.unlink()
    with opened(tmp_path / "out") as review:
        entries = summary_of(review, sensitivity=0.9, event_gap=99).entries
        assert [(e.event, e.objects, e.stale) for e in entries] == [
            (e, 1, False) for e in report.events
        ]
        assert [len(entry.frames) for entry in entries] == [len(visit) for visit in VISITS]
        assert len(review.source.frame_index().times) == entries[-1].frames.stop
    assert "review.bgreview" in names_in(tmp_path / "out")


def test_a_mark_on_joined_events_leaves_each_of_them_its_own():
    parts, whole = [event(10, 19), event(30, 39), event(50, 59)], event(10, 59)
    before = Marks().with_mark(Mark(parts[0], "dismissed", "cat"), parts)
    marks = before.with_mark(replace(before.on(whole), verdict="kept"), [whole])
    marks = Marks.from_entries(json.loads(json.dumps(marks.entries())))
    assert marks.on(whole) == Mark(whole, "kept", "cat")
    shown = [("dismissed", "cat"), ("kept", ""), ("kept", "")]
    assert [(marks.on(each).verdict, marks.on(each).note) for each in parts] == shown
    marks = marks.with_mark(Mark(parts[1]), parts)
    assert [marks.on(each).verdict for each in parts] == ["dismissed", "", "kept"]


@pytest.mark.parametrize("mishap", ["copied", "table saved anew", "unplugged", "run again"])
def test_what_was_changed_in_a_runs_folder_is_not_reset(mishap, tmp_path):
    video, folder = write_two_visits(tmp_path / "yard.mkv"), tmp_path / "out"
    with ThreadPoolExecutor(1) as executor:
        export = partial(run, video, folder, export="clips,events", executor=executor)
        export(settings=Settings(blocks=2))
        with opened(folder) as review:
            changes = {"sensitivity": 0.7, "lines": (Line("gate", (0.5, 0), (0.5, 1), at=1),)}
            review.settings = wanted = replace(review.settings, **changes)
            review.store[work := f"fit/{fit_key(wanted)}/a"] = b"hours of work"
        if mishap == "copied":
            folder = shutil.copytree(folder, tmp_path / "copy", copy_function=shutil.copyfile)
        elif mishap == "table saved anew":
            (folder / "events.csv").write_text("event;start\n")
        elif mishap == "unplugged":
            content = video.read_bytes()
            video.unlink()
            with opened(folder) as review:
                assert (review.clips_only, review.settings.sensitivity) == (True, 0.7)
            video.write_bytes(content)
        else:
            export(settings=Settings(blocks=2, event_gap=9), overwrite=True)
            wanted = replace(wanted, event_gap=9)
    with opened(folder) as review:
        assert (review.settings, review.clips_only, work in review.store) == (
            wanted,
            False,
            True,
        )
        assert review.findings.objects
