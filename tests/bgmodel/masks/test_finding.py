import numpy as np
import pytest

from bgmodel.masks import enlarge, find_mask
from bgmodel.model.evidence import weigh
from bgmodel.settings import Region, Settings

BACKGROUND = np.zeros((3, 100, 200), np.float32) + np.float32([120, 10, -10])[:, None, None]
NOISE = np.full((2, 100, 200), 2, np.float32)
LEFT_HALF = ((0, 0), (0.5, 0), (0.5, 1), (0, 1))
TOP_HALF = ((0, 0), (1, 0), (1, 0.5), (0, 0.5))


def mask_of(*patches, **settings):
    frame = BACKGROUND.copy()
    for window, step in patches:
        frame[0][window] += step
    evidence = weigh(frame, BACKGROUND, NOISE, (200, 100), keep_shadows=False)
    luma, empty = frame[0].astype(np.uint8), BACKGROUND[0].astype(np.uint8)
    return find_mask(evidence, luma, lambda window: empty[window.large], Settings(**settings)) > 0


def filled(window):
    mask = np.zeros((100, 200), bool)
    mask[window] = True
    return mask


@pytest.mark.parametrize("step", [25, 60, 130])
def test_the_outline_does_not_grow_with_the_contrast(step):
    box = np.s_[30:60, 40:90]
    assert np.count_nonzero(mask_of((box, step)) != filled(box)) <= 8


def test_a_faint_patch_counts_only_as_part_of_a_clear_object():
    faint, clear = np.s_[30:60, 40:90], np.s_[30:60, 90:100]
    assert not mask_of((faint, 9)).any()
    assert mask_of((faint, 9), (clear, 20))[45, 60]


def test_sensitivity_finds_fainter_things():
    faint = np.s_[30:60, 40:90], 9
    assert mask_of(faint, sensitivity=0.9)[45, 60]
    assert not mask_of((faint[0], 20), sensitivity=0.1).any()


def test_holes_are_filled():
    assert mask_of((np.s_[20:80, 40:120], 60), (np.s_[40:60, 60:100], -60))[50, 80]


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


def test_an_ignored_region_stays_empty_inside_an_object_and_at_full_size():
    settings = {"regions": (Region("ignore", ((0.4, 0.4), (0.6, 0.4), (0.6, 0.6), (0.4, 0.6))),)}
    mask = mask_of((np.s_[20:80, 60:140], 60), **settings)
    large = enlarge(mask.astype(np.uint8) * 255, (600, 300), Settings(**settings))
    assert set(np.unique(large)) == {0, 255}
    assert large[90, 300]
    assert not large[120:180, 240:360].any()
