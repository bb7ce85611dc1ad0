"""What the network is shown of a frame. The training uses this too, so the two cannot differ."""

import cv2
import numpy as np

from bgmodel.imaging import Array
from bgmodel.kernels import Bytes1, Bytes2, Floats2, kernel

FEATURES = 16
FAINT_SLOPE = 24.0  # in `_LOGS` under a Sobel filter: about 3% of the brightness in one pixel
HALF_SPREAD = 12.0  # grey levels at which a spread has half of its range
SURROUNDINGS = 49  # pixels across
_NEARBY = np.ones((9, 9), np.uint8)
_LOGS = np.rint(90 * np.log1p(np.arange(256) / 16)).astype(np.uint8)


def coded_spread(spread: Array) -> Array:
    """Return a `measure_spread` in bytes, whose steps are finest where it is small.

    A seventh plane is the first one's mean far around, which an atlas leaves out.
    """
    spread = np.concatenate([spread, cv2.blur(spread[0], (SURROUNDINGS,) * 2)[None]])
    return np.rint(254 * spread / (spread + HALF_SPREAD)).astype(np.uint8)


def features_of(residual: Array, background: Array, spread: Array) -> Array:
    """Return the network's input, (FEATURES, h, w): signed bytes plus 128.

    The first two are centred planes of float32. `spread` is from `coded_spread`.
    """
    height, width = residual.shape[1:]
    out, lumas = (np.empty((count, height * width), np.uint8) for count in (FEATURES, 2))
    residual, background = residual.reshape(3, -1), background.reshape(3, -1)
    _of_each_pixel(residual, background, spread.reshape(7, -1), out, lumas)
    seen, empty = lumas.reshape(2, height, width)
    logs = [
        cv2.copyMakeBorder(cv2.LUT(each, _LOGS), 1, 1, 1, 1, cv2.BORDER_REFLECT_101)
        for each in (seen, empty)
    ]
    planes = out.reshape(FEATURES, height, width)
    _compare_edges(logs[0], logs[1], planes[9], planes[10])
    # Leaves that sway, and a picture that shakes, only bring levels that lie close by anyway.
    darkest, brightest = (each(empty, _NEARBY).ravel() for each in (cv2.erode, cv2.dilate))
    _beyond(lumas[0], darkest, brightest, out[15])
    return planes


def _levels(coded: int) -> float:
    return HALF_SPREAD * float(coded) / (254.01 - float(coded))


def _byte(value: float) -> np.uint8:
    return np.uint8(np.int32(min(max(value + 128.5, 0.0), 255.0)))


@kernel
def _of_each_pixel(
    residual: Floats2, background: Floats2, spread: Bytes2, out: Bytes2, lumas: Bytes2
) -> None:
    """Also give the frame's luma and the background's, as bytes."""
    luma, empty, pixels = residual[0], background[0], range(out.shape[1])
    for x in pixels:
        out[0, x] = _byte(luma[x])
        out[1, x] = _byte(64.0 * luma[x] / (8.0 * _levels(spread[0, x]) + 7.0))
        out[4, x] = _byte(90.0 * luma[x] / (empty[x] + 12.0))
    for x in pixels:
        # Foam is only ever brighter than the sea, so a dark bird stands out from it.
        brighter, darker = _levels(spread[4, x]), _levels(spread[5, x])
        out[5, x] = _byte(64.0 * luma[x] / (3.0 * (brighter if luma[x] > 0.0 else darker) + 7.0))
    for x in pixels:
        lumas[0, x] = _byte(empty[x] + luma[x] - 128.0)
        lumas[1, x] = _byte(empty[x] - 128.0)
        out[6, x] = (lumas[0, x] >> 1) + 128
    for c in range(2):
        change, tint = residual[1 + c], background[1 + c]
        relative, colour = out[2 + c], out[7 + c]
        for x in pixels:
            relative[x] = _byte(64.0 * change[x] / (8.0 * _levels(spread[1, x]) + 5.0))
            colour[x] = _byte(tint[x] + change[x])
    for c in range(4):
        level, target = spread[(0, 2, 3, 6)[c]], out[11 + c]
        for x in pixels:
            target[x] = (level[x] >> 1) + 128


@kernel
def _compare_edges(seen: Bytes2, empty: Bytes2, stronger: Bytes2, changed: Bytes2) -> None:
    """Which of two lumas has the stronger edge, and how far their edges differ, under any light.

    An object brings edges, a ghost lacks them and a shadow keeps them. A small network is slow to
    learn such ratios by itself. The lumas are logarithms, with a border of one pixel.
    """
    for y in range(len(stronger)):
        for x in range(stronger.shape[1]):
            (a, b), (c, d) = _sobel(seen, y, x), _sobel(empty, y, x)
            new, old = abs(a) + abs(b), abs(c) + abs(d)
            weight = 127.0 / (new + old + FAINT_SLOPE)
            stronger[y, x] = np.int32((new - old) * weight) + 128
            changed[y, x] = np.int32((abs(a - c) + abs(b - d)) * weight) + 128


def _sobel(luma: Array, y: int, x: int) -> tuple[float, float]:
    falling = float(luma[y + 2, x + 2]) - float(luma[y, x])
    rising = float(luma[y, x + 2]) - float(luma[y + 2, x])
    across = float(luma[y + 1, x + 2]) - float(luma[y + 1, x])
    down = float(luma[y + 2, x + 1]) - float(luma[y, x + 1])
    return falling + rising + 2.0 * across, falling - rising + 2.0 * down


@kernel
def _beyond(values: Bytes1, lows: Bytes1, highs: Bytes1, out: Bytes1) -> None:
    for x in range(len(out)):
        out[x] = _byte(float(values[x]) - float(min(max(values[x], lows[x]), highs[x])))
