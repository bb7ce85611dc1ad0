"""What the camera does: keep still, shake, or pan and zoom.

Water, leaves and crowds move much as the whole picture would. So a motion counts as the camera's
only if it makes the texture of two frames agree that lie too far apart for those to keep theirs.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import cv2
import numpy as np

from bgmodel.imaging import Array, resize, shrunk_size, size_of
from bgmodel.model.alignment import Tracker, overlap, texture_of, to_model, travel
from bgmodel.parallel import Threads

SURVEYED_SAMPLES = 32
PAIRS_PER_LAG = 4
ROAMING = 0.12  # share of the frame's longer side
MATCHING_SIZE = 320
LEAST_MATCHES = 15
LEAST_SPAN = 0.2  # share of the frame, in the box around the matches
CELLS, CELL = 6, 20  # cells across a picture, and pixels across a cell
SAME_TEXTURE = 0.6  # the correlation of two cells that show the same thing
LEAST_TEXTURE = 3.0  # a blank or black cell shows nothing
SAME_VIEW, OTHER_VIEW = 0.4, 0.15  # shares of the cells that agree


@dataclass(frozen=True)
class CameraMotion:
    shakes: bool
    roams: bool  # pans or zooms, which no fixed background can follow


def survey(lumas: Sequence[Array], threads: Threads) -> CameraMotion:
    """What the camera does over these frames, which are in order of time."""
    small = shrunk_size(size_of(lumas[0]), MATCHING_SIZE)
    lumas = [resize(luma, small) for luma in lumas[:: -(-len(lumas) // SURVEYED_SAMPLES)]]
    half = len(lumas) // 2
    jolts = threads.map(lambda pair: _jolted(*pair), zip(lumas, lumas[half:], strict=False))
    pairs = [
        (lumas[first], lumas[first + lag])
        for lag in (1, 2, 4, 8, 16, 24)
        for first in range(0, len(lumas) - lag, max(1, (len(lumas) - lag) // PAIRS_PER_LAG))
    ]
    swings = threads.map(lambda pair: _swung(*pair), pairs)
    return CameraMotion(shakes=any(jolts), roams=bool(sum(swings) >= 2))


def _jolted(first: Array, second: Array) -> bool:
    warp = Tracker(first).warp_to(second)
    if warp is None:
        return False
    moved, unmoved = _correlations(first, second, warp), _correlations(first, second)
    return _agreeing(moved) > SAME_VIEW and moved.sum() > unmoved.sum()


def _swung(first: Array, second: Array) -> bool:
    """Whether no part of the view stayed in place, and the rest is found again far away."""
    if _agreeing(_correlations(first, second)) > OTHER_VIEW:
        return False
    warp = _matched_warp(first, second)
    extent = np.array(size_of(first))
    if warp is None or travel(warp, extent) < ROAMING * extent.max():
        return False
    return _agreeing(_correlations(first, second, warp)) > SAME_VIEW


def _matched_warp(first: Array, second: Array) -> Array | None:
    """From matching features, which unlike tracking can bridge any distance."""
    scale = MATCHING_SIZE / max(first.shape)
    detector = cv2.ORB.create(400, nlevels=4, edgeThreshold=16, fastThreshold=10)
    (points, looks), (other_points, other_looks) = (
        detector.detectAndCompute(texture_of(cv2.resize(luma, None, fx=scale, fy=scale)), None)
        for luma in (first, second)
    )
    if min(len(points), len(other_points)) < LEAST_MATCHES:
        return None
    matches = cv2.BFMatcher(cv2.NORM_HAMMING, crossCheck=True).match(looks, other_looks)
    if len(matches) < LEAST_MATCHES:
        return None
    before = np.array([points[match.queryIdx].pt for match in matches]) / scale
    after = np.array([other_points[match.trainIdx].pt for match in matches]) / scale
    warp, agreeing = cv2.estimateAffinePartial2D(before, after, ransacReprojThreshold=2 / scale)
    if warp is None or agreeing.sum() < LEAST_MATCHES:
        return None
    # One thing that crosses a blank view matches itself too, but spans little of it.
    spanned = np.ptp(before[agreeing.ravel() > 0], axis=0) / size_of(first)
    return warp if spanned.prod() > LEAST_SPAN else None


def _correlations(first: Array, second: Array, warp: Array | None = None) -> Array:
    """Of each cell that both frames see, and in which both have texture."""
    seen = np.ones(first.shape, bool)
    if warp is not None:
        seen, second = overlap(second, warp, in_model=True), to_model(second[None], warp)[0]
    size = (CELLS * CELL,) * 2
    pictures = [texture_of(resize(luma, size)) for luma in (first, second)]
    grid = np.array(pictures, np.float32).reshape(2, CELLS, CELL, CELLS, CELL)
    for axis in (2, 4):  # a kerb or a pole looks the same all along itself
        grid -= grid.mean(axis=axis, keepdims=True)
    contrast = np.sqrt(np.square(grid).mean(axis=(2, 4)))
    inside = resize(seen.astype(np.float32), (CELLS, CELLS), by_area=True) > 0.9
    telling = inside & (contrast.min(axis=0) > LEAST_TEXTURE)
    return np.asarray(grid.prod(axis=0).mean(axis=(1, 3))[telling] / contrast.prod(axis=0)[telling])


def _agreeing(correlations: Array) -> float:
    return np.count_nonzero(correlations > SAME_TEXTURE) / max(len(correlations), 2 * CELLS)
