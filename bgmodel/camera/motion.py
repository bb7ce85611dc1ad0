"""A quick look at whether the camera moves at all. Most do not, and are spared the rest.

Water, leaves and crowds move much as the whole picture would. So a motion counts as the camera's
only if it makes the texture of two frames agree that lie too far apart for those to keep theirs.
"""

from collections.abc import Sequence
from functools import cache
from typing import NamedTuple

import numpy as np

from bgmodel.camera.features import find_features, rough_matches
from bgmodel.camera.registration import Reference, texture_of, tracking_luma
from bgmodel.camera.stillness import unexplained
from bgmodel.camera.warps import Warp
from bgmodel.imaging import Array, resize, size_of
from bgmodel.imaging.homographies import travel
from bgmodel.parallel import Threads

JOLT_PAIRS, SWING_PAIRS = 14, 12  # that are tried
CELLS, CELL = 6, 20  # cells across a picture, and pixels across a cell
SAME_TEXTURE = 0.6  # the correlation of two cells that show the same thing
LEAST_TEXTURE = 3.0  # a blank or black cell shows nothing
SAME_VIEW = 0.4  # share of the cells that agree
# Cells: those of a view that is mostly covered, and more than a burnt-in caption has.
GLIMPSE, CAPTION = 2, 6
DRIFT = 0.06  # share of the frame
LASTING = 4  # samples, over which water does not keep its look
OBJECTS = 0.25  # share of the picture that moving things may leave unexplained
LEAST_AWAY, MOSTLY = 3, 0.75  # samples, and a share of them


class CameraMotion(NamedTuple):
    """`home` marks the samples that surely show one view, or none if most do not."""

    shakes: bool
    pans: bool  # it pans, zooms or changes between views
    home: Array


def detect_motion(lumas: Sequence[Array], threads: Threads, camera: str = "auto") -> CameraMotion:
    """`lumas` are in order of time. `camera` is the setting of that name."""
    count = len(lumas)
    if camera != "auto":
        moving = camera == "moving"
        return CameraMotion(moving, moving, np.full(count, not moving))
    cells = np.stack(threads.map(lambda luma: _cells(tracking_luma(luma)), lumas), axis=1)
    agree = cells @ cells.swapaxes(1, 2) > SAME_TEXTURE
    constant = agree.mean(axis=(1, 2)) > 0.95
    shared = agree[~constant | (constant.sum() >= CAPTION)].sum(axis=0)
    home = shared[np.minimum(shared, 4 * GLIMPSE).sum(axis=1).argmax()] >= GLIMPSE

    away = np.flatnonzero(~home & (cells.any(axis=2).sum(axis=0) >= CAPTION))
    lags = np.abs(np.subtract.outer(away, away))
    recurring = ((shared[np.ix_(away, away)] >= 2 * CELLS) & (lags >= LASTING)).any(axis=1)
    pans = recurring.sum() >= LEAST_AWAY or (
        len(away) >= LEAST_AWAY and _swings(lumas, away, shared)
    )
    half = list(zip(lumas, lumas[count // 2 :], strict=False))[
        : count // 2 : 1 + count // (2 * JOLT_PAIRS + 1)
    ]
    motions = np.array(threads.map(lambda pair: _motion(*pair, np.eye(3)), half))
    # In a slow zoom, the middle of the picture stays at home.
    drifts = np.count_nonzero(motions > DRIFT) > max(1, 0.5 * np.count_nonzero(motions))
    # Parts on a plain belt move as one, just as a scene does when the camera pans.
    if (pans or drifts) and np.count_nonzero(unexplained(lumas) > OBJECTS) < LEAST_AWAY:
        return CameraMotion(bool(motions.any()), False, np.ones(count, bool))
    at_home = home & (home.mean() >= MOSTLY) & (not drifts)
    return CameraMotion(bool(motions.any()), bool(pans or drifts), at_home)


def _swings(lumas: Sequence[Array], away: Array, shared: Array) -> bool:
    """Whether samples with nothing in the same place are found again elsewhere in each other."""
    features = cache(
        lambda number: find_features(small := tracking_luma(lumas[number]), max(small.shape))
    )
    pairs = [
        (n - lag, n)
        for lag in (1, 2, 4, 8, 16)
        for n in away.tolist()
        if n >= lag and shared[n - lag, n] < 2 * GLIMPSE
    ]
    found = (
        _motion(lumas[first], lumas[second], matrix) > 0
        for first, second in pairs[:: max(1, len(pairs) // SWING_PAIRS)]
        for _, matrix in rough_matches([features(first)], features(second))
    )
    return sum(found) >= 2


def _motion(first: Array, second: Array, guess: Array) -> float:
    """The camera's, as a share of the frame; 0 if there is none for sure."""
    first, second = tracking_luma(first), tracking_luma(second)
    match = Reference(first).match(texture_of(second), guess, rigid=True)
    if match is None or np.array_equal(match.warp.matrix, np.eye(3)):
        return 0.0
    moved, unmoved = _correlations(first, second, match.warp), _correlations(first, second)
    sure = _agreeing(moved) > SAME_VIEW and moved.sum() > unmoved.sum()
    return float(travel(match.warp.matrix, (1, 1))) * bool(sure)


def _cells(luma: Array) -> Array:
    """(cells, pixels): the texture of each, of unit length; or zero where there is none."""
    grid = texture_of(resize(luma, (CELLS * CELL,) * 2)).astype(np.float32)
    grid = grid.reshape(CELLS, CELL, CELLS, CELL).swapaxes(1, 2)
    for axis in (2, 3):  # a kerb or a pole looks the same all along itself
        grid = grid - grid.mean(axis=axis, keepdims=True)
    cells = grid.reshape(CELLS**2, -1)
    lengths = np.linalg.norm(cells, axis=1, keepdims=True)
    return np.asarray(cells / np.where(lengths > LEAST_TEXTURE * CELL, lengths, np.inf))


def _correlations(first: Array, second: Array, warp: Warp | None = None) -> Array:
    """Of each cell that both frames see, and in which both have texture."""
    seen = np.ones(first.shape, bool)
    if warp is not None:
        onto = warp.onto_canvas(size_of(first))
        seen, second = onto.inside, onto.of(second)
    ours, theirs = _cells(first), _cells(second)
    inside = resize(seen.astype(np.float32), (CELLS, CELLS), by_area=True).ravel() > 0.9
    return np.asarray((ours * theirs).sum(axis=1)[inside & ours.any(axis=1) & theirs.any(axis=1)])


def _agreeing(correlations: Array) -> float:
    return np.count_nonzero(correlations > SAME_TEXTURE) / max(len(correlations), 2 * CELLS)
