"""Light that the low-rank model has not seen, as a smooth gain over the picture.

A change of light scales a patch and keeps its texture; an object replaces the texture. So the
gain is measured only where the texture is kept, and spread from there to everywhere else.
"""

import cv2
import numpy as np

from bgmodel.camera.evidence import COARSE_SIZE, PEDESTAL
from bgmodel.imaging import Array, blur, resize, shrunk_size, size_of
from bgmodel.kernels import Floats1, Floats2, Floats3, kernel

CELL = 4  # pixels; texture is judged over about two cells each way
# From wide to narrow: how far a measurement is spread, in cells, and the trust that it
# takes to overrule the wider one. On a blank wall, light cannot be told from an object.
SCALES = ((3.5, 0.01), (0.9, 0.1))


def relit(background: Array, frame: Array) -> Array:
    """`background` under the light of `frame`. Both are centred planes."""
    lit, gain = np.empty_like(background), measure_light(background[0], frame[0])[0]
    gain = cv2.resize(gain, size_of(frame)).ravel()
    _scale(background.reshape(3, -1), gain, lit.reshape(3, -1))
    return lit


def measure_light(expected: Array, seen: Array) -> tuple[Array, Array]:
    """For each cell, the gain from one luma to the other, and from 0 to 1 how sure that is."""
    width, height = shrunk_size(size_of(expected), COARSE_SIZE)
    columns, rows = max(1, round(width / CELL)), max(1, round(height / CELL))
    before, after = (
        cv2.log(np.abs(resize(luma, (CELL * columns, CELL * rows))) + PEDESTAL / 2)
        for luma in (expected, seen)
    )
    moments, votes = (np.empty((rows, columns, count), np.float32) for count in (4, 2))
    _moments(before, after, np.empty((4, CELL * columns), np.float32), moments)
    _vote(moments := blur(moments, 0.7), votes)
    log_gain = _weighted_median(moments[..., 1], trust := votes[..., 1].copy())
    for reach, doubt in SCALES:
        spread = blur(votes, reach)
        log_gain = (spread[..., 0] + doubt * log_gain) / (spread[..., 1] + doubt)
    return np.exp(log_gain), trust


@kernel
def _scale(background: Floats2, gain: Floats1, out: Floats2) -> None:
    for x in range(len(gain)):
        out[0, x] = min(max(background[0, x] * gain[x], 0.0), 255.0)
        out[1, x], out[2, x] = background[1, x] * gain[x], background[2, x] * gain[x]


@kernel
def _moments(before: Floats2, after: Floats2, sums: Floats2, out: Floats3) -> None:
    """Each cell's mean level and mean change, and the means of their squares."""
    for row in range(len(out)):
        for x in range(sums.shape[1]):
            a = b = c = d = 0.0
            for y in range(CELL):
                level = before[CELL * row + y, x]
                change = after[CELL * row + y, x] - level
                a, b, c, d = a + level, b + change, c + level * level, d + change * change
            sums[0, x], sums[1, x], sums[2, x], sums[3, x] = a, b, c, d
        for k in range(4):
            for column in range(out.shape[1]):
                total = 0.0
                for x in range(CELL):
                    total += sums[k, CELL * column + x]
                out[row, column, k] = total / float(CELL * CELL)


@kernel
def _vote(moments: Floats3, out: Floats3) -> None:
    """Each cell's change times its trust, and that trust."""
    for y in range(len(out)):
        for x in range(out.shape[1]):
            level, change = moments[y, x, 0], moments[y, x, 1]
            texture = abs(moments[y, x, 2] - level * level)
            unevenness = abs(moments[y, x, 3] - change * change)
            # Near 1 where the texture explains the patch; near 0 where it is gone or there is none.
            trust = (texture / (texture + 4.0 * unevenness + 1e-4)) ** 4 + 1e-5
            out[y, x, 0], out[y, x, 1] = trust * change, trust


def _weighted_median(values: Array, weights: Array) -> Array:
    order = np.argsort(values, axis=None)
    running = np.cumsum(weights.ravel()[order])
    return values.ravel()[order[np.searchsorted(running, running[-1] / 2)]]
