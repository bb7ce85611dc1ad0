"""Measures all the blobs of a frame in two passes over their pixels."""

from typing import NamedTuple

import cv2
import numpy as np

from bgmodel.imaging import Array, disc
from bgmodel.imaging.colour_names import colour_table
from bgmodel.kernels import Bytes2, Bytes3, Floats2, Floats3, Ints2, kernel
from bgmodel.terms import COLOURS

TOUCH = 3  # pixels, within which a blob touches restless scenery
# The columns of a blob's sums. Each of the last three is followed by the sums of Y, Cb and Cr.
_RIM, _WEIGHT, _X, _Y, _PALLOR, _UNREST, _ALL, _UPPER, _LEFT, _SUMS = (
    0,
    1,
    2,
    3,
    4,
    5,
    6,
    10,
    14,
    18,
)


class BlobMeasures(NamedTuple):
    """A row for each label. For most of them, see `Detection`."""

    pixels: Array
    corners: Array  # left, top, right and bottom
    rims: Array  # pixels on the outline
    halves: Array
    centroids: Array
    pallors: Array
    unrests: Array
    colours: Array  # how many of its pixels have each of `COLOURS`, of every second one


def measure_blobs(
    labels: Array, count: int, corner: tuple[int, int], mask: Array,
    planes: Array, background: Array, unrest: Array | None,
) -> BlobMeasures:  # fmt: skip
    """`labels` and `mask` are the part of a frame from `corner`. The rest has the whole frame."""
    corners, colours = np.zeros((count, 4), np.int32), np.zeros((count, len(COLOURS)), np.int32)
    sums = np.zeros((count, _SUMS), np.float32)
    core = cv2.erode(mask, disc(1), borderValue=0)
    unrest = np.zeros_like(planes[0]) if unrest is None else np.asarray(unrest, np.float32)
    _measure(
        labels, *corner, core, planes, background, unrest, colour_table(), corners, sums, colours
    )
    total = sums.astype(float)
    pixels, weights = total[:, _ALL], total[:, _WEIGHT, None] + 1e-9
    # Each half also gets one pixel of the mean colour, as it may have none of its own.
    whole, firsts = total[:, None, _ALL:_UPPER], total[:, _UPPER:].reshape(-1, 2, 4)
    halves = np.stack([firsts, whole - firsts], axis=2).reshape(-1, 4, 4)
    halves += whole / np.maximum(whole[..., :1], 1) + 1e-9
    means = halves[..., 1:] / halves[..., :1] + (0, 128, 128)
    return BlobMeasures(
        pixels, corners, total[:, _RIM], means.reshape(count, -1),
        total[:, _X : _Y + 1] / weights + corners[:, :2] + 0.5, total[:, _PALLOR] / weights[:, 0],
        total[:, _UNREST], colours,
    )  # fmt: skip


@kernel
def _measure(
    labels: Ints2, left: int, top: int, core: Bytes2, planes: Floats3, background: Floats3,
    unrest: Floats2, table: Bytes3, corners: Ints2, sums: Floats2, colours: Ints2,
) -> None:  # fmt: skip
    for row in range(len(labels)):
        for column in range(labels.shape[1]):
            if labels[row, column]:
                box, x, y = corners[labels[row, column]], left + column, top + row
                if not box[3]:
                    box[0], box[1] = x, y
                box[0], box[2], box[3] = min(box[0], x), max(box[2], x + 1), y + 1
    for row in range(len(labels)):
        start = 0
        for stop in range(1, labels.shape[1] + 1):
            label = labels[row, start]
            if stop < labels.shape[1] and labels[row, stop] == label:
                continue
            if label:
                y, box, own = top + row, corners[label], sums[label]
                run = planes[:, y, left + start : left + stop]
                _add_differences(
                    run, background[:, y, left + start :], left + start - box[0], y - box[1], own
                )
                _add_colours(run, stop - start, own[_ALL:])
                _add_colours(run, stop - start if 2 * y < box[1] + box[3] - 1 else 0, own[_UPPER:])
                _add_colours(run, min((box[0] + box[2]) // 2 - left, stop) - start, own[_LEFT:])
                for x in range(start, stop):
                    own[_RIM] += 0.0 if core[row, x] else 1.0
                for x in range(0, stop - start, 2):
                    cell = (
                        _quarter(run[0, x]),
                        _quarter(run[1, x] + 128.0),
                        _quarter(run[2, x] + 128.0),
                    )
                    colours[label, table[cell]] += 1
            start = stop
    for label in range(1, len(corners)):
        box, most = corners[label], 0.0
        for y in range(max(box[1] - TOUCH, 0), min(box[3] + TOUCH, len(unrest))):
            near = unrest[y, max(box[0] - TOUCH, 0) : box[2] + TOUCH]
            for x in range(len(near)):
                most = max(most, near[x])
        sums[label, _UNREST] = most


def _add_differences(run: Array, empty: Array, x: int, y: int, sums: Array) -> None:
    """For a run that begins at (x, y) in its blob's box."""
    total = moment = pallor = 0.0
    for n in range(run.shape[1]):
        luma, blue, red = run[0, n] - empty[0, n], run[1, n] - empty[1, n], run[2, n] - empty[2, n]
        weight = luma * luma + blue * blue + red * red + 1e-3
        total, moment, pallor = (
            total + weight,
            moment + weight * float(x + n),
            pallor + luma * abs(luma),
        )
    sums[_WEIGHT] += total
    sums[_X] += moment
    sums[_Y] += total * float(y)
    sums[_PALLOR] += pallor


def _add_colours(run: Array, length: int, sums: Array) -> None:
    luma = blue = red = 0.0
    for n in range(length):
        luma, blue, red = luma + run[0, n], blue + run[1, n], red + run[2, n]
    sums[0] += float(max(length, 0))
    sums[1] += luma
    sums[2] += blue
    sums[3] += red


def _quarter(level: float) -> int:
    return min(max(int(level), 0), 255) >> 2
