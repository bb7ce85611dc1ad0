"""The mask of one frame, at the working size."""

import cv2
import numpy as np

from bgmodel.images import Array, Size, blur, disc, size_of
from bgmodel.masks import shapes
from bgmodel.masks.evidence import evidence
from bgmodel.masks.regions import watched_area
from bgmodel.settings import Settings

THRESHOLD = 3.2  # in units of noise, at middle sensitivity
SENSITIVITY_RANGE = 6.0  # the ratio of the highest threshold to the lowest
SEED = 2.0  # somewhere, an object must reach this many thresholds
CAP = 2.5  # in thresholds: keeps the strongest evidence from spilling over an outline
QUIET_SHARE, QUIET_LEVEL = 0.35, 0.65  # so much of an ordinary frame stays under this evidence
EDGE_SHARE = 0.3  # of the strongest residual nearby
# In pixels of the working size:
POOLING = 1.0
EDGE_REACH = 4
RIM = 3
GAP = 2


def find_mask(frame: Array, background: Array, noise: Array, settings: Settings) -> Array:
    residual = frame - background
    threshold = THRESHOLD * SENSITIVITY_RANGE ** (0.5 - settings.sensitivity)
    units = evidence(residual, background, noise, keep_shadows=settings.keep_shadows)
    threshold *= unrest(units)
    score = blur(cv2.convertScaleAbs(units, alpha=255 / (CAP * threshold)), POOLING)
    seeds = score > int(255 * SEED / CAP)
    if not seeds.any():
        return np.zeros_like(score)
    mask: Array = cv2.threshold(score, 255 / CAP, 255, cv2.THRESH_BINARY)[1]
    mask = close_gaps(trim_rims(mask, residual))
    watched = watched_area(settings.regions, size_of(mask)) if settings.regions else 255
    least = settings.min_size / 100 * mask.size
    found = [blob for blob in shapes.seeded_blobs(mask & watched, seeds) if blob.area >= least]
    return shapes.painted(found, mask.shape) & watched


def unrest(units: Array) -> float:
    """How much noisier than the samples this whole frame is: a flash, a key frame, a blur."""
    some = units[::7, ::7].ravel()
    rank = int(QUIET_SHARE * len(some))
    return max(1.0, float(np.partition(some, rank)[rank]) / QUIET_LEVEL)


def trim_rims(mask: Array, residual: Array) -> Array:
    """Smoothing fattens a strong object; its real outline is where the residual falls off."""
    size = cv2.convertScaleAbs(cv2.magnitude(cv2.magnitude(residual[1], residual[2]), residual[0]))
    peak = cv2.dilate(size, np.ones((2 * EDGE_REACH + 1,) * 2, np.uint8))
    strong = cv2.compare(size, cv2.convertScaleAbs(peak, alpha=EDGE_SHARE), cv2.CMP_GE)
    return (mask & strong) | cv2.erode(mask, disc(RIM))


def close_gaps(mask: Array) -> Array:
    return cv2.morphologyEx(mask, cv2.MORPH_CLOSE, disc(GAP))


def enlarge(mask: Array, size: Size, settings: Settings) -> Array:
    """A mask at the input's size, with smooth outlines in place of the working size's steps."""
    if size_of(mask) == size:
        return mask
    large: Array = cv2.threshold(cv2.resize(blur(mask, 0.6), size), 127, 255, cv2.THRESH_BINARY)[1]
    if settings.regions:
        large &= watched_area(settings.regions, size)
    return large
