"""Working on only the part of a frame where something was found."""

import math
from dataclasses import dataclass

import cv2
import numpy as np

from bgmodel.imaging.planes import Array
from bgmodel.imaging.resizing import Size, resize_planes, size_of

Box = tuple[int, int, int, int]  # x, y, width and height


def around(a: Box, b: Box) -> Box:
    x, y = min(a[0], b[0]), min(a[1], b[1])
    return x, y, max(a[0] + a[2], b[0] + b[2]) - x, max(a[1] + a[3], b[1] + b[3]) - y


def blob_within(mask: Array, outline: Array, box: Box) -> Array:
    """The part of `mask` in `box`, with only what `outline` encloses."""
    x, y, width, height = box
    inside = np.zeros((height, width), np.uint8)
    cv2.drawContours(inside, [outline], 0, (255,), cv2.FILLED, offset=(-x, -y))
    return inside & mask[y : y + height, x : x + width]


@dataclass(frozen=True)
class Window:
    """One rectangle, in a small picture and in a large one of the same view."""

    small: tuple[slice, slice]
    large: tuple[slice, slice]
    size: Size  # of the whole large picture

    @classmethod
    def around(cls, mask: Array, size: Size, margin: int) -> "Window":
        """All that `mask` holds. Its sides lie where pixel borders of both pictures coincide."""
        x, y, width, height = cv2.boundingRect(mask)
        columns = _span(x - margin, x + width + margin, mask.shape[1], size[0])
        rows = _span(y - margin, y + height + margin, mask.shape[0], size[1])
        return cls((rows[0], columns[0]), (rows[1], columns[1]), size)

    @classmethod
    def whole(cls, small: Size, size: Size) -> "Window":
        return cls(np.s_[0 : small[1], 0 : small[0]], np.s_[0 : size[1], 0 : size[0]], size)

    def enlarged(self, part: Array) -> Array:
        """A picture of the small rectangle, at the size of the large one."""
        rows, columns = self.large
        return resize_planes(part, (columns.stop - columns.start, rows.stop - rows.start))

    def in_frame(self, part: Array) -> Array:
        """A picture of the large rectangle, with zeros all around."""
        if size_of(part) == self.size:
            return part
        whole = np.zeros(self.size[::-1], part.dtype)
        whole[self.large] = part
        return whole


def _span(start: int, stop: int, small: int, large: int) -> tuple[slice, slice]:
    periods = math.gcd(small, large)
    first, last = max(0, start * periods // small), min(periods, -(-stop * periods // small))
    in_small, in_large = (slice(first * n // periods, last * n // periods) for n in (small, large))
    return in_small, in_large
