"""A quick look at whether the camera moves at all. Most do not, and are spared the rest.

A fixed camera is assumed for as long as the samples' median explains them. Water, leaves and crowds
move much as the whole picture would. So a motion counts as the camera's only if it makes the
texture of two frames agree that lie too far apart for those to keep theirs.
"""

from collections.abc import Sequence
from functools import cache
from itertools import accumulate
from typing import NamedTuple

import cv2
import numpy as np

from bgmodel.camera.evidence import CLEARLY, MOST, MUCH, RARE, SOME, WITNESSES
from bgmodel.camera.features import find_features, rough_matches
from bgmodel.camera.registration import APART, Reference, texture_of, tracking_luma
from bgmodel.camera.stillness import FixedCamera
from bgmodel.camera.warps import Warp
from bgmodel.imaging import Array, resize, size_of
from bgmodel.imaging.homographies import travel
from bgmodel.parallel import Threads

PAIRS = 10  # of samples, on which a motion is tried
CELLS, CELL = 6, 20  # cells across a picture, and pixels across a cell
SAME_TEXTURE = 0.6  # the correlation of two cells that show the same thing
LEAST_TEXTURE = 3.0  # a blank or black cell shows nothing
GLIMPSE = 2  # cells of a view that is mostly covered
SHAKE = 0.07  # share of the frame, beyond which the camera has moved on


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
    fixed, everywhere = FixedCamera(lumas), np.ones(count, bool)
    # Parts on a plain belt move as one, just as a scene does when the camera pans.
    if np.count_nonzero(fixed.shares > SOME) < WITNESSES:
        return CameraMotion(_shakes(lumas, fixed, threads), False, everywhere)
    shared = _shared_cells(cells := np.stack(list(map(_cells, fixed.small)), axis=1))
    pans, home = _leaves_home(lumas, cells, shared)
    half = [(n, n + count // 2) for n in range(0, count // 2, 1 + count // (2 * PAIRS + 1))]
    # Two that agree in most of their cells need no motion to explain them.
    half = [(a, b) for a, b in half if shared[a, b] < MOST * shared[a, a]]
    warps = threads.map(lambda pair: _between(lumas[pair[0]], lumas[pair[1]], np.eye(3)), half)
    motions = np.array([travel(warp.matrix, (1, 1)) for warp in warps if warp])
    # In a slow zoom, the middle of the picture stays at home.
    drifts = np.count_nonzero(motions > SHAKE) > max(1, len(motions) / 2)
    if pans or drifts:
        return CameraMotion(bool(len(motions)), True, home & (home.mean() >= MOST) & (not drifts))
    return CameraMotion(_shakes(lumas, fixed, threads), False, home & (home.mean() >= MOST))


def _shakes(lumas: Sequence[Array], fixed: FixedCamera, threads: Threads) -> bool:
    """Whether a small motion explains some samples clearly better than a fixed camera does."""
    order = np.argsort(-fixed.shares)
    ranks = np.unique(np.geomspace(1, len(order), PAIRS).round().astype(int)) - 1
    usual = Reference(tracking_luma(lumas[order[-1]]))

    def votes(number: int) -> int:
        if not (warp := _motion(usual, luma := tracking_luma(lumas[number]), np.eye(3))):
            return 0
        steadied = warp.onto_canvas(size_of(luma)).of(luma, cv2.INTER_CUBIC)
        left = fixed.unexplained(steadied) / fixed.shares[number]
        # A large jolt blurs the picture, which can then be explained only a little better.
        large = travel(warp.matrix, size_of(luma)) > APART
        return WITNESSES if large and left < 1 else int(left < CLEARLY)

    tried = [number for number in order[ranks].tolist() if fixed.shares[number] > RARE]
    return any(total >= WITNESSES for total in accumulate(threads.stream(votes, tried)))


def _shared_cells(cells: Array) -> Array:
    """For each two samples, in how many cells they show the same thing."""
    agree = cells @ cells.swapaxes(1, 2) > SAME_TEXTURE
    constant = agree.mean(axis=(1, 2)) > 1 - RARE
    # A burnt-in caption has less than a row of cells.
    return np.asarray(agree[~constant | (constant.sum() >= CELLS)].sum(axis=0))


def _leaves_home(lumas: Sequence[Array], cells: Array, shared: Array) -> tuple[bool, Array]:
    """Whether some samples show other places than the commonest, and which ones show that."""
    home = shared[np.minimum(shared, 4 * GLIMPSE).sum(axis=1).argmax()] >= GLIMPSE
    away = np.flatnonzero(~home & (cells.any(axis=2).sum(axis=0) >= CELLS))
    lasting = np.abs(np.subtract.outer(away, away)) > WITNESSES  # water does not keep its look
    recurring = ((shared[np.ix_(away, away)] >= 2 * CELLS) & lasting).any(axis=1)
    if recurring.sum() >= WITNESSES:
        return True, home
    return len(away) >= WITNESSES and _swings(lumas, away, shared), home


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
        _between(lumas[first], lumas[second], matrix) is not None
        for first, second in pairs[:: max(1, len(pairs) // PAIRS)]
        for _, matrix in rough_matches([features(first)], features(second))
    )
    return sum(found) >= 2


def _between(first: Array, second: Array, guess: Array) -> Warp | None:
    return _motion(Reference(tracking_luma(first)), tracking_luma(second), guess)


def _motion(reference: Reference, second: Array, guess: Array) -> Warp | None:
    """The camera's; None unless there is one for sure."""
    first, match = reference.luma, reference.match(texture_of(second), guess, rigid=True)
    if match is None or np.array_equal(match.warp.matrix, np.eye(3)):
        return None
    moved, unmoved = _correlations(first, second, match.warp), _correlations(first, second)
    sure = _agreeing(moved) > MUCH and moved.sum() > unmoved.sum()
    return match.warp if sure else None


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
