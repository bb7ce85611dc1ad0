"""The mask of one frame, at the working size."""

from collections.abc import Callable

import cv2
import numpy as np

from bgmodel.imaging import Array, Size, Window, blur, disc, quantile, size_of
from bgmodel.masks.regions import watched_area
from bgmodel.masks.shapes import seeded_blobs
from bgmodel.model.evidence import Evidence
from bgmodel.settings import Settings

THRESHOLD = 3.2  # in units of noise, at middle sensitivity
SENSITIVITY_RANGE = 6.0  # the ratio of the highest threshold to the lowest
SEED = 2.0  # somewhere, an object must reach this many thresholds
CAP = 2.5  # in thresholds: keeps the strongest evidence from spilling over an outline
QUIET_SHARE, QUIET_LEVEL = 0.35, 0.65  # so much of an ordinary frame stays under this evidence
EDGE_SHARE = 0.25  # of the strongest residual nearby
# In pixels of the working size:
POOLING = 1.0
EDGE_REACH = 4
RIM = 3
GAP = 2


def find_mask(
    evidence: Evidence,
    luma: Array,
    background_luma: Callable[[Window], Array],
    settings: Settings,
) -> Array:
    """`luma` is the frame's, and `background_luma` gives a window of the background's, in bytes."""
    size = size_of(luma)
    threshold = THRESHOLD * SENSITIVITY_RANGE ** (0.5 - settings.sensitivity)
    threshold *= unrest(evidence.units)
    capped = cv2.convertScaleAbs(evidence.units, alpha=255 / (CAP * threshold))
    score = blur(capped, POOLING * max(size_of(capped)) / max(size))
    if score.max() <= _level(SEED):
        return np.zeros_like(luma)

    window = Window.around(_above(score, 1), size, margin=GAP + RIM)
    score = window.enlarged(score[window.small])
    colour = window.enlarged(cv2.convertScaleAbs(evidence.colour_difference[window.small]))
    difference = cv2.max(cv2.absdiff(luma[window.large], background_luma(window)), colour)
    mask = close_gaps(trim_rims(_above(score, 1), difference))
    if settings.regions:
        mask &= watched_area(settings.regions, size)[window.large]
    mask = seeded_blobs(mask, _above(score, SEED), settings.min_size / 100 * luma.size)
    return _watched(window.in_frame(mask), settings)


def _level(thresholds: float) -> int:
    return int(255 * thresholds / CAP)


def _above(score: Array, thresholds: float) -> Array:
    return cv2.threshold(score, _level(thresholds), 255, cv2.THRESH_BINARY)[1]


def unrest(units: Array) -> float:
    """How much noisier than the samples this whole frame is: a flash, a key frame, a blur."""
    return max(1.0, quantile(units[::7, ::7], QUIET_SHARE) / QUIET_LEVEL)


def trim_rims(mask: Array, difference: Array) -> Array:
    """Smoothing fattens a strong object; its real outline is where the difference falls off."""
    peak = cv2.dilate(difference, np.ones((2 * EDGE_REACH + 1,) * 2, np.uint8))
    strong = cv2.compare(difference, cv2.convertScaleAbs(peak, alpha=EDGE_SHARE), cv2.CMP_GE)
    return (mask & strong) | cv2.erode(mask, disc(RIM))


def close_gaps(mask: Array) -> Array:
    return cv2.morphologyEx(mask, cv2.MORPH_CLOSE, disc(GAP))


def enlarge(mask: Array, size: Size, settings: Settings) -> Array:
    """A mask at the input's size, with smooth outlines in place of the working size's steps."""
    if size_of(mask) == size:
        return mask
    window = Window.around(mask, size, margin=3)
    soft = window.enlarged(blur(mask[window.small], 0.6))
    return _watched(window.in_frame(cv2.threshold(soft, 127, 255, cv2.THRESH_BINARY)[1]), settings)


def _watched(mask: Array, settings: Settings) -> Array:
    return mask & watched_area(settings.regions, size_of(mask)) if settings.regions else mask
