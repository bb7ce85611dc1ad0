"""One recording in several files, and what is written about its objects."""

import csv
from datetime import UTC, datetime

import cv2
import numpy as np
import pytest

import bgmodel
from bgmodel.demo import Mover, Scene
from bgmodel.errors import InputError
from bgmodel.exports.report import read_report
from bgmodel.sources import open_source
from tests.support.batches import command
from tests.support.footage import cut, encode
from tests.support.results import contents

RATE, EACH = 5, 40
CARS = [
    Mover("car", 0.16, ((1, -0.3, 0.9), (5, 1.3, 0.9))),
    Mover("car", 0.16, ((10, 1.3, 0.9), (13, 0.3, 0.9), (19, 0.26, 0.9), (21, -0.3, 0.9))),
]
GATE = bgmodel.Line("=gate", (0.6, 0), (0.6, 1))
SETTINGS = bgmodel.Settings(blocks=2, lines=(GATE,), workers=1)
KINDS = "masks,events,tracks,crossings,stills,heatmap"


def record(path, frames, **options):
    path.parent.mkdir(exist_ok=True)
    return encode(path, frames, rate=RATE, qp="0", **options)


def rows(path):
    with path.open(encoding="utf-8-sig", newline="") as file:
        return list(csv.DictReader(file))


@pytest.fixture(scope="module")
def frames():
    return Scene(size=(128, 96), frames=3 * EACH, frame_rate=RATE, movers=CARS).arrays()[0]


@pytest.fixture(scope="module")
def parts(frames, tmp_path_factory):
    folder = tmp_path_factory.mktemp("joined") / "night"

    def stamp(stream):
        stream.container.metadata["creation_time"] = "2026-03-01T22:00:00Z"

    return [
        record(folder / f"part{8 + n}.mp4", frames[n * EACH :][:EACH], prepare=stamp if n else None)
        for n in range(3)
    ]


@pytest.fixture(scope="module")
def out(parts):
    bgmodel.run(parts, parts[0].parents[1] / "out", export=KINDS, settings=SETTINGS)
    return parts[0].parents[1] / "out"


def test_the_results_are_those_of_one_file_and_of_any_number_of_workers(
    frames, parts, out, tmp_path
):
    whole = record(tmp_path / "whole.mp4", frames)
    options = "--export", KINDS, "--blocks", 2, "--line", "=gate=0.6,0,0.6,1", "--workers", 2
    expected = contents(out)
    for name, inputs in (("whole", [whole]), ("parts", parts), ("folder", [parts[0].parent])):
        assert command("run", *inputs, "-o", tmp_path / name, *options) == 0
        found = contents(tmp_path / name)
        differing = {str(key) for key in expected if found[key] != expected[key]}
        assert differing <= {"report.json", "events.csv", "objects.csv", "review.bgreview"}


def test_an_event_names_its_file_and_the_time_in_it(out):
    first, second = rows(out / "events.csv")
    assert list(first)[-6:] == ["height", "file", "file_time", "date_time", "change", "labels"]
    assert (first["file"], first["file_time"], first["date_time"]) == (
        "part8.mp4",
        first["start"],
        "",
    )
    assert second["file"] == "part9.mp4"
    assert float(second["file_time"]) == pytest.approx(float(second["start"]) - 8)
    assert float(second["end"]) > 19  # it creeps over the join at 16 s
    assert datetime.fromisoformat(second["date_time"]) == datetime(2026, 3, 1, 22, 0, 2, 0, UTC)
    assert read_report(out).events[1].file == "part9.mp4"


def test_the_users_time_of_recording_wins(parts, tmp_path):
    settings = bgmodel.Settings(blocks=2, recorded="2026-12-31 23:59:55")
    events = bgmodel.run(parts, tmp_path, export="events", settings=settings).events
    assert [event.date_time for event in events] == ["2026-12-31 23:59:56", "2027-01-01 00:00:05"]


def test_each_car_is_tracked_counted_and_pictured(parts, out):
    crossings = [list(row.values()) for row in rows(out / "crossings.csv")]
    assert [row[1:4] for row in crossings] == [["'=gate", "right", "1"], ["'=gate", "left", "2"]]
    assert [float(row[0]) for row in crossings] == pytest.approx([3.25, 12.1], abs=0.2)
    assert read_report(out).crossings == {"=gate": {"left": 1, "right": 1}}
    assert [(row["object"], row["event"]) for row in rows(out / "objects.csv")] == [
        ("1", "1"),
        ("2", "2"),
    ]

    table = np.loadtxt(out / "tracks.txt", delimiter=",")
    for track in bgmodel.track(parts, settings=SETTINGS):
        own = table[table[:, 1] == track.identity]
        assert own[:, 0].tolist() == list(range(track.first_frame + 1, track.last_frame + 2))
        np.testing.assert_allclose(own[:, 2:6] - (1, 1, 0, 0), track.boxes, atol=0.06)

    plate = Scene(size=(128, 96), frames=1).background(0)[..., ::-1].astype(int)
    for name in ("heatmap.png", "stills/event0001.jpg", "stills/event0002.jpg"):
        changed = np.abs(cv2.imread(str(out / name)) - plate).mean(axis=(1, 2))
        assert changed[76:84].mean() > 2 * changed[:40].mean()


def test_the_overlay_can_show_tracks(parts, tmp_path):
    pictures = []
    for shown in (False, True):
        settings = bgmodel.Settings(blocks=2, show_tracks=shown)
        bgmodel.run(parts, tmp_path, export="overlay", settings=settings, overwrite=True)
        pictures.append([each.rgb() for each in open_source(tmp_path / "overlay.mp4").frames()])
    changed = (np.abs(np.subtract(*pictures, dtype=int)) > 60).sum(axis=(1, 2, 3))
    assert changed[15] > 100
    assert changed[40] == 0


def test_crossings_need_a_line(parts, tmp_path):
    (warning,) = bgmodel.run(parts[0], tmp_path, export="crossings").warnings
    assert "need a line" in warning


def test_a_part_of_another_size_is_refused_by_name(frames, parts, tmp_path):
    small = record(tmp_path / "small.mp4", frames[:5, :64])
    with pytest.raises(
        InputError, match=r"small\.mp4: its frames are 128×64.*part8\.mp4 are 128×96"
    ):
        open_source([*parts, small])


def test_damaged_parts_are_named_and_the_rest_is_used(frames, parts, tmp_path):
    short = cut(record(tmp_path / "short.mkv", frames[:EACH]), 0.5)
    unfinished = cut(record(tmp_path / "unfinished.mp4", frames[:EACH]), 0.5)
    inputs = [parts[0], short, unfinished, parts[2]]
    report = bgmodel.run(inputs, tmp_path / "out", export="events", settings=SETTINGS)
    assert report.damaged
    assert 2 * EACH < report.frames < 3 * EACH
    assert any("unfinished.mp4" in text and "left out" in text for text in report.warnings)
    assert any(text.startswith("short.mkv: ") for text in report.warnings)


def test_a_batch_can_join_the_videos_of_a_folder(parts, out, tmp_path, capsys):
    words = "batch", parts[0].parent, "-o", tmp_path, "--join", "--blocks", 2, "--export", "tracks"
    assert command(*words) == 0
    assert (tmp_path / "night" / "tracks.txt").read_bytes() == (out / "tracks.txt").read_bytes()
    assert 'src="night/stills/event0002.jpg"' in (tmp_path / "index.html").read_text("utf-8")
    capsys.readouterr()
    assert command(*words, "--dry-run") == 0
    assert capsys.readouterr().out.startswith("skip")
