"""Light that the low-rank model has not seen, as a smooth gain over the picture.

A change of light scales a patch and keeps its texture; an object replaces the texture. So the
gain is measured only where the texture is kept, and spread from there to everywhere else.
"""

import cv2
import numpy as np

from bgmodel.images import Array, blur, resize_planes, shrunk_size, size_of

MEASURING_SIZE = 160
PATCH = 7
# From wide to narrow: how far a measurement is spread, in half patches, and the trust that it
# takes to overrule the wider one. On a blank wall, light cannot be told from an object.
SCALES = ((4.0, 0.01), (1.0, 0.1))
PEDESTAL = 4.0  # keeps ratios of near-black levels tame


def light_gain(expected: Array, seen: Array) -> Array:
    """The factor, for each pixel, that puts luma `expected` under the light of `seen`."""
    size = size_of(expected)
    small = shrunk_size(size, MEASURING_SIZE)
    expected, seen = (
        np.log(np.maximum(resize_planes(luma, small) + PEDESTAL, 1)) for luma in (expected, seen)
    )
    mean_ratio, unevenness = _patch_statistics(seen - expected)
    texture = _patch_statistics(expected)[1]
    # Near 1 where the texture explains the patch; near 0 where it is gone or there is none.
    trust = np.square(np.square(texture / (texture + 4 * unevenness + 1e-4))) + 1e-5

    cells = shrunk_size(small, 2 * MEASURING_SIZE // PATCH)
    weights, sums = resize_planes(np.stack([trust, trust * mean_ratio]), cells)
    log_gain = _weighted_median(sums / weights, weights)
    for reach, doubt in SCALES:
        log_gain = (blur(sums, reach) + doubt * log_gain) / (blur(weights, reach) + doubt)
    return resize_planes(np.exp(log_gain), size)


def _weighted_median(values: Array, weights: Array) -> Array:
    order = np.argsort(values, axis=None)
    running = np.cumsum(weights.ravel()[order])
    return values.ravel()[order[np.searchsorted(running, running[-1] / 2)]]


def _patch_statistics(image: Array) -> tuple[Array, Array]:
    mean = cv2.blur(image, (PATCH, PATCH))
    return mean, np.maximum(cv2.blur(image * image, (PATCH, PATCH)) - mean * mean, 0)
