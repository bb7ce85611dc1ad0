"""Simulates what changes the picture without being foreground: light, weather and the camera."""

import math
from dataclasses import dataclass

import cv2
import numpy as np

from bgmodel.demo.canvas import Colour, grain
from bgmodel.demo.street import CANAL, TREE_HEIGHT, TREE_RADIUS, TREES

# In infrared, leaves turn bright and blue turns dark.
_INFRARED = np.tile([0.45, 0.75, -0.4], (3, 1))


@dataclass(frozen=True)
class Light:
    """Describes a change of light that affects both the moving objects and the street.

    Attributes:
        start, end: when it comes and when it goes, in seconds; by default it stays.
        gain: the factor on brightness, or one each for red, green and blue.
        ramp: the seconds it takes to come and to go; 0 is a switch.
        area: (left, top, right, bottom) in fractions of the frame, if not all of it.
        infrared: the camera sees in grey, with other contrasts.
    """

    start: float
    end: float = math.inf
    gain: float | Colour = 1.0
    ramp: float = 0.0
    area: tuple[float, float, float, float] | None = None
    infrared: bool = False

    def apply(self, picture: np.ndarray, time: float) -> np.ndarray:
        strength = self._ramp_at(time - self.start) - self._ramp_at(time - self.end)
        if strength == 0:
            return picture
        full = np.reshape(self.gain, (-1, 1)) * (_INFRARED if self.infrared else np.eye(3))
        lit = cv2.transform(picture, strength * full + (1 - strength) * np.eye(3))
        if self.area is None:
            return lit
        left, top, right, bottom = self.area
        rows, columns = picture.shape[:2]
        inside = np.outer(_soft_span(rows, top, bottom), _soft_span(columns, left, right))
        return cv2.blendLinear(lit, picture, inside, 1 - inside)

    def _ramp_at(self, elapsed: float) -> float:
        return min(1.0, max(0.0, elapsed / self.ramp)) if self.ramp else float(elapsed >= 0)


def _soft_span(length: int, start: float, end: float) -> np.ndarray:
    """Return weights that are 1 from `start` to `end`, and fade to 0 just outside."""
    at = np.linspace(0, 1, length, dtype=np.float32)
    return np.clip(1 + np.minimum(at - start, end - at) / 0.04, 0, 1)


@dataclass(frozen=True)
class Camera:
    """Describes the camera's motion. By default it is still.

    Attributes:
        shake: the standard deviation of each frame's jolt, in frame heights.
        pan: frame widths a second, to the right.
        zoom: the factor by which the view is magnified each second.
    """

    shake: float = 0.0
    pan: float = 0.0
    zoom: float = 1.0

    def view(self, size: tuple[int, int], time: float, rng: np.random.Generator) -> np.ndarray:
        """Return the 2×3 matrix that maps a pixel of the street to its position in the frame."""
        scale = self.zoom**time
        shift = (1 - scale) * np.array(size) / 2 + self.shake * size[1] * rng.standard_normal(2)
        return np.column_stack([scale * np.eye(2), shift - (self.pan * time * size[0], 0)])


class Ripples:
    """Sways the trees and ripples the canal, by waves whose phase varies from place to place."""

    def __init__(self, size: tuple[int, int], seed: int, *, leaves: bool, water: bool) -> None:
        rng = np.random.default_rng([seed, 1])
        width, height = size
        self._y, self._x = np.mgrid[:height, :width].astype(np.float32)
        x, y = self._x / height, self._y / height
        self._water = np.clip((y - CANAL) * 30, 0, 1) * water
        self._reach = 0.012 * height * self._water
        for share in TREES if leaves else ():
            distance = np.hypot(x - share * width / height, y - TREE_HEIGHT) / TREE_RADIUS
            self._reach += 0.007 * height * np.clip(5 * (1.15 - distance), 0, 1)
        self._phases = [2 * grain(size, 14, rng) + waves * y * (y > CANAL) for waves in (170, 260)]
        # Speeds vary too: with one for all, a few frames would span the motion exactly.
        self._speeds = [speed + 0.4 * grain(size, 10, rng) for speed in (4.1, -6.7)]

    def apply(self, picture: np.ndarray, time: float) -> np.ndarray:
        swell = 20 * math.sin(time / 20)  # bounded, or neighbours would drift apart into noise
        across, down = (
            np.sin(phase + speed * swell)
            for phase, speed in zip(self._phases, self._speeds, strict=True)
        )
        x, y = self._x + self._reach * across, self._y + 0.5 * self._reach * down
        moved = cv2.remap(picture, x, y, cv2.INTER_LINEAR, borderMode=cv2.BORDER_REFLECT)
        glints = (45 * self._water * np.maximum(across * down, 0) ** 2).astype(np.uint8)
        return cv2.add(moved, cv2.cvtColor(glints, cv2.COLOR_GRAY2RGB))


def add_rain(picture: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    rows, columns = picture.shape[:2]
    tops = rng.uniform(-0.05, 1, (120, 2)) * (columns, rows)
    bottoms = tops + rng.uniform(0.02, 0.06, (120, 1)) * (0.2 * rows, rows)
    streaks = list(np.stack([tops, bottoms], axis=1).astype(np.int32))
    wet = cv2.polylines(
        picture.copy(), streaks, False, (225, 230, 238), 1 + rows // 720, cv2.LINE_AA
    )
    opacity = min(0.3, rows / 900)  # a drop is thinner than a small frame's pixel
    return cv2.addWeighted(wet, opacity, picture, 1 - opacity, 0)
