"""The drawing surface for one pose of a figure."""

from collections.abc import Sequence

import cv2
import numpy as np

from bgmodel.imaging import Array

# The parts of a figure, each with a paint of its own.
MAIN, SECOND, SKIN, DARK, BLACK, THIRD, EXTRA = range(1, 8)
PARTS = 7
Point = tuple[float, float]


class Sketch:
    """A square picture of part numbers, 0 for none. Points run from -1 to 1; y points down.

    Attributes:
        shade: the factor on each pixel's paint. What is drawn gets the present `light`.
        yaw, pitch: where a solid figure is heading, and how steeply the camera looks down on it.
        corners: of a solid figure, (n, 3): the point on the ground below each, and its height.
            The first four are those of its footprint, from the rear to the front.
    """

    def __init__(self, side: int, yaw: float, pitch: float) -> None:
        self.parts, self._half = np.zeros((side, side), np.uint8), side / 2
        self.shade, self.light = np.ones((side, side), np.float32), 1.0
        self.yaw, self.pitch = yaw, pitch
        self.corners: Array | None = None

    def polygon(self, points: Sequence[Point] | Array, part: int) -> None:
        cv2.fillPoly(self.parts, [pixels := self._pixels(points)], (int(part),))
        cv2.fillPoly(self.shade, [pixels], (self.light,))

    def oval(self, centre: Point, axes: Point, part: int, angle: float = 0) -> None:
        self.polygon(ellipse(centre, axes, angle), part)

    def limb(
        self, start: Point, angles: Sequence[float], length: float, width: float, part: int
    ) -> Point:
        """Draw a jointed stroke, with angles from straight down, and return its end."""
        points = [start]
        for angle in angles:
            x, y = points[-1]
            points.append((x + length * np.sin(angle), y + length * np.cos(angle)))
        thickness = max(1, round(width * self._half))
        cv2.polylines(self.parts, [self._pixels(points)], False, (part,), thickness)
        return points[-1]

    def _pixels(self, points: Sequence[Point] | Array) -> Array:
        return np.asarray((np.asarray(points) + 1) * self._half, np.int32)


def ellipse(centre: Point, axes: Point, angle: float = 0) -> Array:
    turns = np.linspace(0, 2 * np.pi, 20)
    rim = (axes[0] * np.cos(turns) + 1j * axes[1] * np.sin(turns)) * np.exp(1j * angle)
    return np.asarray(np.column_stack([rim.real, rim.imag]) + centre)
