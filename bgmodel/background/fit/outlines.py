"""Tells which of two pictures holds a thing, where they differ.

The empty scene runs on into its surroundings, while a thing has an edge all along its outline.
"""

import cv2
import numpy as np

from bgmodel.camera.evidence import MUCH
from bgmodel.imaging import Array, disc
from bgmodel.kernels import Bytes2, Floats2, Floats3, Ints2, kernel

SPAN = 2  # pixels to either side of an outline
STEP = 3.0  # the least step that counts as an edge, in units of noise
STRONGER = 1.35  # how much stronger other light may make an edge


def outlined(
    first: Array, second: Array, noise: Array, seeds: Array | None = None
) -> tuple[Array, Array, Array]:
    """Label the blobs in which two pictures differ, and compare their outlines.

    Also return for each blob the share of its outline that only `first` shows, and the same for
    `second`. The pictures and their `noise` are (3, h, w). `seeds` count as differing.
    """
    mask = np.zeros(first.shape[1:], np.uint8) if seeds is None else seeds.astype(np.uint8)
    _add_differences(first, second, noise, mask)
    count, labels = cv2.connectedComponents(mask)
    # Erosion leaves the frame's border alone: where that cuts a blob, there is no outline.
    rim, counts = mask > cv2.erode(mask, disc(1)), np.zeros((3, count), np.float32)
    _count_edges(first, second, noise[0], rim, labels, counts)
    ours, theirs = counts[1:] / np.maximum(counts[0], 1)
    return np.asarray(labels, np.int32), ours, theirs


def clearly(ours: Array, theirs: Array) -> Array:
    """For two such shares, whether the picture of the first holds the thing."""
    return np.asarray(ours > np.maximum(MUCH, STRONGER * theirs))


def only_in(plate: Array, rival: Array, noise: Array) -> Array:
    """Return where `plate` holds a thing that the `rival` does not."""
    labels, ours, theirs = outlined(plate, rival, noise)
    return clearly(ours, theirs).take(labels)


@kernel
def _add_differences(first: Floats3, second: Floats3, noise: Floats3, mask: Bytes2) -> None:
    for c in range(3):
        for y in range(len(mask)):
            for x in range(mask.shape[1]):
                mask[y, x] |= abs(first[c, y, x] - second[c, y, x]) > STEP * noise[c, y, x]


@kernel
def _count_edges(
    first: Floats3, second: Floats3, noise: Floats2, rim: Bytes2, labels: Ints2, counts: Floats2
) -> None:
    """Count each blob's rim, and its pixels with an edge in `first` alone and in `second` alone."""
    for y in range(len(rim)):
        for x in range(rim.shape[1]):
            if rim[y, x]:
                (a, b), (c, d) = _steps(first, y, x), _steps(second, y, x)
                ours = max(a - STRONGER * c, 0.0) + max(b - STRONGER * d, 0.0)
                theirs = max(c - STRONGER * a, 0.0) + max(d - STRONGER * b, 0.0)
                counts[0, labels[y, x]] += 1.0
                counts[1, labels[y, x]] += ours > STEP * noise[y, x]
                counts[2, labels[y, x]] += theirs > STEP * noise[y, x]


def _steps(picture: Array, y: int, x: int) -> tuple[float, float]:
    """The steps across and down a point, in levels, summed over the planes."""
    (height, width), across, down = picture.shape[1:], 0.0, 0.0
    for c in range(3):
        across += abs(picture[c, y, min(x + SPAN, width - 1)] - picture[c, y, max(x - SPAN, 0)])
        down += abs(picture[c, min(y + SPAN, height - 1), x] - picture[c, max(y - SPAN, 0), x])
    return across, down
