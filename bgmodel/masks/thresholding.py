"""The mask of one frame, at the working size."""

from collections.abc import Callable

import cv2
import numpy as np

from bgmodel.imaging import Array, Size, Window, blur, disc, resize_planes, size_of
from bgmodel.masks.logits import Logits
from bgmodel.masks.regions import Outline, watched_area
from bgmodel.masks.shapes import seeded_blobs
from bgmodel.settings import Settings

# In the network's log-odds:
SENSITIVITY_RANGE = 9.0  # added from the lowest sensitivity to the highest
DISMISSED = -4.0  # away from any sure blob
SHADOW_BIAS = 1.0  # whoever asks for shadows wants their faint parts too
OUTLINE = 0.4  # the share of a pixel that an object must cover
RIM = 2  # pixels of the working size in which an outline may move
FAINT = 10.0  # grey levels of difference that say little of where an outline is


def find_mask(
    logits: Logits,
    luma: Array,
    background_luma: Callable[[Window], Array],
    settings: Settings,
    regions: tuple[Outline, ...],
) -> Array:
    """`luma` is the frame's, and `background_luma` gives a window of the background's, in bytes."""
    size = size_of(luma)
    bias = (settings.sensitivity - 0.5) * SENSITIVITY_RANGE
    seeds = logits.sure_blobs(bias).view(np.uint8) * np.uint8(255)
    if not seeds.any():
        return np.zeros_like(luma)
    odds = np.where(cv2.dilate(seeds, disc(1)), logits.object + bias, np.float32(DISMISSED))
    if settings.keep_shadows:
        odds = np.logaddexp(odds, logits.shadow + (bias + SHADOW_BIAS))

    window = Window.around(_above(odds, -1), size, margin=2 * RIM)
    odds = odds[window.small]
    cover = window.enlarged(0.5 + 0.5 * np.tanh(odds / 2))
    if size_of(logits.object) != size:
        difference = cv2.absdiff(luma[window.large], background_luma(window))
        cover = sharpen(cover, difference, size_of(odds))
    mask = _above(cover, OUTLINE)
    if regions:
        mask &= watched_area(regions, size)[window.large]
    seeds = window.enlarged(seeds[window.small])
    mask = seeded_blobs(mask, seeds, settings.min_size / 100 * luma.size)
    return _watched(window.in_frame(mask), regions)


def sharpen(cover: Array, difference: Array, coarse_size: Size) -> Array:
    """Along the rim, give a coarse pixel's cover to those of its fine pixels that differ most."""
    fine = difference.astype(np.float32) + FAINT
    coarse = resize_planes(resize_planes(fine, coarse_size), size_of(fine))
    return cv2.max(cover * fine / coarse, cv2.erode(cover, disc(RIM)))


def _above(values: Array, level: float) -> Array:
    return (values > level).view(np.uint8) * np.uint8(255)


def enlarge(mask: Array, size: Size, regions: tuple[Outline, ...]) -> Array:
    """A mask at the input's size, with smooth outlines in place of the working size's steps."""
    if size_of(mask) == size:
        return mask
    window = Window.around(mask, size, margin=3)
    soft = window.enlarged(blur(mask[window.small], 0.6))
    return _watched(window.in_frame(cv2.threshold(soft, 127, 255, cv2.THRESH_BINARY)[1]), regions)


def _watched(mask: Array, regions: tuple[Outline, ...]) -> Array:
    return mask & watched_area(regions, size_of(mask)) if regions else mask
