"""Boxes around blobs, and the band of rows in which a mask has any."""

import math
from typing import NamedTuple

import cv2

from bgmodel.imaging.planes import Array

Box = tuple[int, int, int, int]  # x, y, width and height


def around(a: Box, b: Box) -> Box:
    x, y = min(a[0], b[0]), min(a[1], b[1])
    return x, y, max(a[0] + a[2], b[0] + b[2]) - x, max(a[1] + a[3], b[1] + b[3]) - y


class Band(NamedTuple):
    """The rows from `first` to `stop` of a picture that is cut into `parts` of equal height."""

    first: int = 0
    stop: int = 1
    parts: int = 1

    @classmethod
    def around(cls, mask: Array, *heights: int) -> "Band":
        """All that `mask` holds. It begins and ends between pixels at the other heights too."""
        (_, top, _, height), parts = cv2.boundingRect(mask), math.gcd(len(mask), *heights)
        stop = -(-(top + height + 1) * parts // len(mask))
        return cls(max(top - 1, 0) * parts // len(mask), min(stop, parts), parts)

    def of(self, plane: Array) -> Array:
        return plane[self.first * len(plane) // self.parts : self.stop * len(plane) // self.parts]
