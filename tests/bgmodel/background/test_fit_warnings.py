"""What the fit says of its own limits, and what the user can do about them."""

import re

import cv2
import numpy as np
import pytest
from PIL import Image

from bgmodel.demo import Light, Mover, Scene
from bgmodel.demo.canvas import grain
from bgmodel.errors import InputError, SettingsError
from bgmodel.settings import Settings
from tests.support.results import mean_difference
from tests.support.separating import Fitted

STATUE = Mover("person", 0.45, ((0, 0.25, 0.95),), (40, 132, 196))
WALKER = Mover("person", 0.3, ((0, 0.5, 0.7), (5, 1, 0.7)))


def scene(*movers, **changes):
    return Scene(**{"size": (200, 150), "frames": 40, "frame_rate": 8, "movers": movers} | changes)


def region_in(warning):
    return [float(each) for each in re.search(r"region ([\d.,]+)", warning)[1].split(",")]


@pytest.mark.parametrize("speed", [0.5, 2, 6])
def test_a_fixed_camera_over_flowing_water_is_not_told_that_it_pans(speed):
    rng = np.random.default_rng(0)
    water, frames = grain((200, 150), 30, rng), []
    for index in range(32):
        water = 0.9 * water + 0.44 * grain((200, 150), 30, rng)
        frames.append(128 + 9 * np.roll(water, round(speed * index), axis=1))
    assert not Fitted(np.uint8(frames)).model.warnings


def test_a_fixed_camera_beside_a_train_is_not_told_that_it_pans():
    frames = scene().arrays()[0]
    train = Scene(size=(2000, 100), seed=3).background(0)
    for index in range(8, 40):
        frames[index, 50:] = train[:, 40 * index : 40 * index + 200]
    assert not any("pans" in warning for warning in Fitted(frames).model.warnings)


def test_a_spot_that_is_never_empty_is_named():
    rng, frames = np.random.default_rng(0), scene().arrays()[0]
    for frame in frames:
        for x, y in rng.integers((0, 100), (60, 150), (25, 2)).tolist():
            cv2.ellipse(frame, (x, y), (7, 16), 0, 0, 360, rng.uniform(0, 255, 3).tolist(), -1)
    (warning, *_) = Fitted(frames).model.warnings
    assert "bottom left" in warning
    assert "--background" in warning
    assert region_in(warning) == pytest.approx([0, 0.6, 0.33, 1], abs=0.1)


def test_noise_that_hides_everything_is_named():
    noise = np.random.default_rng(0).normal(128, 60, (24, 90, 120))
    (warning,) = Fitted(np.uint8(noise.clip(0, 255))).model.warnings
    assert "so restless or so seldom empty all over" in warning
    assert "sensitivity" in warning


@pytest.mark.parametrize(
    ("size", "gain"), [((200, 150), 1), ((640, 480), 0.7)], ids=["alike", "larger and darker"]
)
def test_a_picture_of_the_empty_scene_shows_who_never_moves(tmp_path, size, gain):
    picture = scene(lights=[Light(0, gain=gain)]).render(0)[0]
    Image.fromarray(picture).resize(size, Image.LANCZOS).save(tmp_path / "empty.png")
    street = scene(STATUE, WALKER)
    assert Fitted.of(street).f_measure() < 0.6
    fitted = Fitted.of(street, background=tmp_path / "empty.png")
    assert fitted.f_measure() > 0.88
    spot = scene(STATUE).render(0)[1] > 0
    assert mean_difference(fitted.separator.plate()[spot], street.background(0)[spot]) < 8
    assert not fitted.model.warnings


def test_a_deep_picture_gets_the_levels_of_its_footage(tmp_path):
    def deep(frames):
        return 5000 + frames[..., 1].astype(np.uint16) * 3

    Image.fromarray(deep(scene().render(0)[0])).save(tmp_path / "empty.tif")
    frames, truth = scene(STATUE).arrays()
    assert Fitted(deep(frames), truth, background=tmp_path / "empty.tif").f_measure() > 0.85


@pytest.mark.parametrize("start", [0, 1], ids=["within the range", "before it"])
def test_one_empty_moment_is_enough(start):
    frames, truth = scene(STATUE, WALKER).arrays()
    frames[2], truth[2] = scene().render(2)
    assert Fitted(frames, truth, frame_rate=8, empty=0.3, start=start).f_measure() > 0.88


def test_a_picture_of_another_view_gets_a_warning_and_does_no_harm(tmp_path):
    Image.fromarray(scene(seed=4).render(0)[0][::-1]).save(tmp_path / "other.png")
    fitted = Fitted.of(scene(WALKER), background=tmp_path / "other.png")
    (warning,) = fitted.model.warnings
    assert "same view" in warning
    assert fitted.f_measure() > 0.85


@pytest.mark.parametrize(
    ("content", "cause"),
    [(None, "no such file"), (b"text", "not a readable picture"), ((90, 90), "is 90×90, which")],
)
def test_a_picture_that_cannot_serve_is_refused_by_name(tmp_path, content, cause):
    path = tmp_path / "empty.png"
    if isinstance(content, bytes):
        path.write_bytes(content)
    elif content:
        Image.new("RGB", content).save(path)
    with pytest.raises(InputError, match=rf"empty\.png: .*{cause}"):
        Fitted.of(scene(frames=4), background=path)


def test_an_empty_moment_past_the_end_is_refused():
    with pytest.raises(InputError, match=r"ends at 0\.5 s, before the empty moment \(9 s\)"):
        Fitted.of(scene(frames=4), empty=9)


def test_a_picture_and_a_moment_exclude_each_other():
    with pytest.raises(SettingsError, match="not both"):
        Settings(background="empty.png", empty=0)
