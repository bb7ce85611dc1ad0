"""One generated scene for each kind of difficulty, all under the default settings."""

from itertools import islice

import av
import numpy as np
import pytest

from bgmodel.demo import Camera, Light, Mover, Scene
from bgmodel.settings import Settings
from bgmodel.sources import open_source
from tests.support.results import mean_difference
from tests.support.separating import Fitted, f_measure

SIZE = (200, 150)


def scene(**changes):
    return Scene(**{"size": SIZE, "frames": 48, "frame_rate": 8} | changes)


def person(*path, colour=(200, 56, 48)):
    return Mover("person", 0.35, path, colour)


STANDS_MOST_OF_THE_TIME = person((0, -0.1, 0.9), (0.6, 0.3, 0.9), (5, 0.3, 0.9), (5.6, -0.1, 0.9))
THERE_FROM_THE_START = person((0, 0.7, 0.75), (4, 0.7, 0.75), (5, 1.1, 0.75), colour=(40, 132, 196))


@pytest.mark.parametrize("mover", [STANDS_MOST_OF_THE_TIME, THERE_FROM_THE_START])
def test_someone_standing_still_stays_foreground_and_leaves_no_ghost(mover):
    street = scene(movers=[mover])
    fitted = Fitted.of(street)
    assert fitted.f_measure(range(10, 30, 4)) > 0.9
    assert not fitted.masks([46, 47]).any()
    spot = fitted.truth[20] > 0
    assert mean_difference(fitted.at(20).background[spot], street.background(20)[spot]) < 4


def test_someone_close_who_hides_a_spot_nearly_all_the_time_leaves_no_smear():
    sways = [(0.3 + 0.3 * n, 0.5 + 0.025 * (n * n % 5 - 2), 1.6) for n in range(16)]
    street = scene(movers=[Mover("person", 1.5, ((0, -0.2, 1.6), *sways, (5.2, 1.2, 1.6)))])
    fitted = Fitted.of(street)
    assert fitted.f_measure() > 0.9
    spot = fitted.truth.mean(axis=0) > 0.7 * 255
    assert spot.mean() > 0.03
    assert mean_difference(fitted.separator.plate()[spot], street.background(0)[spot]) < 5


@pytest.mark.parametrize("grey", [False, True], ids=["colour", "grey"])
def test_a_busy_road(grey):
    paints = np.random.default_rng(0).uniform(20, 235, (16, 3))
    cars = [
        Mover("car", 0.16, ((0.7 * n - 2.4, -0.3, 0.85), (0.7 * n, 1.3, 0.85)), tuple(paint))
        for n, paint in enumerate(paints)
    ]
    fitted = Fitted.of(scene(movers=cars, grey=grey))
    assert (fitted.truth[:, 117] > 0).mean() > 0.6
    assert fitted.f_measure() > 0.88


@pytest.mark.parametrize("weather", [{}, {"water": True}, {"leaves": True}], ids=str)
def test_a_grey_clip_of_two_dozen_frames(weather):
    assert Fitted.of(scene(frames=24, frame_rate=25, grey=True, **weather)).f_measure() > 0.8


def test_a_dim_and_noisy_night_under_infrared():
    night = scene(lights=[Light(0, gain=0.4, infrared=True)], noise=4, grey=True)
    assert Fitted.of(night).f_measure() > 0.78


def test_someone_standing_through_a_switch_of_the_lights_stays_foreground():
    waits = person((0, -0.1, 0.9), (1, 0.3, 0.9))
    fitted = Fitted.of(scene(movers=[waits], lights=[Light(3, gain=0.55)]))
    assert fitted.f_measure(range(24, 48, 4)) > 0.85


@pytest.mark.parametrize(
    "light",
    [
        pytest.param(Light(0, gain=0.5, ramp=6), id="gradual"),
        pytest.param(Light(3, gain=(0.4, 0.45, 0.6)), id="sudden"),
        pytest.param(Light(3, gain=1.4, area=(0.3, 0.3, 0.7, 1)), id="on part of the scene"),
        pytest.param(Light(3, gain=0.8, infrared=True), id="infrared"),
    ],
)
def test_the_background_follows_the_light(light):
    street = scene(lights=[light])
    fitted = Fitted.of(street)
    assert fitted.f_measure() > 0.88
    assert fitted.f_measure([23, 24, 25]) > 0.8
    assert mean_difference(fitted.at(24).background, street.background(24)) < 2
    assert not fitted.model.warnings


@pytest.mark.parametrize("area", [None, (0, 0.4, 0.6, 1)], ids=["everywhere", "in part"])
def test_light_too_brief_to_be_sampled(area):
    fitted, dimmed = Fitted.of(scene()), scene(lights=[Light(0, gain=0.65, area=area)])
    frames, truth = dimmed.arrays()
    for frame in islice(open_source(frames).frames(), 12, 40, 12):
        split = fitted.separator.separate(frame, fitted.settings)
        assert f_measure(split.mask > 0, truth[frame.index] > 0) > 0.8
        assert mean_difference(split.background, dimmed.background(frame.index)) < 4


