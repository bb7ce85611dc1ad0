import numpy as np
import pytest

import bgmodel
from bgmodel.exports.side_by_side import pane_size, side_by_side_frame


@pytest.mark.parametrize("size", [(160, 120), (161, 121), (1600, 900)])
def test_the_panes_are_the_original_the_background_and_the_foreground(size):
    width, height = size
    frames = np.full((12, height, width, 3), (60, 140, 90), np.uint8)
    frames[0, height // 4 : -height // 4, width // 4 : -width // 4] = 200, 40, 60
    separation = next(iter(bgmodel.separate(frames, settings=bgmodel.Settings(workers=1))))
    panes = np.hsplit(side_by_side_frame(separation).to_ndarray(format="rgb24"), 3)

    assert panes[0].shape[1::-1] == pane_size(size)
    middles = [pane[len(pane) // 2, pane.shape[1] // 2] for pane in panes]
    assert np.abs(np.subtract(middles, [(200, 40, 60), (60, 140, 90), (200, 40, 60)])).max() <= 4
    corners = [pane[4, 4] for pane in panes]
    assert np.abs(np.subtract(corners, [(60, 140, 90), (60, 140, 90), (0, 0, 0)])).max() <= 4


def test_the_video_is_no_wider_than_players_can_open():
    assert pane_size((1920, 1080)) == (1280, 720)
    assert pane_size((640, 360)) == (640, 360)
