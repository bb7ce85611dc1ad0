"""Footage larger than the working size, which in turn is larger than the network's."""

from dataclasses import replace

import cv2
import numpy as np
import pytest

from bgmodel.demo import Camera, Mover, Scene
from bgmodel.errors import InputError
from bgmodel.masks.separation import Separator
from bgmodel.settings import Region
from bgmodel.sources import open_source
from tests.support.results import mean_difference
from tests.support.separating import Fitted

SCENE = Scene(size=(821, 461), frames=16, frame_rate=4)


@pytest.fixture(scope="module")
def fitted():
    return Fitted.of(SCENE, working_size=411)


def test_every_picture_has_the_inputs_size(fitted):
    split = fitted.at(8)
    assert split.original.shape == split.background.shape == split.foreground.shape == (461, 821, 3)
    assert split.mask.shape == split.residual.shape == (461, 821)
    assert fitted.separator.small_background(split).shape == (231, 411, 3)


def test_the_foreground_box_and_area_agree_with_the_mask(fitted):
    split = fitted.at(8)
    found = split.mask > 0
    rows, columns = np.nonzero(found)
    assert fitted.f_measure([8]) > 0.93
    assert np.array_equal(split.foreground, split.original * found[..., None])
    assert split.area == found.mean()
    assert split.box == (columns.min(), rows.min(), np.ptp(columns) + 1, np.ptp(rows) + 1)


@pytest.mark.parametrize("change", [{"sensitivity": 0.1}, {"keep_shadows": True}])
def test_retuning_gives_the_mask_of_a_fresh_start(fitted, change):
    before, settings = fitted.at(8), replace(fitted.settings, **change)
    retuned = fitted.separator.retuned(before, settings).mask
    assert np.array_equal(retuned, fitted.at(8, settings).mask)
    assert not np.array_equal(retuned, before.mask)


def test_the_background_keeps_the_inputs_sharpness(fitted):
    truth = SCENE.background(8).mean(axis=2)
    for picture in (fitted.at(8).background, fitted.separator.plate()):
        assert mean_difference(picture.mean(axis=2), truth) < 1.5


def test_shaking_and_parking_work_at_a_halved_size():
    parks = Mover("car", 0.2, ((1, -0.4, 0.9), (2, 0.5, 0.9)))
    scene = Scene(
        size=(420, 240), frames=24, frame_rate=4, movers=[parks], camera=Camera(shake=0.01)
    )
    fitted = Fitted.of(scene, parked_after=2)
    assert fitted.f_measure([7, 10, 13]) > 0.93
    assert not fitted.masks([0, 19, 23]).any()


def test_an_input_that_has_shrunk_since_the_fit_is_an_error(fitted):
    shorter = open_source(np.stack([SCENE.render(index)[0] for index in range(3)]))
    with pytest.raises(InputError, match="ends before frame 4 of the model's 16"):
        list(Separator(shorter, fitted.model).stream(fitted.settings, lambda each: each.index))


def test_an_ignored_region_stays_empty_inside_an_object_and_at_full_size(fitted):
    whole = fitted.at(8).mask
    y, x = np.unravel_index(cv2.distanceTransform(whole, cv2.DIST_L2, 3).argmax(), whole.shape)
    corners = np.add([(-6, -6), (6, -6), (6, 6), (-6, 6)], (x, y)) / SCENE.size
    mask = fitted.at(8, replace(fitted.settings, regions=(Region("ignore", corners),))).mask
    assert set(np.unique(mask)) == {0, 255}
    assert not mask[y - 5 : y + 6, x - 5 : x + 6].any()
    assert np.count_nonzero(mask != whole) < 300


def test_a_small_thing_in_a_large_picture_gets_its_outline():
    rng, (y, x) = np.random.default_rng(0), np.indices((1080, 1920))
    truth = np.stack([np.hypot((x - 300 - 90 * n) / 7, (y - 500) / 16) < 1 for n in range(10)])
    frames = np.where(truth, 40, 130) + rng.integers(-3, 4, truth.shape, np.int8)
    fitted = Fitted(frames.astype(np.uint8), truth)
    assert fitted.model.working_size == (960, 540)
    assert fitted.f_measure([3, 6]) > 0.9
