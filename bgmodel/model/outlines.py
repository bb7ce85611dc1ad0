"""Telling an object from a ghost or a patch of light, by the edges along a blob's outline.

An object brings edges that the background lacks. A ghost, where the background holds something
that has left, has them in the background. Light, leaves and compression bring few either way.
"""

from collections.abc import Sequence
from itertools import compress

import numpy as np

from bgmodel.images import Array
from bgmodel.masks.shapes import Blob

SPAN = 2  # pixels to either side of the outline
CONTRAST_CHANGE = 1.3  # how much stronger other light may make an edge
STEP = 3.0  # the least step that counts as an edge, in units of noise
LEAST_SHARE = 0.35
GHOST_RATIO = 1.4


def classify(
    blobs: Sequence[Blob], frame: Array, background: Array, noise: Array
) -> tuple[list[Blob], list[Blob]]:
    """The objects and the ghosts among `blobs`. `noise` is that of luma."""
    if not blobs:
        return [], []
    x, y = np.concatenate([blob.outline[:, 0] for blob in blobs]).T
    owner = np.repeat(np.arange(len(blobs)), [len(blob.outline) for blob in blobs])
    height, width = noise.shape
    in_view = (x > 0) & (y > 0) & (x < width - 1) & (y < height - 1)
    x, y, owner = x[in_view], y[in_view], owner[in_view]
    in_frame, in_background = _steps(frame, x, y), _steps(background, x, y)
    least = STEP * noise[y, x]

    def count(here: Array, there: Array) -> Array:
        excess = np.maximum(here - CONTRAST_CHANGE * there, 0).sum(axis=0)
        return np.bincount(owner, excess > least, len(blobs))

    gained, lost = count(in_frame, in_background), count(in_background, in_frame)
    enough = LEAST_SHARE * np.bincount(owner, minlength=len(blobs))
    ghostly = lost > np.maximum(enough, GHOST_RATIO * gained)
    real = (gained >= enough) & ~ghostly
    return list(compress(blobs, real)), list(compress(blobs, ghostly))


def _steps(planes: Array, x: Array, y: Array) -> Array:
    """The steps across and down each point, in levels, summed over the planes."""
    height, width = planes.shape[1:]
    left, right = np.maximum(x - SPAN, 0), np.minimum(x + SPAN, width - 1)
    top, bottom = np.maximum(y - SPAN, 0), np.minimum(y + SPAN, height - 1)
    across, down = (
        planes[:, y, right] - planes[:, y, left],
        planes[:, bottom, x] - planes[:, top, x],
    )
    return np.abs([across, down]).sum(axis=1)
