from types import SimpleNamespace

import numpy as np

from bgmodel.imaging import views


def separation(height=40, width=60):
    mask = np.zeros((height, width), np.uint8)
    mask[10:30, 20:40] = 255
    original, background, foreground = (
        np.full((height, width, 3), level, np.uint8) for level in (50, 100, 150)
    )
    return SimpleNamespace(
        original=original, background=background, foreground=foreground, mask=mask, residual=mask
    )


def test_the_overlay_outlines_a_copy_of_the_original():
    frame = separation()
    picture = views.overlay(frame)
    assert tuple(picture[10, 30]) == views.OUTLINE_COLOUR
    assert picture[20, 30, 0] == picture[0, 0, 0] == frame.original[10, 30, 0] == 50


def test_the_heat_map_goes_from_black_to_yellow():
    picture = views.heat_map(separation())
    red, green, blue = picture[20, 30]
    assert picture[0, 0].max() < 10
    assert min(red, green) > 240 > blue


def test_side_by_side_keeps_its_order_and_a_width_that_players_open():
    assert views.side_by_side(separation())[0, ::60, 0].tolist() == [50, 100, 150]
    assert views.side_by_side(separation(1080, 1920)).shape == (720, 3840, 3)