def test_lamps_in_view_are_background_whether_on_or_off():
    frames, truth = scene(lights=[Light(0, gain=0.7), Light(2.5, gain=0.6)]).arrays()
    frames[:20, 4:12, 30:50] = frames[:20, 4:12, 130:150] = (255, 240, 200)
    fitted = Fitted(frames, truth, frame_rate=8)
    assert not fitted.masks(range(0, 48, 5))[:, :30].any()
    assert fitted.f_measure() > 0.88


@pytest.mark.parametrize("depth", [0.35, 0.6], ids=["soft", "hard"])
def test_cast_shadows_are_left_out_unless_asked_for(depth):
    street = scene(shadows=True, shadow_depth=depth)
    fitted, indices = Fitted.of(street), list(range(8, 48, 4))
    frames = np.stack([street.render(index)[0] for index in indices]).astype(float)
    lit = np.stack([street.background(index) for index in indices])
    shadow = ((lit - frames).mean(axis=3) > 20) & (fitted.truth[indices] == 0)
    assert fitted.masks(indices)[shadow].mean() < 0.5
    assert fitted.masks(indices, Settings(keep_shadows=True))[shadow].mean() > 0.8
    assert fitted.f_measure(indices) > 0.88


@pytest.mark.parametrize("weather", ["water", "leaves", "rain"])
def test_restless_backgrounds(weather):
    fitted = Fitted.of(scene(**{weather: True}))
    assert fitted.f_measure() > 0.88
    assert not fitted.model.warnings


def test_compression_noise(tmp_path):
    frames, truth = scene(frame_rate=25, noise=4).arrays()
    with av.open(tmp_path / "rough.mp4", "w") as video:
        options = {"crf": "30", "g": "12", "threads": "1"}
        stream = video.add_stream("libx264", 25, options, width=SIZE[0], height=SIZE[1])
        for frame in frames:
            video.mux(stream.encode(av.VideoFrame.from_ndarray(frame, "rgb24")))
        video.mux(stream.encode())
    assert Fitted(tmp_path / "rough.mp4", truth).f_measure() > 0.82


def test_a_shaking_camera_is_followed():
    fitted = Fitted.of(scene(camera=Camera(shake=0.015)))
    assert fitted.f_measure() > 0.88
    assert not fitted.model.warnings


@pytest.mark.parametrize("camera", [Camera(pan=0.06), Camera(zoom=1.08), Camera(pan=3.1)])
def test_a_camera_that_pans_or_zooms_one_way_is_followed(camera):
    fitted = Fitted.of(scene(camera=camera, frames=32))
    assert fitted.f_measure() > 0.85
    assert not fitted.model.warnings


@pytest.mark.parametrize("grey", [False, True], ids=["colour", "grey"])
@pytest.mark.parametrize(
    "mover",
    [
        Mover("ball", 0.035, ((0, 0, 0.8), (6, 1, 0.78)), (250, 230, 60)),
        Mover("car", 0.6, ((0, -1, 0.95), (6, 2, 0.95)), (40, 50, 110)),
    ],
    ids=["four pixels across", "half the frame"],
)
def test_objects_of_any_size(mover, grey):
    fitted = Fitted.of(scene(size=(160, 120), movers=[mover], grey=grey))
    assert fitted.f_measure() > 0.8
    assert not fitted.model.warnings


def test_outlines_stay_clean_at_1080p():
    ball = Mover("ball", 0.02, ((0, 0.1, 0.8), (1.5, 0.9, 0.8)), (250, 230, 60))
    walker = person((0, 0, 0.7), (1.5, 1, 0.7))
    fitted = Fitted.of(scene(size=(1920, 1080), frames=12, movers=[ball, walker]))
    assert fitted.model.working_size == (960, 540)
    assert fitted.f_measure([3, 6, 9]) > 0.95
    x, y = np.multiply(ball.position(6 / 8), (1920, 1080)).astype(int)
    assert fitted.at(6).mask[y - 10, x] == 255


@pytest.mark.parametrize("level", [30, 220])
def test_a_box_on_a_blank_wall(level):
    truth = np.zeros((40, 90, 160), bool)
    for index, mask in enumerate(truth):
        mask[30:60, 3 * index : 3 * index + 20] = True
    frames = np.where(truth, level, 120) + np.random.default_rng(0).normal(0, 2, truth.shape)
    fitted = Fitted(frames.astype(np.uint8), truth)
    assert fitted.f_measure() > 0.95
    assert not fitted.model.warnings
