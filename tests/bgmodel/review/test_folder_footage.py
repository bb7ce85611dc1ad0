"""A folder of clips as one review."""

import shutil
from dataclasses import replace

import pytest

from bgmodel import CancelToken, Event
from bgmodel.results.marks import Mark, Marks, ObjectMark
from bgmodel.tracking import Crossing
from bgmodel.tracking.crossings import Corrections
from bgmodel.tracking.objects import ObjectKey
from tests.support import yard
from tests.support.footage import encode
from tests.support.reviews import opened


@pytest.fixture
def folder(tmp_path):
    """Two cameras, with a clip of 30 frames each."""
    for camera, start in ("back", 0), ("front", 40):
        (tmp_path / "door" / camera).mkdir(parents=True)
        encode(tmp_path / "door" / camera / "a.mp4", yard.footage()[start : start + 30], rate=5)
    return tmp_path / "door"


def test_the_marks_of_a_camera_that_is_away_come_back_with_it(folder, tmp_path):
    back, front = (
        Mark(Event(n / 5, n / 5 + 1, n, n + 4, 0.1, (0, 0, 4, 4)), "kept") for n in (5, 35)
    )
    joined = ObjectMark(ObjectKey(36, 0.5, 0.5), note="van", same_as=ObjectKey(6, 0.5, 0.5))
    marks = Marks((back, front), (), (joined,), Corrections((), (Crossing(1, "gate", "left", 0),)))
    with opened(folder) as review:
        review.marks, review.seen = marks, {6, 36}
        review.save_as(saved := tmp_path / "door.bgreview", CancelToken())
    shutil.move(folder / "back", tmp_path)
    with opened(saved) as review:
        assert (review.marks.all, review.seen) == ((back,), {6})  # the front one, moved up
        review.marks = review.marks.with_mark(replace(back, note="new"), [])
    shutil.move(tmp_path / "back", folder)
    with opened(saved) as review:
        assert review.marks == replace(marks, all=(back, replace(front, note="new")))
        assert review.seen == {6, 36}


def test_a_run_into_a_subfolder_and_pictures_at_the_top_hide_no_clip(folder, tmp_path):
    yard.run(folder / "front/a.mp4", folder / "front", "clips,overlay,plate")
    for name in "map.png", "plan.png":
        shutil.copy(folder / "front/background.png", folder / name)
    with opened(folder) as review:
        assert review.source.paths == (folder / "back/a.mp4", folder / "front/a.mp4")
