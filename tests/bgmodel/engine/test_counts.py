"""Counts by interval and stays in zones, for clips with gaps between them."""

import csv

import pytest

import bgmodel
from bgmodel.demo import Mover, Scene
from tests.support.batches import command
from tests.support.footage import encode

OPTIONS = "--line", "gate=0.5,0,0.5,1", "--zone", "kerb=0.7,0.5,1,1", "--blocks", 2, "--workers", 1


def rows(path):
    with path.open(encoding="utf-8-sig", newline="") as file:
        return list(csv.DictReader(file))


@pytest.fixture(scope="module")
def clips(tmp_path_factory):
    """In each, a car drives from the first frame to the last, and passes the middle after 3 s."""
    folder = tmp_path_factory.mktemp("clips")
    car = Mover("car", 0.14, ((0, 0.1, 0.9), (6, 0.9, 0.9)))
    for number, name in enumerate(["091458", "092000", "120000"]):
        scene = Scene(size=(128, 96), frames=30, frame_rate=5, movers=[car], noise=2 + number)
        encode(folder / f"door_20260301_{name}.mp4", scene.arrays()[0], rate=5)
    return folder


def test_intervals_fall_on_the_clock_and_nothing_runs_across_a_gap(clips, tmp_path):
    assert command("run", clips, "-o", tmp_path, "--export", "events,counts,visits", *OPTIONS) == 0
    assert [(e["start"], e["end"], e["date_time"][11:]) for e in rows(tmp_path / "events.csv")] == [
        ("0.000", "6.000", "09:14:58"),
        ("6.000", "12.000", "09:20:00"),
        ("12.000", "18.000", "12:00:00"),
    ]
    counts = rows(tmp_path / "counts.csv")
    assert " ".join(counts[0]) == "start end date_time line direction label count"
    assert [row["count"] for row in counts if row["direction"] == "left"] == ["0"] * 3
    assert [(r["start"], r["end"], r["date_time"][11:], r["count"]) for r in counts[1::2]] == [
        ("0.000", "2.000", "09:00:00", "0"),
        ("2.000", "12.000", "09:15:00", "2"),
        ("12.000", "18.000", "12:00:00", "1"),
    ]
    visits = rows(tmp_path / "visits.csv")
    assert " ".join(visits[0]) == "zone object enter exit duration date_time label"
    assert [(row["object"], row["exit"], row["date_time"][11:16]) for row in visits] == [
        ("1", "6.000", "09:15"),
        ("2", "12.000", "09:20"),
        ("3", "18.000", "12:00"),
    ]


def test_without_a_date_intervals_count_from_the_start(tmp_path):
    car = Mover("car", 0.14, ((0, -0.2, 0.9), (5, 1.2, 0.9)))
    frames = Scene(size=(128, 96), frames=35, frame_rate=5, movers=[car]).arrays()[0]
    gate = bgmodel.Line("gate", (0.5, 0), (0.5, 1))
    settings = bgmodel.Settings(frame_rate=5, lines=(gate,), count_interval=2, blocks=2, workers=1)
    report = bgmodel.run(frames, tmp_path, export="counts,visits", settings=settings)
    counts = rows(tmp_path / "counts.csv")[1::2]
    assert [(float(row["end"]), row["date_time"], row["count"]) for row in counts] == [
        (2, "", "0"), (4, "", "1"), (6, "", "0"), (7, "", "0"),
    ]  # fmt: skip
    assert ["--zone" in warning for warning in report.warnings] == [True]
