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


def test_the_difference_is_blue_where_darker_pale_where_equal_and_red_where_brighter():
    original = np.repeat(np.array([[20, 100, 180]], np.uint8)[..., None], 3, axis=2)
    shown = views.difference(original, np.full_like(original, 100))
    assert [tuple(pixel) for pixel in shown[0]] == list(views.DIFFERENCE_COLOURS[::2])


def test_the_signed_residual_is_128_where_nothing_differs():
    assert np.all(views.signed_residual(separation()) == 128 + 50 - 100)
