"""Carrying pictures between a view's canvas and a frame."""

from dataclasses import dataclass

import cv2
import numpy as np

from bgmodel.imaging import Array, Size, blur, size_of
from bgmodel.imaging.homographies import magnification

DEGREE = 3  # of a bend; a lens's own distortion is cubic


@dataclass(frozen=True, eq=False)
class Warp:
    """`matrix` takes fractions of the canvas to fractions of the frame.

    `bend` is what a homography cannot say, mostly of the lens: for x and for y, the coefficients
    of a polynomial over the frame, by which each point lies off its expected place.
    """

    matrix: Array
    bend: Array | None = None

    def into_frame(self, size: Size) -> "Resampling":
        x, y = _grid(size)
        if self.bend is not None:
            across, down = _bent(self.bend, size)
            x, y = x - across, y - down
        return Resampling(*_mapped(np.linalg.inv(self.matrix), x, y), np.linalg.inv(self.matrix))

    def onto_canvas(self, size: Size) -> "Resampling":
        x, y = expected = _mapped(self.matrix, *_grid(size))
        if self.bend is not None:
            field = _bent(self.bend, (64, 64))
            for _ in range(2):
                across, down = Resampling(x, y, self.matrix).of(field)
                x, y = expected[0] + across, expected[1] + down
        return Resampling(x, y, self.matrix)


@dataclass(frozen=True, eq=False)
class Resampling:
    """For each pixel of a new picture, where it lies in the old one, in fractions."""

    x: Array
    y: Array
    matrix: Array

    @property
    def inside(self) -> Array:
        return (self.x > 0) & (self.x < 1) & (self.y > 0) & (self.y < 1)

    def of(self, planes: Array, method: int = cv2.INTER_LINEAR) -> Array:
        """(..., h, w). Beyond the old picture, its border is repeated."""
        (width, height), size = size_of(planes), size_of(self.x)
        x, y = self.x * width - 0.5, self.y * height - 0.5
        shrinking = float(magnification(self.matrix)) * np.sqrt(
            width * height / (size[0] * size[1])
        )
        out = np.empty((*planes.shape[:-2], *self.x.shape), planes.dtype)
        for old, new in zip(
            planes.reshape(-1, height, width), out.reshape(-1, *self.x.shape), strict=True
        ):
            if shrinking > 1.2 and method != cv2.INTER_NEAREST:
                old = blur(old, min(0.4 * np.sqrt(shrinking**2 - 1), 4))
            cv2.remap(old, x, y, method, new, cv2.BORDER_REPLICATE)
        return out


def powers(fractions: Array) -> Array:
    """(n, DEGREE + 1), of the distance from the middle."""
    return np.vander(2 * fractions - 1, DEGREE + 1, increasing=True)


def _grid(size: Size) -> tuple[Array, Array]:
    x, y = ((np.arange(side, dtype=np.float32) + 0.5) / side for side in size)
    return x[None], y[:, None]


def _bent(bend: Array, size: Size) -> Array:
    x, y = _grid(size)
    return (powers(y.ravel()) @ bend @ powers(x.ravel()).T).astype(np.float32)


def _mapped(matrix: Array, x: Array, y: Array) -> tuple[Array, Array]:
    first, second, last = (
        a * x + (b * y + c) for a, b, c in (matrix / np.abs(matrix).max()).tolist()
    )
    last = np.maximum(last, 1e-4)  # behind the camera
    return (first / last).clip(-2, 3), (second / last).clip(-2, 3)
