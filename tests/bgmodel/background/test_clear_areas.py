"""Areas that the user says are empty at some time."""

import shlex

import numpy as np
import pytest

from bgmodel import ClearArea, InputError, Settings
from bgmodel.settings import load_settings, save_settings
from bgmodel.settings.command_line import as_command
from tests.bgmodel.background.test_against_a_median import FRAMES, T, X, Y, filmed, wall
from tests.support.separating import Fitted, f_measure

LEFT = ClearArea(((0, 0), (0.5, 0), (0.5, 1), (0, 1)), (FRAMES - 1) / 25)
RIGHT = ClearArea(((0.5, 0), (1, 0), (1, 1), (0.5, 1)))


@pytest.fixture(scope="module")
def sitters():
    """The left seat is empty only in the last frame, and the right one only in the first."""
    rng = np.random.default_rng(0)
    left, right = (np.hypot(X - x, (Y - 70) / 2) < 16 for x in (55, 180))
    truth = left & (T + 1 < FRAMES) | right & (T > 0)
    return filmed(rng, wall(rng, 12), truth, 30), truth


@pytest.mark.parametrize("areas", [(LEFT,), (RIGHT,), (LEFT, RIGHT)])
def test_each_area_uncovers_its_own_seat_alone(sitters, areas):
    frames, truth = sitters
    fitted = Fitted(frames, clear=areas)
    [mask] = fitted.masks([40])
    for area, half in (LEFT, np.s_[:, :120]), (RIGHT, np.s_[:, 120:]):
        assert (f_measure(mask[half], truth[40][half]) > 0.9) == (area in areas)
    assert not fitted.model.warnings


def test_a_time_past_the_end_is_refused(sitters):
    with pytest.raises(InputError, match=r"before a clear area's time \(9 s\)"):
        Fitted(sitters[0], clear=[ClearArea(LEFT.points, 9)])


def test_areas_and_the_camera_are_saved_and_written_as_options(tmp_path):
    settings = Settings(clear=(LEFT, RIGHT), camera="fixed")
    save_settings(settings, tmp_path / "a.toml")
    assert load_settings(tmp_path / "a.toml") == settings
    assert shlex.split(as_command("a.mp4", "out", settings, ["masks"]))[-6:] == [
        *("--camera", "fixed"),
        *("--clear", "0,0,0.5,0,0.5,1,0,1@3.16"),
        *("--clear", "0.5,0,1,0,1,1,0.5,1"),
    ]
