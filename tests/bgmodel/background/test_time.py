"""Parked things, and recordings long enough for several segments."""

import pytest

from bgmodel.demo import Light, Mover, Scene
from bgmodel.errors import InputError
from tests.support.results import mean_difference
from tests.support.separating import Fitted


def street(seconds, *movers, **changes):
    return Scene(size=(128, 96), frames=2 * seconds, frame_rate=2, movers=movers, **changes)


def car(arrives, leaves):
    path = (
        (arrives - 2, -0.4, 0.9),
        (arrives, 0.5, 0.9),
        (leaves, 0.5, 0.9),
        (leaves + 2, 1.4, 0.9),
    )
    return Mover("car", 0.2, path)


def frames_between(start, end):
    return range(2 * start, 2 * end)


@pytest.mark.parametrize("parked_after", [5, 15])
def test_a_parked_car_becomes_background_after_the_time_set(parked_after):
    scene = street(34, car(arrives=6, leaves=28))
    fitted = Fitted.of(scene, parked_after=parked_after)
    assert fitted.f_measure(frames_between(6, 5 + parked_after)) > 0.9
    assert not fitted.masks(frames_between(7 + parked_after, 28)).any()
    assert mean_difference(fitted.at(54).background, scene.render(54)[0]) < 3
    assert fitted.f_measure([58]) > 0.8
    assert not fitted.masks(frames_between(31, 34)).any()


def test_a_car_parked_across_many_segments_leaves_no_ghost():
    fitted = Fitted.of(street(170, car(arrives=20, leaves=126)), parked_after=20)
    assert len(fitted.model.segments) > 3
    assert fitted.f_measure(frames_between(20, 38)) > 0.9
    assert not fitted.masks(frames_between(42, 126)).any()
    assert not fitted.masks(frames_between(129, 170)).any()


def test_someone_passing_a_parked_car_is_found():
    walker = Mover("person", 0.3, ((18, -0.1, 0.97), (26, 1.1, 0.97)), (40, 132, 196))
    fitted = Fitted.of(street(30, car(arrives=5, leaves=99), walker), parked_after=5)
    fitted.truth = street(30, walker).arrays()[1]
    assert fitted.f_measure(frames_between(20, 24)) > 0.8
    assert not fitted.masks(frames_between(27, 30)).any()


def test_the_background_does_not_jump_between_segments():
    scene = Scene(size=(128, 96), frames=300, frame_rate=2, lights=[Light(0, gain=0.5, ramp=150)])
    fitted = Fitted.of(scene, parked_after=20)
    assert len(fitted.model.segments) > 3
    assert fitted.f_measure() > 0.85
    for segment in fitted.model.segments[1:]:
        before, after = (fitted.at(segment.first_frame + step).background for step in (-1, 0))
        assert mean_difference(before, after) < 0.6


def test_a_time_range_keeps_the_inputs_frame_numbers():
    fitted = Fitted.of(street(20, car(arrives=12, leaves=13)), start=5, end=16)
    assert fitted.model.frames == range(10, 32)
    assert fitted.model.times[[0, -1]] == pytest.approx([5, 15.5])
    with pytest.raises(IndexError):
        fitted.at(9)


def test_a_time_range_past_the_end_is_refused():
    with pytest.raises(InputError, match="no frame in the chosen time range"):
        Fitted.of(street(2), start=60)
