"""Draws polygons whose points are fractions of a picture."""

from collections.abc import Sequence

import cv2
import numpy as np

from bgmodel.imaging import Array, size_of

SUBPIXEL_BITS = 4


def fill_polygon(picture: Array, points: Sequence[Sequence[float]], value: int) -> None:
    corners = (np.array(points) * size_of(picture) - 0.5) * 2**SUBPIXEL_BITS
    cv2.fillPoly(picture, [corners.round().astype(np.int32)], (value,), shift=SUBPIXEL_BITS)
