"""What the network is shown of a frame. The training uses this too, so the two cannot differ."""

import cv2
import numpy as np

from bgmodel.imaging import Array

FEATURES = 16
FAINT_SLOPE = 0.025  # share of the brightness in one pixel


def features(frame: Array, background: Array, variation: Array) -> Array:
    """(FEATURES, h, w), which the network squeezes by tanh.

    All arguments are planes in grey levels. `variation` has the spread's four, and the distance
    to the nearest exemplar. Each result is written in place: copying would double the cost.
    """
    out = np.empty((FEATURES, *frame.shape[1:]), np.float32)
    residual = np.subtract(frame, background, out=out[:3])
    luma_noise, chroma_noise = 8 * variation[0] + 7, 8 * variation[1] + 5
    np.divide(residual[0], luma_noise, out=out[3])
    np.divide(residual[1:], chroma_noise, out=out[4:6])
    np.divide(residual[0], 0.7 * background[0] + 8, out=out[6])
    residual *= 0.02
    np.multiply(variation[0], 0.08, out=out[7])
    np.multiply(variation[2:4], 0.08, out=out[8:10])
    np.divide(variation[4], luma_noise, out=out[10])
    np.subtract(frame[0] / 128, 1, out=out[11])
    np.multiply(frame[1:], 1 / 48, out=out[12:14])
    _compare_edges(frame[0], background[0], out[14:])
    return out


def _compare_edges(seen: Array, empty: Array, out: Array) -> None:
    """Which of two lumas has the stronger edge, and how far their edges agree, under any light.

    An object brings edges, a ghost lacks them and a shadow keeps them. A small network is slow to
    learn such products by itself.
    """
    (a, b), (c, d) = (_slopes(np.log(luma + 16)) for luma in (seen, empty))
    new, old, shared = a * a + b * b, c * c + d * d, a * c + b * d
    weight = 1.5 / (new + old + FAINT_SLOPE**2)
    np.multiply(new - old, weight, out=out[0])
    np.multiply(2 * shared, weight, out=out[1])


def _slopes(plane: Array) -> list[Array]:
    return [
        cv2.Sobel(plane, cv2.CV_32F, x, 1 - x, scale=0.125, borderType=cv2.BORDER_REPLICATE)
        for x in (1, 0)
    ]
