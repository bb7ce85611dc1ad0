"""`--export synopsis`."""

import shutil

import numpy as np
import pytest

from bgmodel.demo import Mover
from bgmodel.results.old_folders import read_csv
from tests.support import turning, yard
from tests.support.results import names_in, read_video


@pytest.fixture(scope="module")
def made(yard_results, tmp_path_factory):
    folder, model = tmp_path_factory.mktemp("synopsis"), yard_results / "model.bgmodel"
    return folder, yard.run(yard.footage(), folder, "synopsis", model=model, recorded=yard.RECORDED)


def test_the_table_says_when_each_object_was_there_and_when_it_is_shown(made, yard_results):
    folder, report = made
    rows, same = list(read_csv(folder / "synopsis.csv")), ("object", "start", "end", "date_time")
    assert " ".join(rows[0]) == "object start end date_time shown_start shown_end label"
    assert [[row[name] for name in same] for row in rows] == [
        [row[name] for name in same] for row in read_csv(yard_results / "objects.csv")
    ]
    lengths = [float(row["shown_end"]) - float(row["shown_start"]) for row in rows]
    assert lengths == pytest.approx([3.2, 3.2, 7.4], abs=0.5)  # its wait of 12 s takes 3.2 s
    assert report.warnings == ()


def test_the_video_shows_them_at_once_whole_and_in_their_places(made):
    pictures, times, duration = read_video(made[0] / "synopsis.mp4")
    assert pictures.shape[1:] == (480, 640, 3)
    assert duration < 10
    scale, present = 640 / yard.SIZE[0], []
    rows = read_csv(made[0] / "synopsis.csv")
    for row, (colour, size, path) in zip(rows, yard.PASSERS, strict=True):
        own = yard.pixels_of(colour, pictures[:, ::4, ::4])
        shares = own.sum(axis=(1, 2)) * 16 / scale**2 / np.prod(size)
        present.append(
            (times > float(row["shown_start"]) - 0.01) & (times < float(row["shown_end"]) - 0.01)
        )
        assert shares[present[-1]] == pytest.approx(1, abs=0.3)
        assert not shares[~present[-1]].any()
        _, y, x = np.nonzero(own[present[-1]][:1])
        centre = np.array([x.mean(), y.mean()]) * 4 / scale
        assert centre == pytest.approx(np.add(path[0][1:], np.divide(size, 2)), abs=1.5)
    assert np.sum(present, axis=0).max() >= 2


def test_without_objects_it_says_so_and_an_earlier_video_goes(made, yard_results, tmp_path):
    folder, model = shutil.copytree(made[0], tmp_path / "out"), yard_results / "model.bgmodel"
    report = yard.run(yard.footage(), folder, "synopsis", model=model, start=14, end=19)
    assert report.warnings == ("there is no synopsis: no object was found",)
    assert names_in(folder) == ["report.json", "review.bgreview", "synopsis.csv"]
    assert list(read_csv(folder / "synopsis.csv")) == []


def test_footage_that_is_busy_throughout_is_told_of(yard_results, tmp_path):
    model = yard_results / "model.bgmodel"
    report = yard.run(yard.footage(), tmp_path, "synopsis", model=model, start=2, end=4)
    assert ["hardly shorter" in each for each in report.warnings] == [True]
    assert len(read_video(tmp_path / "synopsis.mp4")[0]) == 2 * yard.RATE


def test_a_camera_that_moves_is_refused_with_the_reason(tmp_path):
    walker = Mover("person", 0.2, ((0, 0.35, 0.75), (3, 0.8, 0.75)), (236, 60, 48))
    frames, _ = turning.film(turning.world(frames=30, movers=(walker,)), turning.pan)
    report = yard.run(frames, tmp_path, "synopsis,events")
    assert report.events
    assert any("no synopsis: the camera has moved" in each for each in report.warnings)
    assert not (tmp_path / "synopsis.mp4").exists()
