"""Measuring how the camera moved. A warp is a 2×3 matrix from the model's view to a frame's."""

import itertools
from collections.abc import Sequence
from dataclasses import dataclass

import cv2
import numpy as np

from bgmodel.imaging import Array, blur, resize_planes, shrunk_size, size_of
from bgmodel.parallel import Threads

TRACKING_SIZE = 320
GRID = 9  # one corner is tracked in each cell, so no single object can outvote the scene
WINDOW = 15  # pixels around a corner
LEAST_AGREEING = 8
STILL = 0.3  # pixels, at the tracking size
SURVEYED_SAMPLES = 32
ROAMING = 0.15  # share of the frame's longer side
VIEW_CELLS, VIEW_CELL = 6, 12  # cells across a picture, and pixels across a cell
SAME_TEXTURE = 0.5  # the correlation of two cells that show the same thing
LEAST_TEXTURE = 5.0  # a blank or black cell shows nothing


@dataclass(frozen=True)
class CameraMotion:
    shakes: bool
    roams: bool  # pans or zooms, which no fixed background can follow


class Tracker:
    """Finds the shift, turn and scale between a reference picture and others."""

    def __init__(self, luma: Array) -> None:
        self._size = size_of(luma)
        self._reference = _texture(luma)
        self._corners = _spread_corners(self._reference)

    def warp_to(self, luma: Array) -> Array | None:
        """The warp onto `luma`; None where the camera is still or its motion cannot be told."""
        if len(self._corners) < LEAST_AGREEING:
            return None
        moved, found, _ = cv2.calcOpticalFlowPyrLK(
            self._reference, _texture(luma), self._corners, self._corners.copy(),
            winSize=(WINDOW, WINDOW), maxLevel=3,
            criteria=(cv2.TERM_CRITERIA_COUNT | cv2.TERM_CRITERIA_EPS, 10, 0.03),
        )  # fmt: skip
        tracked = found.ravel() > 0
        before, after = self._corners[tracked], moved[tracked]
        if len(before) < LEAST_AGREEING:
            return None
        warp, agreeing = cv2.estimateAffinePartial2D(before, after, ransacReprojThreshold=1.0)
        if warp is None:
            return None
        voters = before[agreeing.ravel() > 0]
        extent = np.array(size_of(self._reference))
        unmoved = int(np.count_nonzero(np.abs(after - before).max(axis=1) < STILL / 2))
        if len(voters) < max(LEAST_AGREEING, len(self._corners) / 4, unmoved):
            return None
        if (np.ptp(voters, axis=0) < extent / 2).any() or _travel(warp, extent) < STILL:
            return None
        warp[:, 2] *= np.array(self._size) / extent
        return warp


def survey(lumas: Sequence[Array], threads: Threads) -> CameraMotion:
    """What the camera does over these frames, judged from one to the next."""
    chosen = _surveyed(lumas)
    steps = threads.map(lambda pair: Tracker(pair[0]).warp_to(pair[1]), itertools.pairwise(chosen))
    moves = [np.vstack([step, (0, 0, 1)]) for step in steps if step is not None]
    extent = np.array(size_of(lumas[0]))
    path = itertools.accumulate(moves, lambda so_far, move: move @ so_far)
    farthest = max((_travel(pose[:2], extent) for pose in path), default=0)
    return CameraMotion(shakes=bool(moves), roams=bool(farthest > ROAMING * extent.max()))


def view_changes(lumas: Sequence[Array], threads: Threads) -> bool:
    """Whether the camera was turned too fast to be tracked: many frames then share no texture."""
    lumas, size = _surveyed(lumas), (VIEW_CELLS * VIEW_CELL,) * 2
    textures = np.stack(threads.map(lambda luma: _texture(resize_planes(luma, size)), lumas))
    grid = textures.reshape(len(lumas), VIEW_CELLS, VIEW_CELL, VIEW_CELLS, VIEW_CELL)
    for axis in (2, 4):  # a kerb or a pole looks the same all along itself
        grid = grid - grid.mean(axis=axis, keepdims=True)
    cells = grid.transpose(1, 3, 0, 2, 4).reshape(VIEW_CELLS**2, len(lumas), -1)
    contrast = cells.std(axis=2, keepdims=True)
    cells /= np.maximum(contrast, 1)
    # From here on, by cell and pair of frames.
    telling = np.minimum(contrast, contrast.swapaxes(1, 2)) > LEAST_TEXTURE
    same = telling & (cells @ cells.swapaxes(1, 2) > SAME_TEXTURE * VIEW_CELL**2)
    unrelated = (telling.mean(axis=0) > 0.3) & (same.sum(axis=0) < 0.25 * telling.sum(axis=0))
    return bool(unrelated.mean() > 0.2)


def to_frame(planes: Array, warp: Array) -> Array:
    return _warp(planes, warp, cv2.INTER_LINEAR)


def to_model(planes: Array, warp: Array) -> Array:
    return _warp(planes, warp, cv2.INTER_LINEAR | cv2.WARP_INVERSE_MAP)


def overlap(planes: Array, warp: Array, *, in_model: bool) -> Array:
    """Which pixels of the model's view, or of the frame's, the other one also sees."""
    flags = cv2.INTER_NEAREST | (cv2.WARP_INVERSE_MAP if in_model else 0)
    everywhere = np.ones(planes.shape[-2:], np.uint8)
    return cv2.warpAffine(everywhere, warp, size_of(planes), flags=flags).view(bool)


def _surveyed(lumas: Sequence[Array]) -> Sequence[Array]:
    return lumas[:: -(-len(lumas) // SURVEYED_SAMPLES)]


def _warp(planes: Array, warp: Array, flags: int) -> Array:
    return np.stack([
        cv2.warpAffine(plane, warp, size_of(plane), flags=flags, borderMode=cv2.BORDER_REPLICATE)
        for plane in planes
    ])  # fmt: skip


def _travel(warp: Array, extent: Array) -> float:
    """The farthest that a corner of the picture moves."""
    corners = np.array([(0, 0), (0, 1), (1, 0), (1, 1)]) * extent
    return float(np.linalg.norm(corners @ warp[:, :2].T + warp[:, 2] - corners, axis=1).max())


def _texture(luma: Array) -> Array:
    """Local contrast, which a change of light leaves as it is."""
    small = resize_planes(luma, shrunk_size(size_of(luma), TRACKING_SIZE)).astype(np.float32)
    ratio = (blur(small, 0.8) + 8) / (cv2.blur(small, (21, 21)) + 8)
    return np.clip(ratio * 160 - 32, 0, 255).astype(np.uint8)


def _spread_corners(texture: Array) -> Array:
    """The strongest corner in each cell of a grid, where there is one."""
    strength = cv2.cornerMinEigenVal(texture, 7)
    height, width = (side // GRID for side in texture.shape)
    if min(texture.shape) < 3 * WINDOW:  # one object would be seen from every corner
        return np.empty((0, 2), np.float32)
    grid = strength[: height * GRID, : width * GRID].reshape(GRID, height, GRID, width)
    cells = grid.swapaxes(1, 2).reshape(GRID * GRID, -1)
    row, column = np.divmod(np.arange(GRID * GRID), GRID)
    down, across = np.divmod(cells.argmax(axis=1), width)
    corners = np.stack([column * width + across, row * height + down], axis=1)
    return corners[cells.max(axis=1) > 3e-4].astype(np.float32)
