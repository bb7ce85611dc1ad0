"""What the network is shown of a frame. The training uses this too, so the two cannot differ."""

import cv2
import numpy as np

from bgmodel.imaging import Array

FEATURES = 16
FAINT_SLOPE = 24  # in `_LOGS` under a Sobel filter: about 3% of the brightness in one pixel
_NEARBY = np.ones((9, 9), np.uint8)
_LOGS = np.rint(90 * np.log1p(np.arange(256) / 16)).astype(np.uint8)


class Features:
    """Makes the network's input for the frames of one view. For `spread`, see `measure_spread`.

    The planes are signed bytes, because moving floats through memory took as long as the network.
    """

    def __init__(self, spread: Array) -> None:
        luma, chroma, broad, overall, brighter, darker = spread
        self._gains = 64 / np.stack(
            [8 * luma + 7, 8 * chroma + 5, 3 * brighter + 7, 3 * darker + 7]
        )
        spreads = np.stack([luma, broad, overall, (brighter + darker) / 2])
        self._spreads = (127 * spreads / (spreads + 12)).astype(np.int8)

    def write(
        self, residual: Array, background: Array, box: tuple[slice, slice], out: Array
    ) -> None:
        """Fill `out`, (FEATURES, h, w), from the part `box` of a residual and its background."""
        (luma, blue, red), (empty, *tints) = residual[:, *box], background[:, *box]
        for_luma, for_chroma, for_brighter, for_darker = self._gains[:, *box]
        cv2.add(luma, 0.0, out[0], dtype=cv2.CV_8S)
        for plane, gain, target in zip(
            (luma, blue, red), (for_luma, for_chroma, for_chroma), out[1:4], strict=True
        ):
            cv2.multiply(plane, gain, target, dtype=cv2.CV_8S)
        cv2.divide(luma, empty + 12, out[4], scale=90, dtype=cv2.CV_8S)
        # Foam is only ever brighter than the sea, so a dark bird stands out from it.
        brighter = cv2.max(luma, 0.0)
        cv2.add(brighter * for_brighter, (luma - brighter) * for_darker, out[5], dtype=cv2.CV_8S)
        seen = cv2.add(empty, luma, dtype=cv2.CV_8U)
        np.right_shift(seen, 1, out=out[6].view(np.uint8))
        for tint, change, target in zip(tints, (blue, red), out[7:9], strict=True):
            cv2.add(tint, change, target, dtype=cv2.CV_8S)
        empty = cv2.convertScaleAbs(empty)
        _compare_edges(seen, empty, out[9:11])
        out[11:15] = self._spreads[:, *box]
        # Leaves that sway, and a picture that shakes, only bring levels that lie close by anyway.
        nearest = cv2.min(cv2.max(seen, cv2.erode(empty, _NEARBY)), cv2.dilate(empty, _NEARBY))
        cv2.subtract(seen, nearest, out[15], dtype=cv2.CV_8S)


def _compare_edges(seen: Array, empty: Array, out: Array) -> None:
    """Which of two lumas has the stronger edge, and how far their edges differ, under any light.

    An object brings edges, a ghost lacks them and a shadow keeps them. A small network is slow to
    learn such ratios by itself.
    """
    (a, b), (c, d) = (cv2.spatialGradient(cv2.LUT(luma, _LOGS)) for luma in (seen, empty))
    new, old, changed = abs(a) + abs(b), abs(c) + abs(d), abs(a - c) + abs(b - d)
    weight = 127 / (new + old + FAINT_SLOPE).astype(np.float32)
    np.multiply(new - old, weight, out=out[0], casting="unsafe")
    np.multiply(changed, weight, out=out[1], casting="unsafe")
