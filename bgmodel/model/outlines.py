"""Telling an object from a ghost or a patch of light, by the edges along a blob's outline.

An object brings edges that the background lacks. A ghost, where the background holds something
that has left, has them in the background. Light, leaves and compression bring few either way.
"""

from dataclasses import dataclass

import cv2
import numpy as np

from bgmodel.imaging import Array, disc

SPAN = 2  # pixels to either side of the outline
CONTRAST_CHANGE = 1.3  # how much stronger other light may make an edge
STEP = 3.0  # the least step that counts as an edge, in units of noise
LEAST_SHARE = 0.35
GHOST_RATIO = 1.4


@dataclass(frozen=True)
class Blobs:
    """The connected parts of a mask, numbered from 1, and what each one is."""

    labels: Array
    is_object: Array  # by number
    is_ghost: Array

    def mostly_in(self, mask: Array) -> Array:
        """By number, whether more than half of a blob lies in `mask`."""
        count = len(self.is_object)
        areas = np.bincount(self.labels[self.labels > 0], minlength=count)
        return 2 * np.bincount(self.labels[mask], minlength=count) > areas

    def painted(self, chosen: Array) -> Array:
        return chosen.take(self.labels)


def classify(mask: Array, seeds: Array, frame: Array, background: Array, noise: Array) -> Blobs:
    """A blob that holds no seed is neither kind. `noise` is that of luma."""
    outlines = cv2.findContours(mask, cv2.RETR_EXTERNAL, cv2.CHAIN_APPROX_SIMPLE)[0]
    filled = cv2.drawContours(np.zeros_like(mask), outlines, -1, (1,), cv2.FILLED)
    count, numbered = cv2.connectedComponents(filled, ltype=cv2.CV_16U)
    labels = np.asarray(numbered, np.uint16)
    # Erosion leaves the frame's border alone: where that cuts a blob, there is no outline.
    y, x = np.nonzero(filled > cv2.erode(filled, disc(1)))
    owner, least = labels[y, x], STEP * noise[y, x]
    in_frame, in_background = _steps((frame, background), x, y)

    def edges_only_in(here: Array, there: Array) -> Array:
        excess = np.maximum(here - CONTRAST_CHANGE * there, 0).sum(axis=0)
        return np.bincount(owner[excess > least], minlength=count)

    gained, lost = edges_only_in(in_frame, in_background), edges_only_in(in_background, in_frame)
    enough = LEAST_SHARE * np.bincount(owner, minlength=count)
    seeded = np.bincount(labels[seeds], minlength=count) > 0
    seeded[0] = False
    ghostly = lost > np.maximum(enough, GHOST_RATIO * gained)
    return Blobs(labels, seeded & (gained >= enough) & ~ghostly, seeded & ghostly)


def _steps(pictures: tuple[Array, ...], x: Array, y: Array) -> list[Array]:
    """The steps across and down each point, in levels, summed over each picture's planes."""
    height, width = pictures[0].shape[1:]
    row = y * width
    after = np.stack(
        [row + np.minimum(x + SPAN, width - 1), np.minimum(y + SPAN, height - 1) * width + x]
    )
    before = np.stack([row + np.maximum(x - SPAN, 0), np.maximum(y - SPAN, 0) * width + x])
    flat = [picture.reshape(3, -1) for picture in pictures]
    return [np.abs(each.take(after, 1) - each.take(before, 1)).sum(axis=0) for each in flat]
