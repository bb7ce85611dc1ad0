"""A clock or a name that is burnt into the picture, and so stays put while the camera moves."""

from collections.abc import Sequence

import cv2
import numpy as np

from bgmodel.camera.registration import texture_of
from bgmodel.imaging import Array, median

BAND = 0.15  # share of the height, at the top and at the bottom
BOLD, SAME = 35, 14  # levels of texture
ALWAYS = 0.85  # share of the samples
REACH = 0.07, 0.02  # shares of the width, across and down; digits that change lie beside the rest


def find_captions(lumas: Sequence[Array]) -> Array:
    """Bytes that are 1 around them, from samples that show many places; empty if there are none."""
    textures = np.stack([texture_of(luma) for luma in lumas]).astype(np.int16)
    usual = median(textures)
    stays = (np.abs(textures - usual) < SAME + np.abs(usual - 128) // 4).mean(axis=0) >= ALWAYS
    found = (stays & (np.abs(usual - 128) > BOLD)).view(np.uint8)
    height, width = found.shape
    found[round(BAND * height) : -round(BAND * height)] = 0
    found &= cv2.boxFilter(found, -1, (9, 9), normalize=False) >= 10  # no lone pixels
    across, down = (2 * round(share * width) + 1 for share in REACH)
    return cv2.dilate(found, np.ones((down, across), np.uint8)) if found.any() else found[:0, :0]
