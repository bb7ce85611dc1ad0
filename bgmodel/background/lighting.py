"""Light that the low-rank model has not seen, as a smooth gain over the picture.

A change of light scales a patch and keeps its texture; an object replaces the texture. So the
gain is measured only where the texture is kept, and spread from there to everywhere else.
"""

import cv2
import numpy as np

from bgmodel.imaging import Array, blur, resize, shrunk_size, size_of

MEASURING_SIZE = 160
CELL = 4  # pixels; texture is judged over about two cells each way
# From wide to narrow: how far a measurement is spread, in cells, and the trust that it
# takes to overrule the wider one. On a blank wall, light cannot be told from an object.
SCALES = ((3.5, 0.01), (0.9, 0.1))
PEDESTAL = 4.0  # keeps ratios of near-black levels tame


def relit(background: Array, frame: Array) -> Array:
    """`background` under the light of `frame`. Both are centred planes."""
    lit = background * cv2.resize(measure_light(background[0], frame[0])[0], size_of(frame))
    cv2.min(cv2.max(lit[0], 0.0), 255.0, lit[0])
    return lit


def measure_light(expected: Array, seen: Array) -> tuple[Array, Array]:
    """For each cell, the gain from one luma to the other, and from 0 to 1 how sure that is."""
    width, height = shrunk_size(size_of(expected), MEASURING_SIZE)
    columns, rows = max(1, round(width / CELL)), max(1, round(height / CELL))
    before, after = (
        cv2.log(np.abs(resize(luma, (CELL * columns, CELL * rows))) + PEDESTAL)
        for luma in (expected, seen)
    )
    after = after - before
    moments = resize(cv2.merge([before, after, before * before, after * after]), (columns, rows))
    level, change, level_squared, change_squared = cv2.split(blur(moments, 0.7))
    texture, unevenness = abs(level_squared - level * level), abs(change_squared - change * change)
    # Near 1 where the texture explains the patch; near 0 where it is gone or there is none.
    trust = np.square(np.square(texture / (texture + 4 * unevenness + 1e-4))) + 1e-5

    log_gain, votes = _weighted_median(change, trust), trust * change
    for reach, doubt in SCALES:
        log_gain = (blur(votes, reach) + doubt * log_gain) / (blur(trust, reach) + doubt)
    return np.exp(log_gain), trust


def _weighted_median(values: Array, weights: Array) -> Array:
    order = np.argsort(values, axis=None)
    running = np.cumsum(weights.ravel()[order])
    return values.ravel()[order[np.searchsorted(running, running[-1] / 2)]]
