"""Sizes of images, and changing them."""

import cv2
import numpy as np

from bgmodel.imaging.planes import Array

Size = tuple[int, int]  # width, height


def size_of(image: Array, *, interleaved: bool = False) -> Size:
    """Of planes (..., h, w), or if `interleaved` of a picture (h, w) or (h, w, channels)."""
    height, width = image.shape[:2] if interleaved else image.shape[-2:]
    return width, height


def shrunk_size(size: Size, longest: int) -> Size:
    """`size` scaled down, never up, until its longer side is at most `longest`."""
    scale = min(1.0, longest / max(size))
    return max(1, round(size[0] * scale)), max(1, round(size[1] * scale))


def halved(size: Size) -> Size:
    """Return half of `size`, rounded up."""
    return (size[0] + 1) // 2, (size[1] + 1) // 2


def resize(picture: Array, size: Size, *, by_area: bool = False) -> Array:
    """A picture (h, w) or (h, w, channels), averaged down or interpolated up.

    It is halved as often as it can be, and interpolated the rest of the way. `by_area` gives every
    pixel the same weight instead, which is several times slower. A picture that has the size
    already is not copied.
    """
    width, height = size_of(picture, interleaved=True)
    if by_area and size[0] < width:
        if width >= 4 * size[0] and height >= 4 * size[1]:  # OpenCV is quick only at halving
            picture = cv2.resize(picture, (width // 2, height // 2), interpolation=cv2.INTER_AREA)
        return cv2.resize(picture, size, interpolation=cv2.INTER_AREA)
    while (width, height) != size:
        width, height = max(size[0], (width + 1) // 2), max(size[1], (height + 1) // 2)
        picture = cv2.resize(picture, (width, height), interpolation=cv2.INTER_LINEAR)
    return picture


def closeup(picture: Array, place: tuple[float, ...], longest: int) -> Array:
    """The part around `place` (x, y, width and height, in fractions), shaped as the picture."""
    share = min(max(1.4 * max(place[2:]), 0.25), 1)
    width, height = size_of(picture, interleaved=True)
    size = max(1, round(share * width)), max(1, round(share * height))
    x, y = (
        int(np.clip((start + length / 2) * whole - side / 2, 0, whole - side))
        for start, length, whole, side in zip(
            place[:2], place[2:], (width, height), size, strict=True
        )
    )
    return resize(picture[y : y + size[1], x : x + size[0]], shrunk_size(size, longest))


def resize_planes(planes: Array, size: Size) -> Array:
    """`resize` by area, for each of the planes (..., h, w)."""
    if size_of(planes) == size:
        return planes
    if planes.ndim == 2:
        return resize(planes, size, by_area=True)
    out = np.empty((*planes.shape[:-2], *size[::-1]), planes.dtype)
    for each, resized in zip(planes, out, strict=True):
        resized[:] = resize_planes(each, size)
    return out
