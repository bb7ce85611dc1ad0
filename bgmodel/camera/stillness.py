"""Measures how well a fixed camera explains some pictures, which any motion has to beat."""

from collections.abc import Sequence

import cv2
import numpy as np

from bgmodel.imaging import Array, median, resize_planes, shrunk_size, size_of

SIZE, TOLERANCE = 160, 4.0  # pixels across, and grey levels


def unexplained(lumas: Sequence[Array]) -> Array:
    """Return for each picture the share of it that differs from the median of them all.

    The median's edges weigh most, since a blank sky looks the same wherever the camera points.
    """
    size = shrunk_size(size_of(lumas[0]), SIZE)
    small = np.stack([resize_planes(luma, size) for luma in lumas], dtype=np.float32)
    usual = median(small)
    weights = 1 + np.square(
        cv2.morphologyEx(usual, cv2.MORPH_GRADIENT, np.ones((3, 3))) / TOLERANCE
    )
    small -= usual
    small -= np.median(small[:, ::4, ::4], axis=(1, 2), keepdims=True)  # the light
    return np.asarray(np.tensordot(np.abs(small) > TOLERANCE, weights / weights.sum(), 2))
