"""A scene that changes under a watch, just after a fit has begun."""

import numpy as np
import pytest

from bgmodel import InputWarning, Settings, Watcher
from bgmodel.demo import Mover, Scene
from bgmodel.engine.refit_timer import LONGEST_PAUSE, RefitTimer
from tests.support.separating import f_measure

RATE = 2


def fits(share_at, seconds=600):
    """The seconds at which they begin."""
    pace, begun = RefitTimer(3), []
    for clock in range(seconds):
        if clock >= pace.due:
            begun.append(clock)
            pace.note_fit(clock)
        pace.note_unexplained(clock, share_at(clock))
    return np.array(begun)


@pytest.mark.parametrize(
    "share_at",
    [
        pytest.param(lambda t: 0.3 + 0.2 * np.sin(t / 5), id="a crowd"),
        pytest.param(lambda t: 0.02 * (t % 60 < 20), id="someone far off"),
        pytest.param(lambda t: 0.6 * (t % 60 < 3), id="a lorry"),
    ],
)
def test_ordinary_activity_costs_no_more_fits(share_at):
    begun = fits(share_at)
    assert set(np.diff(begun[begun > 120])) == {LONGEST_PAUSE}


def test_a_change_is_fitted_at_once_and_then_at_doubling_pauses():
    begun = fits(lambda t: 0.1 * (300 <= t < 307))
    after = begun[begun > 304]
    assert after[0] == 305
    assert np.diff(after)[:5].tolist() == [5, 6, 12, 24, 30]


def test_a_change_that_no_fit_explains_becomes_usual():
    begun = fits(lambda t: float(t >= 200))
    assert set(np.diff(begun[begun > 320])) == {LONGEST_PAUSE}


def street(seconds, movers=(), seed=0):
    return Scene(
        size=(208, 120), frames=seconds * RATE, frame_rate=RATE, movers=movers, seed=seed
    ).arrays()


def test_someone_who_comes_soon_after_a_bump_is_found():
    bump, visit = 57, 68  # without the bump, fits begin at 56 and 75 s
    walk = Mover("person", 0.4, ((visit, -0.2, 0.9), (visit + 5, 0.7, 0.9)))
    frames, truth = street(visit + 5, [walk])
    masks = []
    with Watcher(settings=Settings(frame_rate=RATE, blocks=2)) as watcher:
        for index, frame in enumerate(frames):
            left = 30 * (index >= bump * RATE)
            separation = watcher.push(frame[:, left : left + 160])
            masks += [separation.mask > 0] if index >= visit * RATE else []
    assert f_measure(np.stack(masks), truth[visit * RATE :, :, 30:190] > 0) > 0.85


def test_a_roaming_camera_that_turns_to_an_unknown_view_gets_a_warning():
    known, unknown = street(24)[0], street(7, seed=1)[0][:, ::-1, :160]
    with Watcher(settings=Settings(frame_rate=RATE, blocks=2)) as watcher:
        for index, frame in enumerate(known):
            left = 4 * abs(index % 24 - 12)
            watcher.push(frame[:, left : left + 160])
        with pytest.warns(InputWarning, match="view that has not been learned"):
            list(map(watcher.push, unknown))
