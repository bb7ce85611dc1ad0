"""Things that are small, thin, or hardly differ from what lies behind them."""

import cv2
import numpy as np
import pytest

from bgmodel.demo.canvas import grain
from tests.support.separating import Fitted, f_measure


def blank(count, size):
    return np.zeros((count, size[1], size[0]), np.uint8)


def shot(ground, truth, level, noise, kind=np.uint8):
    rng = np.random.default_rng(1)
    frames = [
        np.where(mask, level, ground) + noise * rng.standard_normal(mask.shape, np.float32)
        for mask in truth
    ]
    return np.clip(frames, 0, np.iinfo(kind).max).astype(kind)


def floor(size, level, roughness):
    rng = np.random.default_rng(0)
    return level + roughness * (grain(size, 8, rng) + grain(size, size[1] / 3, rng))


@pytest.mark.parametrize("brightness", [0.6, 0.75])
def test_an_animal_darker_than_the_ground_is_no_shadow(brightness):
    truth = blank(40, (320, 180))
    for index, mask in enumerate(truth):
        cv2.ellipse(mask, (20 + 7 * index, 120), (20, 11), 0, 0, 360, 255, -1)
    frames = shot(floor((320, 180), 70, 3), truth, 70 * brightness, 2.5)
    assert Fitted(frames, truth).f_measure() > 0.85


@pytest.mark.parametrize("hot_pixels", [False, True])
def test_faint_cells_in_deep_pictures_that_fade(hot_pixels):
    truth = blank(40, (160, 160))
    for index, mask in enumerate(truth):
        for centre in ((15 + 3 * index, 40), (140 - 3 * index, 110)):
            cv2.circle(mask, centre, 7, 255, -1)
    ground = floor((160, 160), 3000, 10)
    frames = (
        shot(ground, truth, ground + 30, 6, np.uint16) - np.uint16(np.arange(40))[:, None, None]
    )
    frames[:, 5::50, 7::60] += np.uint16(50000 * hot_pixels)
    assert Fitted(frames, truth).f_measure() > 0.82


def test_cells_far_fainter_than_a_grey_level_of_the_whole_range():
    truth = blank(40, (160, 160))
    for index, mask in enumerate(truth):
        cv2.circle(mask, (15 + 3 * index, 80), 7, 255, -1)
    ground = floor((160, 160), 5000, 10) + np.linspace(0, 30000, 160)
    assert Fitted(shot(ground, truth, ground + 50, 6, np.uint16), truth).f_measure() > 0.8


def test_a_bird_of_ten_pixels_in_1080p():
    truth = blank(12, (1920, 1080))
    for index, mask in enumerate(truth):
        cv2.ellipse(mask, (200 + 61 * index, 300 + 7 * index), (5, 4), 0, 0, 360, 255, -1)
    fitted = Fitted(shot(floor((1920, 1080), 190, 1), truth, 40, 2), truth)
    masks = fitted.masks()
    assert (masks & (truth > 0)).any(axis=(1, 2)).all()
    assert f_measure(masks, truth > 0) > 0.6


@pytest.mark.parametrize("level", [70, 190], ids=["dark", "bright"])
def test_dozens_of_particles_of_six_pixels(level):
    rng, truth = np.random.default_rng(2), blank(30, (512, 512))
    paths = rng.uniform(0, 512, (40, 2)) + np.cumsum(rng.normal(0, 4, (30, 40, 2)), axis=0)
    for mask, places in zip(truth, paths, strict=True):
        for place in places:
            cv2.circle(mask, place.astype(int).tolist(), 3, 255, -1)
    assert Fitted(shot(floor((512, 512), 130, 3), truth, level, 4), truth).f_measure() > 0.8


def test_the_thin_legs_of_an_animal_in_an_arena():
    bodies, legs = blank(24, (640, 480)), blank(24, (640, 480))
    for index, (body, limbs) in enumerate(zip(bodies, legs, strict=True)):
        x, y = 80 + 20 * index, 150 + 7 * index
        cv2.ellipse(body, (x, y), (24, 9), 0, 0, 360, 255, -1)
        for angle in np.linspace(0.6, 2.5, 3) + 0.2 * np.sin(index):
            reach = np.int32(45 * np.array([np.cos(angle), np.sin(angle)]))
            cv2.line(limbs, *np.add((x, y), [-reach, reach]).tolist(), 255, 1)
    legs[:, 1:] |= legs[:, :-1].copy()
    legs[:, :, 1:] |= legs[:, :, :-1].copy()
    fitted = Fitted(shot(floor((640, 480), 180, 2), bodies | legs, 60, 2), bodies | legs)
    assert not fitted.model.warnings
    assert fitted.masks()[legs > bodies].mean() > 0.75
    assert fitted.f_measure() > 0.85
