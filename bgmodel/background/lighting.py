"""Light that the low-rank model has not seen, as a smooth gain over the picture.

A change of light scales a patch and keeps its texture; an object replaces the texture. So the
gain is measured only where the texture is kept, and spread from there to everywhere else.
"""

import cv2
import numpy as np

from bgmodel.imaging import Array, blur, resize_planes, shrunk_size, size_of

MEASURING_SIZE = 160
CELL = 4  # pixels; texture is judged over about two cells each way
# From wide to narrow: how far a measurement is spread, in cells, and the trust that it
# takes to overrule the wider one. On a blank wall, light cannot be told from an object.
SCALES = ((3.5, 0.01), (0.9, 0.1))
PEDESTAL = 4.0  # keeps ratios of near-black levels tame


def light_gain(expected: Array, seen: Array) -> Array:
    """The factor, for each pixel, that puts luma `expected` under the light of `seen`."""
    size = size_of(expected)
    width, height = shrunk_size(size, MEASURING_SIZE)
    cells = max(1, round(width / CELL)), max(1, round(height / CELL))
    pair = [resize_planes(luma, (width, height)) for luma in (expected, seen)]
    logs = np.log(np.abs(pair) + PEDESTAL)
    logs[1] -= logs[0]
    moments = cv2.resize(cv2.merge([*logs, *(logs * logs)]), cells, interpolation=cv2.INTER_AREA)
    means, squares = blur(moments, 0.7).transpose(2, 0, 1).reshape(2, 2, *cells[::-1])
    texture, unevenness = np.maximum(squares - means * means, 0)
    # Near 1 where the texture explains the patch; near 0 where it is gone or there is none.
    trust = (texture / (texture + 4 * unevenness + 1e-4)) ** 4 + 1e-5

    log_gain, votes = _weighted_median(means[1], trust), trust * means[1]
    for reach, doubt in SCALES:
        log_gain = (blur(votes, reach) + doubt * log_gain) / (blur(trust, reach) + doubt)
    return resize_planes(np.exp(log_gain), size)


def _weighted_median(values: Array, weights: Array) -> Array:
    order = np.argsort(values, axis=None)
    running = np.cumsum(weights.ravel()[order])
    return values.ravel()[order[np.searchsorted(running, running[-1] / 2)]]
