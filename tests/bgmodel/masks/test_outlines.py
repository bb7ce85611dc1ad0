import cv2
import numpy as np
import pytest

from bgmodel.masks.outlines import enlarge, snap


def outlined(cover, brightness=None):
    bits = enlarge(cover, (400, 300))
    if brightness is not None:
        snap(bits, cover, brightness)
    return np.unpackbits(bits, axis=1) > 0


@pytest.fixture
def shape():
    exact = cv2.ellipse(np.zeros((300, 400), np.uint8), ((190, 150), (170, 90), 30), 255, -1)
    return exact > 0, cv2.resize(exact, (100, 75), interpolation=cv2.INTER_AREA)


@pytest.mark.parametrize("level", [20, 230])
def test_an_outline_moves_to_the_edge_in_the_frames_own_pixels(shape, level):
    exact, cover = shape
    snapped = outlined(cover, np.where(exact, level, 120).astype(np.uint8))
    assert (snapped != exact).sum() < (outlined(cover) != exact).sum() / 2


def test_an_outline_stays_where_the_frame_shows_no_edge(shape):
    _, cover = shape
    assert (outlined(cover, np.full((300, 400), 120, np.uint8)) != outlined(cover)).sum() <= 4
