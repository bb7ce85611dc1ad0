"""Operations on whole blobs. Masks are uint8, 0 or 255.

They go by outlines, whose cost follows the blobs and not the frame.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import cv2
import numpy as np

from bgmodel.images import Array


@dataclass(frozen=True)
class Blob:
    """A connected part of a mask, with its holes filled."""

    outline: Array  # (n, 1, 2): every x, y on the rim
    window: tuple[slice, slice]
    inside: Array  # bool, over `window`

    @property
    def area(self) -> int:
        return int(np.count_nonzero(self.inside))

    def share_in(self, mask: Array) -> float:
        return np.count_nonzero(mask[self.window][self.inside]) / self.area


def seeded_blobs(mask: Array, seeds: Array) -> list[Blob]:
    """The blobs of `mask` that hold a seed."""
    blobs = []
    for outline in cv2.findContours(mask, cv2.RETR_EXTERNAL, cv2.CHAIN_APPROX_NONE)[0]:
        x, y, width, height = cv2.boundingRect(outline)
        window = slice(y, y + height), slice(x, x + width)
        if np.count_nonzero(seeds[window]):
            inside = np.zeros((height, width), np.uint8)
            cv2.drawContours(inside, [outline], 0, (1,), cv2.FILLED, offset=(-x, -y))
            if np.count_nonzero(seeds[window] & inside):
                blobs.append(Blob(outline, window, inside.view(bool)))
    return blobs


def painted(blobs: Sequence[Blob], shape: tuple[int, ...]) -> Array:
    mask = np.zeros(shape, np.uint8)
    cv2.drawContours(mask, [blob.outline for blob in blobs], -1, (255,), cv2.FILLED)
    return mask
