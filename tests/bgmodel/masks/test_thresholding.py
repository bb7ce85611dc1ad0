import numpy as np
import pytest

from bgmodel.imaging import resize_planes
from bgmodel.masks.network import Classifier
from bgmodel.masks.outlines import enlarge, sharpen
from bgmodel.masks.regions import outline_of
from bgmodel.masks.thresholding import find_cover
from bgmodel.settings import Region, Settings

BACKGROUND = np.zeros((3, 100, 200), np.float32) + np.float32([120, 10, -10])[:, None, None]
SPREAD = np.float32([1.6, 1, 0.3, 1.6, 1.4, 1.4])[:, None, None]
LEFT_HALF = ((0, 0), (0.5, 0), (0.5, 1), (0, 1))
TOP_HALF = ((0, 0), (1, 0), (1, 0.5), (0, 0.5))


def mask_of(*patches, size=(200, 100), **settings):
    """`size` is that at which the network sees the frame."""
    frame = BACKGROUND.copy()
    frame[0] += np.random.default_rng(0).normal(0, 2, frame.shape[1:])
    for window, step in patches:
        frame[0][window] += step
    small, empty = (resize_planes(each, size) for each in (frame, BACKGROUND))
    logits = Classifier(SPREAD * np.ones(size[::-1], np.float32))(small, empty)
    if logits is None:
        return np.zeros((100, 200), bool)
    settings = Settings(**settings)
    cover = find_cover(logits, (200, 100), settings, outlines(settings.regions))
    shades = cover.coarse
    if size != (200, 100):
        shades = sharpen(cover, frame[0], small[0], empty[0], np.ones((100, 200), np.float32))
    return np.unpackbits(enlarge(shades, (200, 100)), axis=1) > 0


def outlines(regions):
    return tuple(outline_of(region, np.eye(3)) for region in regions)


def filled(window):
    mask = np.zeros((100, 200), bool)
    mask[window] = True
    return mask


@pytest.mark.parametrize(("step", "most"), [(25, 60), (60, 20), (130, 8)])
def test_the_outline_does_not_grow_with_the_contrast(step, most):
    """It is 160 pixels long. A faint one depends on where it lies in the network's grid."""
    boxes = [np.s_[30 + shift : 60, 40 : 90 + 3 * shift] for shift in range(-8, 8)]
    wrong = [np.count_nonzero(mask_of((box, step)) != filled(box)) for box in boxes]
    assert np.median(wrong) <= most


def test_a_patch_of_a_few_times_the_noise_is_found():
    assert mask_of((np.s_[30:60, 40:90], 6))[45, 60]
    assert not mask_of((np.s_[30:60, 40:90], 2)).any()


def test_sensitivity_finds_fainter_things():
    patches = [(np.s_[30:33, 40:43], step) for step in range(4, 44, 2)]
    low, usual, high = (
        sum(mask_of(patch, sensitivity=each).any() for patch in patches) for each in (0.1, 0.5, 0.9)
    )
    assert low < usual < high


@pytest.mark.parametrize("left", range(30, 46, 3))
def test_a_gap_that_shows_the_background_stays_open(left):
    legs = (np.s_[20:80, left : left + 80], 60), (np.s_[35:80, left + 15 : left + 65], -60)
    mask = mask_of(*legs)
    assert mask[25, left + 40]
    assert not mask[60, left + 40]


def test_outlines_are_found_at_the_working_size():
    box = np.s_[31:61, 41:91]  # its sides run through the middle of the network's pixels
    assert np.count_nonzero(mask_of((box, 80), size=(100, 50)) != filled(box)) <= 30


def test_the_smallest_size_is_a_share_of_the_frame():
    one_percent = np.s_[30:40, 40:60], 60
    assert mask_of(one_percent, min_size=0.9).any()
    assert not mask_of(one_percent, min_size=1.1).any()


def test_ignore_wins_over_include():
    regions = Region("ignore", TOP_HALF), Region("include", LEFT_HALF)
    mask = mask_of((np.s_[30:70, 80:120], 60), regions=regions)
    assert mask[60, 90]
    assert not mask[:49].any()
    assert not mask[:, 101:].any()
