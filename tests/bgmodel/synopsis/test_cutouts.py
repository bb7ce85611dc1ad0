import numpy as np
import pytest

from bgmodel.synopsis.cutouts import cut_out, lay_over, pack, unpack
from tests.support.yard import BLUE, RED

WALL = np.full((80, 120, 3), 150, np.uint8)


def cut(colour, left, wall=WALL):
    """A square of 30 pixels, in a frame that has something else in its corner."""
    picture, mask = wall.copy(), np.zeros(wall.shape[:2], np.uint8)
    for place in np.s_[25:55, left : left + 30], np.s_[:8, -8:]:
        picture[place], mask[place] = colour, 1
    return unpack(pack(cut_out(picture, mask, np.array([[left - 3, 22, left + 33, 58]]))))


def test_only_the_object_is_laid_down_and_the_light_of_its_hour_leaves_no_patch():
    picture = lay_over(WALL, cut(RED, 20, WALL - 50)).astype(int)
    assert np.abs(picture[30:50, 25:45] - RED).max() < 15  # JPEG rings at the edges
    picture[20:60, 15:55] = 150
    assert np.abs(picture - 150).max() < 12


def test_where_two_overlap_both_stay_visible():
    picture = lay_over(WALL, cut(RED, 20) + cut(BLUE, 35))
    expected = [RED, np.mean([RED, BLUE], axis=0), BLUE]
    assert picture[40, [26, 42, 59]] == pytest.approx(np.array(expected), abs=10)


def test_a_box_beyond_the_frame_gives_nothing():
    assert cut_out(WALL, np.ones((80, 120), np.uint8), np.array([[125, 10, 140, 30]])) == []
