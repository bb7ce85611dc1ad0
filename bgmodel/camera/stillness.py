"""Measures how well a fixed camera explains some pictures, which any motion has to beat."""

from collections.abc import Sequence

import cv2
import numpy as np

from bgmodel.camera.evidence import COARSE_SIZE, NOISE_FLOOR
from bgmodel.imaging import Array, median, quantile, resize_planes, shrunk_size, size_of


class FixedCamera:
    """Explains some lumas by their median. `shares` has what it leaves of each `small` copy."""

    def __init__(self, lumas: Sequence[Array]) -> None:
        self._size = shrunk_size(size_of(lumas[0]), COARSE_SIZE)
        self.small = small = np.stack(
            [resize_planes(luma, self._size) for luma in lumas], dtype=np.float32
        )
        self._usual = median(small)
        # The edges weigh most, since a blank sky looks the same wherever the camera points.
        edges = cv2.morphologyEx(self._usual, cv2.MORPH_GRADIENT, np.ones((3, 3)))
        self._weights = 1 + np.square(edges / (2 * NOISE_FLOOR))
        self._weights /= self._weights.sum()
        self.shares = np.array([self.unexplained(each) for each in small])

    def unexplained(self, luma: Array) -> float:
        """Return the share of a picture that differs from the median, apart from the light."""
        residual = resize_planes(luma, self._size) - self._usual
        residual -= quantile(residual[::4, ::4], 0.5)
        return float(np.vdot(np.abs(residual) > 2 * NOISE_FLOOR, self._weights))
