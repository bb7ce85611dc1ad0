"""Frame sizes: the limit, and turning a picture upright."""

from typing import NamedTuple

import cv2
import numpy as np

from bgmodel.errors import InputError
from bgmodel.imaging import Size

MAX_SIDE = 16384
MAX_PIXELS = 8192 * 8192
SIZE_LIMIT = f"the limit of {MAX_PIXELS // 10**6} megapixels and {MAX_SIDE} pixels a side"


def check_size(name: str, size: Size) -> None:
    width, height = size
    if max(size) > MAX_SIDE or width * height > MAX_PIXELS:
        raise InputError(f"{name}: frames of {width}×{height} are larger than {SIZE_LIMIT}")


class Orientation(NamedTuple):
    """How to turn a stored picture upright: first transpose, then mirror."""

    transpose: bool = False
    mirror_x: bool = False
    mirror_y: bool = False

    @classmethod
    def from_exif(cls, code: object) -> "Orientation":
        return cls(code in (5, 6, 7, 8), code in (2, 3, 6, 7), code in (3, 4, 7, 8))

    @classmethod
    def from_display_matrix(cls, matrix: bytes) -> "Orientation":
        """The nearest quarter turn to FFmpeg's matrix, which takes (x, y) to (ax+cy, bx+dy)."""
        a, b, _, c, d = np.frombuffer(matrix, np.int32, count=5).tolist()
        if abs(b) + abs(c) > abs(a) + abs(d):
            return cls(True, c < 0, b < 0)
        return cls(False, a < 0, d < 0)

    def turn_size(self, size: Size) -> Size:
        """The upright size of a stored size, and the other way round."""
        return (size[1], size[0]) if self.transpose else size

    def apply(self, picture: np.ndarray) -> np.ndarray:
        if self.transpose:
            picture = cv2.transpose(picture)
        if self.mirror_x:
            picture = cv2.flip(picture, 1)
        if self.mirror_y:
            picture = cv2.flip(picture, 0)
        return picture
