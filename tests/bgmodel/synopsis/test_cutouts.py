import numpy as np
import pytest

from bgmodel.synopsis.cutouts import Whole, cut_out, lay_over, pack, unpack
from tests.support.yard import BLUE, RED

WALL = np.full((81, 122, 3), 150, np.uint8)  # no whole number of cells


def cut(colour, left, wall=WALL, masked=255):
    """A square of 30 pixels, in a frame that has something else in its corner."""
    picture, mask = wall.copy(), np.zeros(wall.shape[:2], np.uint8)
    for place in np.s_[25:55, left : left + 30], np.s_[:8, -8:]:
        picture[place], mask[place] = colour, masked
    boxes = np.array([[left - 3, 22, left + 33, 58]])
    return unpack(pack(cut_out(Whole.of(picture, mask, wall), boxes)))


def laid(cutouts):
    lay_over(picture := WALL.copy(), cutouts)
    return picture.astype(int)


@pytest.mark.parametrize("brighter", [-50, np.linspace(-70, 100, 81)[:, None, None]])
def test_only_the_object_is_laid_down_and_the_light_of_its_hour_leaves_no_patch(brighter):
    picture = laid(cut(RED, 20, (WALL.astype(int) + brighter).astype(np.uint8)))
    assert np.abs(picture[34:46, 29:41] - RED).max() < 15  # JPEG rings at the edges
    picture[20:60, 15:55] = 150
    assert np.abs(picture - 150).max() < 12


@pytest.mark.parametrize("left", [20, 92])
def test_an_object_that_the_mask_misses_in_one_frame_does_not_flicker(left):
    picture = laid(cut(RED, left, masked=0))
    assert np.abs(picture[30:50, left + 5 : left + 25] - RED).max() < 15


def test_where_two_overlap_both_stay_visible():
    picture = laid(cut(RED, 20) + cut(BLUE, 35))
    expected = [RED, np.mean([RED, BLUE], axis=0), BLUE]
    assert picture[40, [26, 42, 59]] == pytest.approx(np.array(expected), abs=10)


def test_a_box_beyond_the_frame_gives_nothing():
    whole = Whole.of(WALL, np.full((40, 60), 255, np.uint8), WALL)
    assert cut_out(whole, np.array([[125, 10, 140, 30]])) == []
