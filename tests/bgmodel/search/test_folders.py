"""`bgmodel.find` over the folders of runs, batches and watches, with no footage at hand."""

import json
import re
import shutil
from contextlib import closing
from dataclasses import replace
from datetime import datetime, time, timedelta
from pathlib import Path

import pytest

from bgmodel import InputError, InputWarning, Settings, SettingsError, find
from bgmodel.live.watch_folder import WatchFolder
from bgmodel.results.marks import Marks, ObjectMark
from bgmodel.results.objects import RESULTS, read_objects
from bgmodel.store import Store
from bgmodel.tracking.event_builder import TrackEnded
from tests.support import yard
from tests.support.batches import command, without_processes
from tests.support.footage import encode

pytestmark = pytest.mark.filterwarnings("error::bgmodel.InputWarning")
SPOT = 0.45, 0.7, 0.55, 0.9  # where the green one waits
SAMPLES = Path(__file__).parents[2] / "samples"


@pytest.fixture
def results(yard_results, tmp_path):
    return shutil.copytree(yard_results, tmp_path / "results")


@pytest.fixture
def watch(tmp_path):
    """From noon, a person, a vehicle and something unknown pass as those of the yard do."""
    (path := tmp_path / "watch").mkdir()
    folder = WatchFolder(path, ["events", "tracks", "thumbnails"], Settings(), None, pytest.fail)
    folder.state.size, noon = yard.SIZE, datetime(2026, 3, 1, 12).astimezone()
    folder.begin()
    for n, label in enumerate(["person", "vehicle", "unknown"], 1):
        _, size, way = yard.PASSERS[n - 1]
        track = replace(yard.track_along(way, size, n), label=label, colour="grey")
        ended = TrackEnded(n, yard.object_of(track))
        folder.add_object(ended, lambda t: noon + timedelta(seconds=t), yard.footage()[0])
    folder.close()
    return path


def numbers(*folders, **query):
    return [match.object for match in find(folders, **query)]


def test_a_run_describes_each_object(yard_results):
    matches = find(str(yard_results))
    assert [(m.object, m.colour, m.heading, m.label, m.date_time) for m in matches] == [
        (1, "red", "right", "", "2026-03-01 23:59:54"),
        (2, "blue", "left", "", "2026-03-02 00:00:02"),
        (3, "green", "right", "", "2026-03-02 00:00:12"),
    ]
    assert (matches[1].folder, matches[1].start, matches[1].end) == (yard_results, 10, 13.2)
    assert matches[1].thumbnail == yard_results / "objects" / "object0002.jpg"


@pytest.mark.parametrize(
    ("query", "expected"),
    [
        ({"heading": "Right"}, [1, 3]),
        ({"colour": "red, blue"}, [1, 2]),
        ({"colour": ["gray", "green"]}, [3]),
        ({"colour": None, "heading": None, "label": None}, [1, 2, 3]),
        ({"stays": 10}, [3]),
        ({"min_size": 3}, [1]),
        ({"max_size": 3}, [2, 3]),
        ({"area": [(0, 0), (1, 0), (0.5, 0.3)]}, [1]),
        ({"after": "0:06", "before": 15}, [2]),
        ({"after": "2026/03/02"}, [2, 3]),
        ({"before": datetime(2026, 3, 2)}, [1]),
        ({"time_of_day": "22:00-0:00:10"}, [1, 2]),
        ({"time_of_day": "23 to 24"}, [1]),
        ({"time_of_day": (time(6), time(22))}, []),
    ],
    ids=str,
)
def test_each_argument_narrows_the_search(yard_results, query, expected):
    assert numbers(yard_results, **query) == expected


def test_an_area_gives_the_time_of_the_stay(yard_results, watch):
    for folder, clock in (yard_results, "00:00:13"), (watch, "12:00:21"):
        [match] = find(folder, area=SPOT, stays=5)
        assert (match.object, match.start, match.end) == pytest.approx((3, 21.6, 34.6), abs=0.3)
        assert match.date_time[11:19] == clock


