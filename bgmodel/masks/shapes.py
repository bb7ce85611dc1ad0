"""Operations on whole blobs. Masks are uint8, 0 or 255.

They go by outlines, whose cost follows the blobs and not the frame.
"""

from collections.abc import Iterator, Sequence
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

    def along_outline(self, image: Array) -> Array:
        """The values of `image` on the rim, but for where the frame's border cuts the blob."""
        x, y = self.outline[:, 0].T
        height, width = image.shape
        return image[y, x][(x > 0) & (y > 0) & (x < width - 1) & (y < height - 1)]


def blobs(mask: Array, least_outline: int = 1) -> Iterator[Blob]:
    for outline in cv2.findContours(mask, cv2.RETR_EXTERNAL, cv2.CHAIN_APPROX_NONE)[0]:
        if len(outline) >= least_outline:
            x, y, width, height = cv2.boundingRect(outline)
            inside = np.zeros((height, width), np.uint8)
            cv2.drawContours(inside, [outline], 0, (1,), cv2.FILLED, offset=(-x, -y))
            yield Blob(outline, (slice(y, y + height), slice(x, x + width)), inside.view(bool))


def painted(parts: Sequence[Blob], shape: tuple[int, ...]) -> Array:
    mask = np.zeros(shape, np.uint8)
    cv2.drawContours(mask, [part.outline for part in parts], -1, (255,), cv2.FILLED)
    return mask


def grown_from_seeds(weak: Array, strong: Array) -> Array:
    """The blobs of `weak` that hold a pixel of `strong`."""
    seeded = [b for b in blobs(weak.view(np.uint8)) if strong[b.window][b.inside].any()]
    return painted(seeded, weak.shape)
