"""Choosing whole blobs by their outlines, whose cost follows the blobs and not the frame."""

import cv2
import numpy as np

from bgmodel.imaging import Array


def seeded_blobs(mask: Array, seeds: Array, least_area: float) -> Array:
    """The blobs of `mask` that hold a seed and are large enough, with their holes filled."""
    chosen = []
    for outline in cv2.findContours(mask, cv2.RETR_EXTERNAL, cv2.CHAIN_APPROX_SIMPLE)[0]:
        x, y, width, height = cv2.boundingRect(outline)
        nearby = seeds[y : y + height, x : x + width]
        if width * height >= least_area and np.count_nonzero(nearby):
            inside = np.zeros((height, width), np.uint8)
            cv2.drawContours(inside, [outline], 0, (255,), cv2.FILLED, offset=(-x, -y))
            if np.count_nonzero(inside) >= least_area and np.count_nonzero(inside & nearby):
                chosen.append(outline)
    return cv2.drawContours(np.zeros_like(mask), chosen, -1, (255,), cv2.FILLED)
