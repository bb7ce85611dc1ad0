"""Measuring how the camera moved. A warp is a 2×3 matrix from the model's view to a frame's."""

import cv2
import numpy as np

from bgmodel.imaging import Array, Size, blur, resize_planes, shrunk_size, size_of

TRACKING_SIZE = 320
GRID = 9  # one corner is tracked in each cell, so no single object can outvote the scene
WINDOW = 15  # pixels around a corner
LEAST_AGREEING = 8
STILL = 0.3  # pixels, at the tracking size


class Tracker:
    """Finds the shift, turn and scale between a reference picture and others."""

    def __init__(self, luma: Array) -> None:
        self._size = size_of(luma)
        self._reference = texture_of(luma)
        self._corners = _spread_corners(self._reference)

    def warp_to(self, luma: Array) -> Array | None:
        """The warp onto `luma`; None where the camera is still or its motion cannot be told."""
        if len(self._corners) < LEAST_AGREEING:
            return None
        moved, found, _ = cv2.calcOpticalFlowPyrLK(
            self._reference, texture_of(luma), self._corners, self._corners.copy(),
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
        if (np.ptp(voters, axis=0) < extent / 2).any() or travel(warp, extent) < STILL:
            return None
        warp[:, 2] *= np.array(self._size) / extent
        return warp


def to_frame(planes: Array, warp: Array) -> Array:
    return _warp(planes, warp, cv2.INTER_LINEAR)


def to_model(planes: Array, warp: Array) -> Array:
    return _warp(planes, warp, cv2.INTER_LINEAR | cv2.WARP_INVERSE_MAP)


def overlap(planes: Array, warp: Array, *, in_model: bool) -> Array:
    """Which pixels of the model's view, or of the frame's, the other one also sees."""
    flags = cv2.INTER_NEAREST | (cv2.WARP_INVERSE_MAP if in_model else 0)
    everywhere = np.ones(planes.shape[-2:], np.uint8)
    return cv2.warpAffine(everywhere, warp, size_of(planes), flags=flags).view(bool)


def _warp(planes: Array, warp: Array, flags: int) -> Array:
    return np.stack([
        cv2.warpAffine(plane, warp, size_of(plane), flags=flags, borderMode=cv2.BORDER_REPLICATE)
        for plane in planes
    ])  # fmt: skip


def travel(warp: Array, extent: Array) -> float:
    """The farthest that a corner of the picture moves."""
    corners = np.array([(0, 0), (0, 1), (1, 0), (1, 1)]) * extent
    return float(np.linalg.norm(corners @ warp[:, :2].T + warp[:, 2] - corners, axis=1).max())


def texture_of(luma: Array) -> Array:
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


def rescaled(warp: Array, size: Size, new_size: Size) -> Array:
    """A warp of pictures of `size`, for those of another."""
    return np.column_stack([warp[:, :2], warp[:, 2] * new_size / size])
