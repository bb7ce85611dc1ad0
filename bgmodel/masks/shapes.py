"""Choosing whole blobs by their outlines, whose cost follows the blobs and not the frame."""

import cv2
import numpy as np

from bgmodel.imaging import Array, blob_within


def seeded_blobs(mask: Array, seeds: Array, least_area: float) -> Array:
    """The blobs of `mask` that hold a seed and are large enough."""
    kept = np.zeros_like(mask)
    for outline in cv2.findContours(mask, cv2.RETR_EXTERNAL, cv2.CHAIN_APPROX_SIMPLE)[0]:
        x, y, width, height = cv2.boundingRect(outline)
        box = np.s_[y : y + height, x : x + width]
        if width * height >= least_area and np.count_nonzero(seeds[box]):
            blob = blob_within(mask, outline, (x, y, width, height))
            if np.count_nonzero(blob) >= least_area and np.count_nonzero(blob & seeds[box]):
                kept[box] |= blob
    return kept
