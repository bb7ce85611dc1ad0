"""Measures all the blobs of a frame in two passes over their pixels."""

from typing import NamedTuple

import cv2
import numpy as np

from bgmodel.imaging import Array, disc
from bgmodel.imaging.colour_names import colour_table
from bgmodel.kernels import Bytes2, Bytes3, Floats2, Floats3, Ints2, kernel
from bgmodel.terms import COLOURS

TOUCH = 3  # pixels, within which a blob touches restless scenery


class BlobMeasures(NamedTuple):
    """A row for each label. For most of them, see `Detection`."""

    pixels: Array
    corners: Array  # left, top, right and bottom
    rims: Array  # pixels on the outline
    halves: Array
    centroids: Array
    pallors: Array
    unrests: Array
    confidences: Array
    colours: Array  # how many of its pixels have each of `COLOURS`, of every second one


def measure_blobs(
    labels: Array, count: int, corner: tuple[int, int], shades: Array,
    planes: Array, background: Array, unrest: Array | None,
) -> BlobMeasures:  # fmt: skip
    """`labels` and `shades` are the part of a frame from `corner`. The rest has the whole frame."""
    corners, colours = np.zeros((count, 4), np.int32), np.zeros((count, len(COLOURS)), np.int32)
    differences, cores = np.zeros((2, count, 4), np.float32)
    tones = np.zeros((count, 3, 4), np.float32)
    core = cv2.erode((labels > 0).view(np.uint8), disc(1), borderValue=0)
    unrest = np.zeros_like(planes[0]) if unrest is None else np.asarray(unrest, np.float32)
    _measure(
        labels, *corner, core, shades, planes, background, unrest, colour_table(),
        corners, differences, tones, cores, colours,
    )  # fmt: skip
    moments = differences[:, 1:].astype(float) / (differences[:, :1] + 1e-9)
    inner, inner_shades, surest, unrests = cores.astype(float).T
    # Each half also gets one pixel of the mean colour, as it may have none of its own.
    whole, firsts = np.split(tones.astype(float), [1], axis=1)
    halves = np.stack([firsts, whole - firsts], axis=2).reshape(-1, 4, 4)
    halves += whole / np.maximum(whole[..., :1], 1) + 1e-9
    means, pixels = halves[..., 1:] / halves[..., :1] + (0, 128, 128), whole[:, 0, 0]
    return BlobMeasures(
        pixels, corners, pixels - inner, means.reshape(count, -1),
        moments[:, :2] + corners[:, :2] + 0.5, moments[:, 2], unrests,
        (inner_shades + surest) / (255 * (inner + 1)), colours,
    )  # fmt: skip


@kernel
def _measure(
    labels: Ints2, left: int, top: int, core: Bytes2, shades: Bytes2, planes: Floats3,
    background: Floats3, unrest: Floats2, table: Bytes3,
    corners: Ints2, differences: Floats2, tones: Floats3, cores: Floats2, colours: Ints2,
) -> None:  # fmt: skip
    """Fill the last five, which have a row for each label.

    `differences` are as `_add_differences` sums them. `tones` are as `_add_colours` does, for the
    whole blob, its upper half and its left half. `cores` are the count of its inner pixels, the sum
    of their shades, its highest shade, and the highest unrest near it.
    """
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
                y, box, own, inner = top + row, corners[label], tones[label], cores[label]
                run, empty = planes[:, y, left + start : left + stop], background[:, y, left:]
                _add_differences(
                    run, empty[:, start:], left + start - box[0], y - box[1], differences[label]
                )
                _add_colours(run, stop - start, own[0])
                _add_colours(run, stop - start if 2 * y < box[1] + box[3] - 1 else 0, own[1])
                _add_colours(run, min((box[0] + box[2]) // 2 - left, stop) - start, own[2])
                count = total = surest = 0
                for x in range(start, stop):
                    count, total = count + core[row, x], total + core[row, x] * shades[row, x]
                    surest = max(surest, shades[row, x])
                inner[0] += float(count)
                inner[1] += float(total)
                inner[2] = max(inner[2], float(surest))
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
        cores[label, 3] = most


def _add_differences(run: Array, empty: Array, x: int, y: int, sums: Array) -> None:
    """Sum a run's squared differences, their moments in x and y, and the signed ones of luma.

    The run begins at (x, y) in its blob's box.
    """
    total = moment = pallor = 0.0
    for n in range(run.shape[1]):
        luma, blue, red = run[0, n] - empty[0, n], run[1, n] - empty[1, n], run[2, n] - empty[2, n]
        weight = luma * luma + blue * blue + red * red + 1e-3
        total, moment, pallor = (
            total + weight,
            moment + weight * float(x + n),
            pallor + luma * abs(luma),
        )
    sums[0] += total
    sums[1] += moment
    sums[2] += total * float(y)
    sums[3] += pallor


def _add_colours(run: Array, length: int, sums: Array) -> None:
    """Count a run's first pixels, and sum their Y, Cb and Cr."""
    luma = blue = red = 0.0
    for n in range(length):
        luma, blue, red = luma + run[0, n], blue + run[1, n], red + run[2, n]
    sums[0] += float(max(length, 0))
    sums[1] += luma
    sums[2] += blue
    sums[3] += red


def _quarter(level: float) -> int:
    return min(max(int(level), 0), 255) >> 2
