"""Plane-to-plane mappings as 3×3 matrices. Points are mostly fractions of a picture."""

import numpy as np

from bgmodel.imaging.planes import Array
from bgmodel.imaging.resizing import Size

CORNERS = np.array([(0, 0), (1, 0), (1, 1), (0, 1)], float)
_HORIZON = 1e-3  # what lies behind the camera is put very far away


def project(matrix: Array, points: Array) -> Array:
    """(..., n, 2) points by (..., 3, 3) matrices."""
    moved = points @ matrix[..., :2].swapaxes(-1, -2) + matrix[..., None, :, 2]
    return moved[..., :2] / np.maximum(
        moved[..., 2:], _HORIZON * np.abs(moved).max(axis=-1, keepdims=True)
    )


def to_pixels(size: Size) -> Array:
    """From fractions to OpenCV's coordinates, in which a pixel's centre is whole."""
    return np.array([[size[0], 0, -0.5], [0, size[1], -0.5], [0, 0, 1]])


def to_fractions(size: Size) -> Array:
    """From pixels, counted from the picture's corner."""
    return np.diag([1 / size[0], 1 / size[1], 1])


def onto_box(low: Array, high: Array) -> Array:
    """From fractions of the rectangle between two corners."""
    return np.array([[high[0] - low[0], 0, low[0]], [0, high[1] - low[1], low[1]], [0, 0, 1]])


def travel(matrix: Array, size: Size) -> Array:
    """The farthest that a corner moves, in pixels of `size`."""
    return np.linalg.norm((project(matrix, CORNERS) - CORNERS) * size, axis=-1).max(axis=-1)


def magnification(matrix: Array) -> Array:
    """Of lengths, at the picture's middle."""
    middle, right, below = np.moveaxis(
        project(matrix, np.array([(0.5, 0.5), (0.51, 0.5), (0.5, 0.51)])), -2, 0
    )
    (a, b), (c, d) = np.moveaxis(right - middle, -1, 0), np.moveaxis(below - middle, -1, 0)
    return np.sqrt(np.abs(a * d - b * c)) / 0.01


def share_inside(matrix: Array) -> Array:
    """How much of a picture lands within the other."""
    steps = np.linspace(0.05, 0.95, 10)
    points = project(matrix, np.stack(np.meshgrid(steps, steps), axis=-1).reshape(-1, 2))
    return ((points >= 0) & (points <= 1)).all(axis=-1).mean(axis=-1)


def move_boxes(matrix: Array, boxes: Array) -> Array:
    """(n, 4) left, top, right and bottom, by one matrix or by one for each. They stay upright."""
    centres, halves = (boxes[:, 2:] + boxes[:, :2]) / 2, (boxes[:, 2:] - boxes[:, :2]) / 2
    moved = project(matrix, centres[:, None] + halves[:, None] * [(0, 0), (1, 0), (0, 1)])
    halves = np.linalg.norm(moved[:, 1:] - moved[:, :1], axis=2)
    return np.hstack([moved[:, 0] - halves, moved[:, 0] + halves])
