"""Telling a ghost from an object by the edges along a blob's outline.

An object brings edges that the background lacks. A ghost, where the background holds something
that has left, has them in the background. The network judges each part by itself, and is often in
doubt before a cluttered scene; a whole outline seldom is.
"""

import cv2
import numpy as np

from bgmodel.imaging import Array, disc

SPAN = 2  # pixels to either side of the outline
CONTRAST_CHANGE = 1.3  # how much stronger other light may make an edge
STEP = 3.0  # the least step that counts as an edge, in units of noise
LEAST_SHARE = 0.35
GHOST_RATIO = 1.4


def outlined_in_background(mask: Array, frame: Array, background: Array, noise: Array) -> Array:
    """The blobs of `mask` whose outline is an edge of the background alone. `noise` is luma's."""
    count, labels = cv2.connectedComponents(mask.view(np.uint8))
    # Erosion leaves the frame's border alone: where that cuts a blob, there is no outline.
    y, x = np.nonzero(mask > cv2.erode(mask.view(np.uint8), disc(1)))
    owner, least = labels[y, x], STEP * noise[y, x]
    in_frame, in_background = _steps(frame, x, y), _steps(background, x, y)

    def edges_only_in(here: Array, there: Array) -> Array:
        excess = np.maximum(here - CONTRAST_CHANGE * there, 0).sum(axis=0)
        return np.bincount(owner[excess > least], minlength=count)

    gained, lost = edges_only_in(in_frame, in_background), edges_only_in(in_background, in_frame)
    enough = LEAST_SHARE * np.bincount(owner, minlength=count)
    return np.asarray(lost > np.maximum(enough, GHOST_RATIO * gained)).take(
        np.asarray(labels, np.int32)
    )


def _steps(picture: Array, x: Array, y: Array) -> Array:
    """The steps across and down each point, in levels, summed over the planes."""
    height, width = picture.shape[1:]
    across = picture[:, y, np.minimum(x + SPAN, width - 1)] - picture[:, y, np.maximum(x - SPAN, 0)]
    down = picture[:, np.minimum(y + SPAN, height - 1), x] - picture[:, np.maximum(y - SPAN, 0), x]
    return np.abs([across, down]).sum(axis=1)
