"""Pictures of one separated frame, as RGB arrays. The window and the exports share them."""

from __future__ import annotations

from typing import TYPE_CHECKING

import cv2
import numpy as np

from bgmodel.imaging.resizing import resize

if TYPE_CHECKING:
    from bgmodel.masks.separation import Separation

OUTLINE_COLOUR = (255, 214, 0)
# Hardware decoders, and so many players, give up on video much wider than this.
WIDEST_SIDE_BY_SIDE = 3840


def heat_map(separation: Separation) -> np.ndarray:
    """The difference from the background: black for none, through red, to pale yellow."""
    bgr = cv2.applyColorMap(separation.residual, cv2.COLORMAP_INFERNO)
    return cv2.cvtColor(bgr, cv2.COLOR_BGR2RGB)


def overlay(separation: Separation) -> np.ndarray:
    """The original with the foreground outlined, edged in black to show on any scene."""
    picture = separation.original.copy()
    outlines, _ = cv2.findContours(separation.mask, cv2.RETR_LIST, cv2.CHAIN_APPROX_SIMPLE)
    radius = round(min(picture.shape[:2]) / 560)
    cv2.drawContours(picture, outlines, -1, (0, 0, 0), 2 * radius + 2)
    cv2.drawContours(picture, outlines, -1, OUTLINE_COLOUR, max(1, 2 * radius))
    return picture


def side_by_side(separation: Separation) -> np.ndarray:
    """Original, background and foreground in a row, scaled down if too wide for players."""
    panes = [separation.original, separation.background, separation.foreground]
    height, width = panes[0].shape[:2]
    widest = WIDEST_SIDE_BY_SIDE // len(panes)
    if width > widest:
        size = (widest, max(1, round(height * widest / width)))
        panes = [resize(pane, size, by_area=True) for pane in panes]
    return np.hstack(panes)
