"""Small operations on planes of Y, Cb and Cr, and on masks."""

from functools import cache
from typing import Any

import cv2
import numpy as np
from numpy.typing import NDArray

Array = NDArray[Any]


# What is taken from Y, Cb and Cr so that a change of light scales all three alike.
NEUTRAL = np.array([0, 128, 128], np.float32)[:, None, None]


def centred(planes: Array) -> Array:
    """Byte planes as floats in which grey has no chroma."""
    values = planes.astype(np.float32)
    values[..., 1:, :, :] -= 128
    return values


def to_bytes(planes: Array) -> Array:
    """The inverse of `centred`, rounded and clipped."""
    return np.clip(planes + (NEUTRAL + 0.5), 0, 255).astype(np.uint8)


def mix(weights: Array, images: Array) -> Array:
    """The weighted sum of `images` along their first axis."""
    # `@` is ten times slower for a single image.
    return np.asarray(np.dot(weights, images.reshape(len(images), -1))).reshape(images.shape[1:])


def magnitude(first: Array, *others: Array) -> Array:
    """The root of the summed squares. OpenCV's own varies with where the arrays lie in memory."""
    total = first * first
    for other in others:
        total += other * other
    return np.sqrt(total, out=total)


def quantile(values: Array, share: float) -> float:
    """With no interpolation; several times faster than `np.quantile` on a few thousand values."""
    rank = int(share * values.size)
    return float(np.partition(values, rank, axis=None)[rank])


def blur(image: Array, sigma: float, out: Array | None = None) -> Array:
    """A Gaussian blur, cut at two standard deviations for speed."""
    width = 2 * max(1, round(2 * sigma)) + 1
    return cv2.GaussianBlur(image, (width, width), sigma, dst=out)


@cache
def disc(radius: float) -> Array:
    width = 2 * max(1, round(radius)) + 1
    return cv2.getStructuringElement(cv2.MORPH_ELLIPSE, (width, width))


def median(stack: Array) -> Array:
    """The middle value along the first axis; several times faster than `np.median`."""
    columns = np.array(stack.reshape(len(stack), -1).T, order="C")
    columns.sort(axis=1)
    return columns[:, len(stack) // 2].reshape(stack.shape[1:]).copy()
