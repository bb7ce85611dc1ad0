"""What stays put in the picture while the camera moves: a burnt-in clock, or a dark border."""

from collections.abc import Sequence

import cv2
import numpy as np

from bgmodel.camera.evidence import NEARLY_ALL, NOISE_FLOOR, SOME, STANDS_OUT
from bgmodel.camera.registration import BLACK, texture_of
from bgmodel.imaging import Array, median

BOLD, SAME = 35, 14  # levels of texture
REACH = 0.07, 0.02  # shares of the width, across and down; digits that change lie beside the rest
CAPTION, BORDER = 1, 255  # the marks of what does not move with the scene
FADE = 4  # pixels in which a border fades out


def find_fixed(lumas: Sequence[Array], *, captions: bool) -> Array:
    """Bytes that are `CAPTION` around captions and `BORDER` on a border; empty if there is neither.

    Both lie near the edge. Captions can be told only if the samples show many places.
    """
    found = _captions(lumas) if captions else np.zeros(lumas[0].shape, np.uint8)
    usual = np.mean(lumas[:: -(-len(lumas) // 16)], axis=0, dtype=np.float32)
    for turns in range(4):
        lines = np.rot90(usual, turns)[: round(SOME * found.shape[turns % 2]) + FADE]
        lit = np.quantile(lines, 0.98, axis=1) > BLACK
        black = int(lit.argmax())
        # The last lines of an analogue picture are dimmed or garbled all along its side.
        steps = (
            np.abs(np.median(np.diff(lines[black:][: FADE + 1], axis=0), axis=1))
            > STANDS_OUT * NOISE_FLOOR
        )
        if black or steps.any():
            np.rot90(found, turns)[: black + 2 + max(np.flatnonzero(steps), default=0)] = BORDER
    return found if found.any() else found[:0, :0]


def _captions(lumas: Sequence[Array]) -> Array:
    textures = np.stack([texture_of(luma) for luma in lumas]).astype(np.int16)
    usual = median(textures)
    stays = (np.abs(textures - usual) < SAME + np.abs(usual - 128) // 4).mean(axis=0) >= NEARLY_ALL
    found = (stays & (np.abs(usual - 128) > BOLD)).view(np.uint8)
    height, width = found.shape
    found[round(SOME * height) : -round(SOME * height)] = 0
    found &= cv2.boxFilter(found, -1, (9, 9), normalize=False) >= 10  # no lone pixels
    across, down = (2 * round(share * width) + 1 for share in REACH)
    return cv2.dilate(found, np.ones((down, across), np.uint8))
