"""Light that the low-rank model has not seen, as a smooth gain over the picture.

A change of light scales a patch and keeps its texture; an object replaces the texture. So the
gain is measured only where the texture is kept, and spread from there to everywhere else.
"""

import cv2
import numpy as np

from bgmodel.images import Array, blur, resize_planes, shrunk_size, size_of

MEASURING_SIZE = 160
PATCH = 7
REACH = 4.0  # of the spreading, in patches
PEDESTAL = 4.0  # keeps ratios of near-black levels tame


def relight(background: Array, frame: Array) -> Array:
    """`background` under the light of `frame`. Both are centred planes."""
    size = size_of(background)
    small = shrunk_size(size, MEASURING_SIZE)
    expected = resize_planes(background[0], small) + PEDESTAL
    seen = resize_planes(frame[0], small) + PEDESTAL
    np.maximum(expected, 1, out=expected)
    ratio = np.log(np.maximum(seen, 1) / expected)

    mean_ratio, unevenness = _patch_statistics(ratio)
    texture = _patch_statistics(np.log(expected))[1]
    # Near 1 where the texture explains the patch; near 0 where it is gone or there is none.
    trust = (texture / (texture + 4 * unevenness + 1e-4)) ** 4 + 1e-9

    cells = shrunk_size(small, 2 * MEASURING_SIZE // PATCH)
    weights, sums = resize_planes(np.stack([trust, trust * mean_ratio]), cells)
    overall = sums.sum() / weights.sum()
    anchor = 0.05 * weights.mean()
    gain = np.exp((blur(sums, REACH) + anchor * overall) / (blur(weights, REACH) + anchor))
    return background * resize_planes(gain, size)


def _patch_statistics(image: Array) -> tuple[Array, Array]:
    mean = cv2.blur(image, (PATCH, PATCH))
    return mean, np.maximum(cv2.blur(image * image, (PATCH, PATCH)) - mean * mean, 0)
