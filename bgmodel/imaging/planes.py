"""Small operations on planes of Y, Cb and Cr, and on masks."""

from functools import cache
from typing import Any

import cv2
import numpy as np
from numpy.typing import NDArray

from bgmodel.kernels import Bytes2, Floats2, kernel

Array = NDArray[Any]


# What is taken from Y, Cb and Cr so that a change of light scales all three alike.
NEUTRAL = np.array([0, 128, 128], np.float32)[:, None, None]


def centred(planes: Array) -> Array:
    """Byte planes as floats in which grey has no chroma."""
    values = planes.astype(np.float32)
    values[..., 1:, :, :] -= 128
    return values


def to_bytes(planes: Array) -> Array:
    """The inverse of `centred` for one picture, rounded and clipped."""
    out = np.empty(planes.shape, np.uint8)
    _round(planes.astype(np.float32, copy=False).reshape(3, -1), out.reshape(3, -1))
    return out


@kernel
def _round(planes: Floats2, out: Bytes2) -> None:
    for c in range(3):
        for x in range(out.shape[1]):
            out[c, x] = np.int32(min(max(planes[c, x] + (128.5 if c else 0.5), 0.0), 255.0))


def mix(weights: Array, images: Array, out: Array | None = None) -> Array:
    """The weighted sum of `images` along their first axis, or one for each row of weights."""
    shape = *weights.shape[:-1], *images.shape[1:]
    mixed = np.empty(shape, np.float32) if out is None else out
    weights, images = (np.ascontiguousarray(each, np.float32) for each in (weights, images))
    weights, images = weights.reshape(-1, len(images)), images.reshape(len(images), -1)
    _mix(weights, images, mixed.reshape(len(weights), images.shape[1]))
    return mixed


@kernel
def _mix(weights: Floats2, images: Floats2, mixed: Floats2) -> None:
    for start in range(0, images.shape[1], 1024):  # a piece stays in the processor's cache
        for n in range(len(weights)):
            out = mixed[n, start : start + 1024]
            for k in range(len(images)):
                image, weight = images[k, start:], weights[n, k]
                for x in range(len(out)):
                    out[x] = weight * image[x] + (out[x] if k else 0.0)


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
    if len(stack) < 12:  # sorting each pixel by itself would be slow, so they go in step
        rows = list(stack)
        for last in range(len(rows) - 1, len(rows) // 2 - 1, -1):
            for n in range(last):
                rows[n : n + 2] = np.minimum(*rows[n : n + 2]), np.maximum(*rows[n : n + 2])
        return np.array(rows[len(rows) // 2])
    columns = np.array(stack.reshape(len(stack), -1).T, order="C")
    columns.sort(axis=1)
    return columns[:, len(stack) // 2].reshape(stack.shape[1:]).copy()