def test_many_folders_are_in_the_order_of_the_clock_and_none_is_read_twice(results, watch):
    matches = find([results, watch, watch.parent])
    assert [match.folder for match in matches] == [watch] * 3 + [results] * 3


def test_a_batch_is_searched_without_its_videos(tmp_path):
    videos, out = tmp_path / "videos", tmp_path / "out"
    (videos / "gate").mkdir(parents=True)
    encode(videos / "gate/b_20260301_090000.mp4", yard.footage()[:35], rate=yard.RATE)
    encode(videos / "a_20260301_100000.mp4", yard.footage()[40:75], rate=yard.RATE)
    with without_processes():
        options = "--export", "tracks,synopsis", "--workers", 1, "--blocks", 2
        assert command("batch", videos, "-o", out, *options) == 0
    shutil.rmtree(videos)
    assert [(m.folder.name[0], m.colour, m.date_time[11:], m.thumbnail) for m in find(out)] == [
        ("b", "red", "09:00:02", None),
        ("a", "blue", "10:00:02", None),
    ]


def test_a_label_tells_of_the_objects_that_it_hides(watch, yard_results):
    with pytest.warns(InputWarning, match="hides 1 object of unknown kind"):
        assert numbers(watch, label="vehicle") == [2]
    assert numbers(watch, label="person,unknown") == [1, 3]
    with pytest.warns(InputWarning) as said:
        assert numbers(yard_results, label="person") == []
    assert "again with --labels" in str(said[0].message)


def test_a_watch_that_moves_to_a_smaller_stream_still_has_its_earlier_objects(watch):
    with closing(WatchFolder(watch, ["events", "tracks"], Settings(), None, pytest.fail)) as folder:
        folder.state.size = half = yard.SIZE[0] // 2, yard.SIZE[1] // 2
        folder.begin()
        track = yard.track_along([(100, 21, 26), (110, 21, 26)], (6, 6), 4)
        folder.add_object(TrackEnded(4, yard.object_of(track, half)), datetime.fromtimestamp, None)
    assert sorted(numbers(watch, area=SPOT, stays=5)) == [3, 4]


def test_a_reviewers_joins_and_labels_are_followed(results):
    with Store(results / "review.bgreview") as store:
        red, blue, green = (each.key for each in read_objects(store, RESULTS))
        marks = ObjectMark(green, same_as=red), ObjectMark(blue, label="vehicle")
        store.update(Marks(objects=marks).entries())
    assert [(m.object, m.start, m.end) for m in find(results)] == [(1, 2, 36.2), (2, 10, 13.2)]
    assert numbers(results, area=SPOT, stays=5) == [1]
    with pytest.warns(InputWarning):
        assert numbers(results, label="vehicle") == [2]


def test_a_video_that_is_renamed_in_a_batch_is_found_once(tmp_path):
    (videos := tmp_path / "videos").mkdir()
    video = encode(videos / "a.mp4", yard.footage()[:35], rate=yard.RATE)
    for name in "a.mp4", "b.mp4":
        video = video.rename(videos / name)
        with without_processes():
            assert command("batch", videos, "-o", tmp_path / "out", "--blocks", 2) == 0
    assert [match.folder.name for match in find(tmp_path / "out")] == ["b.mp4"]
    assert (tmp_path / "out/a.mp4/events.csv").exists()


def test_a_watch_that_has_seen_nothing_has_no_match(tmp_path):
    folder = WatchFolder(tmp_path, ["events", "tracks"], Settings(), None, pytest.fail)
    folder.state.size = yard.SIZE
    folder.begin()
    assert numbers(tmp_path, area=SPOT, colour="red") == []


def test_the_synopsis_of_a_watchs_day_is_not_told_of_as_skipped(watch):
    (watch / "synopsis-2026-03-01").mkdir()
    shutil.copy(SAMPLES / "report-v3.json", watch / "synopsis-2026-03-01" / "report.json")
    assert numbers(watch) == [1, 2, 3]


