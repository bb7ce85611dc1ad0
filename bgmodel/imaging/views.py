"""Pictures of one separated frame, as RGB arrays. The window and the exports share them."""

from __future__ import annotations

from typing import TYPE_CHECKING

import cv2
import numpy as np

from bgmodel.imaging.resizing import resize

if TYPE_CHECKING:
    from bgmodel.masks.separation import Separation

OUTLINE_COLOUR = (255, 214, 0)
DIFFERENCE_RANGE = 64  # grey levels to either side, over which these colours are spread
DIFFERENCE_COLOURS = (5, 48, 97), (67, 147, 195), (247, 247, 247), (214, 96, 77), (103, 0, 31)


def signed_residual(separation: Separation) -> np.ndarray:
    """The frame less its background, plus 128."""
    return cv2.addWeighted(separation.original, 1, separation.background, -1, 128)


def difference(original: np.ndarray, background: np.ndarray) -> np.ndarray:
    """How much brighter or darker a frame is than its background, in `DIFFERENCE_COLOURS`."""
    seen = cv2.cvtColor(original, cv2.COLOR_RGB2GRAY)
    empty = resize(cv2.cvtColor(background, cv2.COLOR_RGB2GRAY), seen.shape[::-1])
    levels = 128 + np.linspace(-DIFFERENCE_RANGE, DIFFERENCE_RANGE, len(DIFFERENCE_COLOURS))
    table = [np.interp(range(256), levels, each) for each in zip(*DIFFERENCE_COLOURS, strict=True)]
    colours = np.stack(table, axis=1).round().astype(np.uint8)[:, None]
    return cv2.applyColorMap(cv2.addWeighted(seen, 1, empty, -1, 128), colours)


def overlay(separation: Separation) -> np.ndarray:
    """The original with the foreground outlined, edged in black to show on any scene."""
    picture = separation.original.copy()
    outlines, _ = cv2.findContours(separation.mask, cv2.RETR_LIST, cv2.CHAIN_APPROX_SIMPLE)
    radius = round(min(picture.shape[:2]) / 560)
    cv2.drawContours(picture, outlines, -1, (0, 0, 0), 2 * radius + 2)
    cv2.drawContours(picture, outlines, -1, OUTLINE_COLOUR, max(1, 2 * radius))
    return picture
