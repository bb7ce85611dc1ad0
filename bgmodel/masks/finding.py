"""The mask of one frame, at the working size."""

import cv2

from bgmodel.images import Array, Size, blur, size_of
from bgmodel.masks import shapes
from bgmodel.masks.evidence import strength
from bgmodel.masks.regions import watched_area
from bgmodel.settings import Settings


def find_mask(frame: Array, background: Array, noise: Array, settings: Settings) -> Array:
    threshold = 4.0 * 4 ** (0.5 - settings.sensitivity)
    score = blur(cv2.min(strength(frame, background, noise), 2.5 * threshold), 1.0)
    mask = shapes.grown_from_seeds(score > threshold, score > 2 * threshold)
    if settings.regions:
        mask &= watched_area(settings.regions, size_of(mask))
    least = settings.min_size / 100 * mask.size
    return shapes.painted([b for b in shapes.blobs(mask) if b.inside.sum() >= least], mask.shape)


def enlarge(mask: Array, size: Size, settings: Settings) -> Array:
    """A mask at the input's size, with smooth outlines in place of the working size's steps."""
    if size_of(mask) == size:
        return mask
    large = cv2.threshold(cv2.resize(blur(mask, 0.6), size), 127, 255, cv2.THRESH_BINARY)[1]
    if settings.regions:
        large &= watched_area(settings.regions, size)
    return large