def test_results_of_an_earlier_release_are_searched_as_far_as_they_can_be(results):
    (results / "review.bgreview").unlink()
    table = results / "objects.csv"
    rows = [line.split(",")[:11] for line in table.read_text().splitlines()]
    table.write_text("\n".join(map(",".join, rows)))
    old = json.loads((SAMPLES / "report-v2.json").read_text()) | {"width": 96, "height": 72}
    old["exports"].append("tracks")
    (results / "report.json").write_text(json.dumps(old))
    assert numbers(results, area=SPOT) == [3]
    assert numbers(results, heading="left") == [2]
    with pytest.warns(InputWarning, match="3 objects cannot match, for want of a colour"):
        assert numbers(results, colour="red") == []
    with pytest.warns(InputWarning, match="want of a date.*--recorded"):
        assert numbers(results, time_of_day="0-24") == []


def test_a_watch_of_format_1_without_clips_cannot_be_searched_by_area(watch):
    shutil.copy(SAMPLES / "watch-v1" / "watch.json", watch)
    assert numbers(watch, stays=10) == [3]
    with pytest.raises(InputError, match="how large its frames are"):
        find(watch, area=SPOT)


@pytest.mark.parametrize("stored", [True, False])
def test_a_table_that_a_spreadsheet_has_saved_changes_no_match(results, stored):
    """Without its store, the folder is read as those of earlier releases are."""
    table, query = results / "objects.csv", {"area": SPOT, "colour": "green", "after": "2026-03-02"}
    text = re.sub(r"2026-03-(..) (..:..):..", r"\1.03.2026 \2", table.read_text().replace(",", ";"))
    table.write_text(re.sub(r"(;\d+)\.(\d+)(?=;)", r"\1,\2", text), "utf-16")
    if not stored:
        (results / "review.bgreview").unlink()
    assert [(m.object, m.date_time[:18]) for m in find(results, **query)] == [
        (3, "2026-03-02 00:00:1")
    ]


def test_results_without_tracks_are_told_of(results):
    old = shutil.copytree(SAMPLES / "batch-v1" / "results", results.parent / "old")
    with pytest.warns(InputWarning, match="1 result folder without tracks"):
        assert numbers(results.parent) == [1, 2, 3]
    with pytest.raises(InputError, match="--export tracks"):
        find(old)
    with pytest.raises(InputError, match="absent: no such folder"):
        find(old / "absent")


@pytest.mark.parametrize("name", ["report.json", "review.bgreview", "tracks.txt"])
def test_a_damaged_file_is_named(results, name):
    (results / "review.bgreview").unlink()  # so that the tracks are read
    (results / name).write_text("a,b,c,d,e,f,g,h,i,j\n" * 9)
    with pytest.raises(InputError, match=name):
        find(results, area=SPOT)


def test_a_damaged_watch_is_bad_input(watch):
    (watch / "watch.json").write_text("{")
    with pytest.raises(InputError, match=r"watch\.json: .*damaged"):
        find(watch)


@pytest.mark.parametrize(
    ("query", "words"),
    [
        ({"colour": "purpel"}, "did you mean 'purple'"),
        ({"label": 5}, "unknown label '5'"),
        ({"area": (10, 10, 200, 200)}, "fractions of the frame"),
        ({"area": "0011"}, "fractions of the frame"),
        ({"area": 1}, "fractions of the frame"),
        ({"stays": -1}, "stays must be"),
        ({"min_size": float("nan")}, "min_size must be"),
        ({"min_size": 5, "max_size": 2}, "max_size"),
        ({"after": "yesterday"}, "after must be"),
        ({"after": time(22)}, "time_of_day"),
        ({"time_of_day": "22:00"}, "such as 22:00-6:00"),
        ({"time_of_day": "22:00-25:00"}, "such as 22:00-6:00"),
    ],
    ids=str,
)
def test_a_wrong_argument_is_named(tmp_path, query, words):
    with pytest.raises(SettingsError, match=words):
        find(tmp_path, **query)


def test_what_is_no_folder_is_named():
    with pytest.raises(InputError, match="must be paths"):
        find(None)
