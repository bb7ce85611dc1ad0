"""Tells which of two pictures holds a thing, where they differ.

The empty scene runs on into its surroundings, while a thing has an edge all along its outline.
"""

import cv2
import numpy as np

from bgmodel.imaging import Array, disc

SPAN = 2  # pixels to either side of an outline
STEP = 3.0  # the least step that counts as an edge, in units of noise
STRONGER = 1.35  # how much stronger other light may make an edge
LEAST_SHARE = 0.35  # of an outline that must be an edge of one picture alone


def outlined(mask: Array, first: Array, second: Array, noise: Array) -> tuple[Array, Array, Array]:
    """Label the blobs of `mask`, and give the share of each outline that only `first` shows.

    The third result is the same for `second`. The pictures and their `noise` are (3, h, w).
    """
    count, labels = cv2.connectedComponents(mask.view(np.uint8))
    # Erosion leaves the frame's border alone: where that cuts a blob, there is no outline.
    y, x = np.nonzero(mask > cv2.erode(mask.view(np.uint8), disc(1)))
    owner, least = labels[y, x], STEP * noise[0, y, x]
    steps = _steps(first, x, y), _steps(second, x, y)

    def edges_only_in(here: Array, there: Array) -> Array:
        excess = np.maximum(here - STRONGER * there, 0).sum(axis=0)
        return np.bincount(owner[excess > least], minlength=count)

    lengths = np.maximum(np.bincount(owner, minlength=count), 1)
    ours, theirs = edges_only_in(*steps) / lengths, edges_only_in(*steps[::-1]) / lengths
    return np.asarray(labels, np.int32), ours, theirs


def clearly(ours: Array, theirs: Array) -> Array:
    """For two such shares, whether the picture of the first holds the thing."""
    return np.asarray(ours > np.maximum(LEAST_SHARE, STRONGER * theirs))


def _steps(picture: Array, x: Array, y: Array) -> Array:
    """The steps across and down each point, in levels, summed over the planes."""
    height, width = picture.shape[1:]
    across = picture[:, y, np.minimum(x + SPAN, width - 1)] - picture[:, y, np.maximum(x - SPAN, 0)]
    down = picture[:, np.minimum(y + SPAN, height - 1), x] - picture[:, np.maximum(y - SPAN, 0), x]
    return np.abs([across, down]).sum(axis=1)
