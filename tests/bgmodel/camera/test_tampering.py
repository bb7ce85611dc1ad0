"""A camera that is bumped, covered or blinded."""

import numpy as np
import pytest

from bgmodel.demo import Mover, Scene
from tests.support.results import mean_difference
from tests.support.separating import Fitted

WALKS = [Mover("person", 0.3, ((start, -0.2, 0.8), (start + 8, 1.2, 0.8))) for start in (10, 90)]
MOMENT = 131  # between two samples


@pytest.fixture(scope="module")
def wide():
    return Scene(size=(170, 120), frames=260, frame_rate=2, movers=WALKS).arrays()


@pytest.mark.parametrize("shift", [(4, 2), (36, 20)], ids=["slightly", "far"])
@pytest.mark.parametrize("parked_after", [180, 40], ids=["one segment", "several"])
def test_the_model_follows_a_bump_and_tells_when_it_was(shift, parked_after, wide):
    x, y = shift
    frames, truth = (
        np.concatenate([each[:MOMENT, y : y + 96, x : x + 128], each[MOMENT:, :96, :128]])
        for each in wide
    )
    fitted = Fitted(frames, truth, frame_rate=2, parked_after=parked_after, blocks=2)
    (warning,) = fitted.model.warnings
    assert warning.startswith("the view changes at 0:01:06;")
    assert not fitted.masks([0, 100, *range(MOMENT - 3, MOMENT + 3), 160, 259]).any()
    assert fitted.f_measure([28, 32, 186, 190]) > 0.8


def test_the_plate_of_an_excerpt_shows_its_own_view(wide):
    frames = np.concatenate([wide[0][:MOMENT, 20:116, 36:164], wide[0][MOMENT:, :96, :128]])
    fitted = Fitted(frames, frame_rate=2, blocks=2, start=110)
    assert mean_difference(fitted.separator.plate(), frames[-1]) < 4


@pytest.mark.parametrize("level", [10, 245], ids=["covered", "blinded"])
def test_a_camera_that_shows_nothing_is_reported(level, wide):
    frames = wide[0][:100].copy()
    frames[50:71] = level + frames[50:71] // 30
    fitted = Fitted(frames, frame_rate=2, blocks=2)
    assert fitted.model.warnings == (
        "the camera is covered, blinded or in the dark from 0:00:25 to 0:00:35",
    )
    assert not fitted.masks([45, 50, 60, 70, 75]).any()


def test_someone_who_comes_to_stand_in_a_bare_room_is_no_change_of_view():
    frames = np.random.default_rng(0).normal(150, 1, (80, 96, 128)).astype(np.uint8)
    frames[:40, 20:80, 10:30] = frames[40:, 20:80, 90:110] = 40
    assert not any("view changes" in text for text in Fitted(frames, blocks=2).model.warnings)
