"""Draws the people, cars and balls, and gives their positions over time."""

import math
from dataclasses import dataclass
from typing import Literal

import cv2
import numpy as np

from bgmodel.demo.canvas import Canvas, Colour, Point, shade

_SKIN, _DARK, _GLASS = (214, 164, 130), (30, 30, 34), (52, 70, 88)
_STRIDE = 0.9  # heights that a person covers in two steps


@dataclass(frozen=True)
class Mover:
    """Describes an object that is foreground whenever it is in view, even while it stands still.

    Attributes:
        kind: a person, a car (2.7 times as long as it is high) or a ball.
        height: as a fraction of the frame's height.
        path: keyframes (seconds, x, y) of the point on the ground beneath it, in fractions of
            the frame. It waits at the first until that time, and stays at the last for good;
            a keyframe outside the frame makes it enter or leave.
        colour: RGB of the coat or the paint.
    """

    kind: Literal["person", "car", "ball"]
    height: float
    path: tuple[tuple[float, float, float], ...]
    colour: Colour = (200, 56, 48)

    def position(self, time: float) -> Point:
        times, xs, ys = zip(*self.path, strict=True)
        return float(np.interp(time, times, xs)), float(np.interp(time, times, ys))

    def sprite(
        self, time: float, foot: Point, height: float, aspect: float
    ) -> tuple[np.ndarray, tuple[int, int]]:
        """Return a premultiplied RGBA image, `height` pixels tall at `foot`, and its top left."""
        draw, reach = _KINDS[self.kind]
        left, top = math.floor(foot[0] - reach * height), math.floor(foot[1] - 1.05 * height)
        size = math.ceil(2 * reach * height) + 2, math.ceil(1.1 * height) + 2
        zoom = max(2, math.ceil(160 / height))
        travelled, facing = self._gait(time, aspect)
        canvas = Canvas(
            (size[0] * zoom, size[1] * zoom),
            scale=(facing * height * zoom, height * zoom),
            origin=((foot[0] - left) * zoom, (foot[1] - top) * zoom),
        )
        draw(canvas, self.colour, travelled)
        return cv2.resize(canvas.pixels, size, interpolation=cv2.INTER_AREA), (left, top)

    def _gait(self, time: float, aspect: float) -> tuple[float, int]:
        """Return the distance covered, in its own heights, and 1 or -1 for facing right or left."""
        keys = np.array(self.path, float)
        steps = np.diff(keys[:, 1:], axis=0) * (aspect, 1) / self.height
        # Whole steps between keyframes, so that a person stands with feet together.
        lengths = np.round(np.hypot(*steps.T) * 2 / _STRIDE) * _STRIDE / 2
        travelled = np.interp(time, keys[:, 0], np.concatenate([[0], np.cumsum(lengths)]))
        turns = [(start, dx) for start, dx in zip(keys[:-1, 0], steps[:, 0], strict=True) if dx]
        headings = [dx for n, (start, dx) in enumerate(turns) if n == 0 or start <= time]
        return float(travelled), -1 if headings and headings[-1] < 0 else 1


def _person(canvas: Canvas, coat: Colour, travelled: float) -> None:
    trousers = (26 + coat[2] / 6, 36 + coat[0] / 10, 58 + coat[1] / 6)

    def limb(top: Point, angle: float, bend: float, length: float) -> list[Point]:
        joint = top[0] + length * math.sin(angle), top[1] + length * math.cos(angle)
        angle += bend
        return [
            top,
            joint,
            (joint[0] + length * math.sin(angle), joint[1] + length * math.cos(angle)),
        ]

    def side(phase: float, light: float) -> None:
        swing = math.sin(phase)
        knee = 0.5 * abs(swing) * max(0.0, math.cos(phase + 0.9)) + 0.25 * max(0.0, -swing)
        leg = limb((0, -0.49), 0.4 * swing, -knee, 0.225)
        canvas.stroke(leg, 0.09, shade(trousers, light))
        x, y = leg[-1]
        canvas.stroke([(x - 0.01, y + 0.02), (x + 0.06, y + 0.02)], 0.05, _DARK)

    def arm(phase: float, light: float) -> None:
        sleeve = limb((0, -0.77), -0.5 * math.sin(phase) - 0.1, 0.4, 0.15)
        canvas.disc(sleeve[-1][0] + 0.005, sleeve[-1][1] + 0.03, 0.028, shade(_SKIN, light))
        canvas.stroke(sleeve, 0.065, shade(coat, light))

    phase = 2 * math.pi * travelled / _STRIDE
    arm(phase + math.pi, 0.65)
    side(phase + math.pi, 0.75)
    side(phase, 1)
    canvas.stroke([(0.005, -0.9), (0, -0.8)], 0.055, shade(_SKIN, 0.85))
    canvas.stroke([(0, -0.75), (0, -0.55)], 0.18, coat)
    canvas.box(-0.09, -0.56, 0.18, 0.11, coat)
    canvas.stroke([(-0.07, -0.76), (-0.075, -0.47)], 0.035, shade(coat, 1.18))
    canvas.disc(0, -0.93, 0.068, (58, 40, 30))
    canvas.disc(0.022, -0.905, 0.052, _SKIN, squash=1.12)
    arm(phase, 0.8)


def _car(canvas: Canvas, paint: Colour, travelled: float) -> None:
    cabin = [(-1.12, -0.6), (-0.78, -0.95), (-0.55, -1), (0.12, -1), (0.3, -0.95), (0.74, -0.6)]
    body = [(-1.35, -0.22), (-1.33, -0.56), (-1.2, -0.65), (0.7, -0.65), (1.2, -0.55)]
    canvas.polygon(cabin, shade(paint, 1.12))
    canvas.polygon([*body, (1.33, -0.44), (1.35, -0.2), (1.25, -0.14), (-1.25, -0.14)], paint)
    canvas.polygon([(-0.95, -0.65), (-0.7, -0.91), (0.22, -0.91), (0.55, -0.65)], _GLASS)
    canvas.polygon([(-0.1, -0.65), (0.05, -0.91), (0.17, -0.91), (0.05, -0.65)], shade(_GLASS, 1.6))
    canvas.box(-0.27, -0.92, 0.06, 0.28, shade(paint, 0.9))
    canvas.stroke([(-1.26, -0.55), (0.7, -0.55), (1.15, -0.5)], 0.035, shade(paint, 1.22))
    canvas.box(-1.3, -0.26, 2.6, 0.12, shade(paint, 0.68))
    for x in (-0.24, 0.5):
        canvas.stroke([(x, -0.63), (x, -0.2)], 0.012, shade(paint, 0.55))
        canvas.box(x - 0.58, -0.5, 0.12, 0.025, shade(paint, 0.5))
    canvas.disc(1.23, -0.43, 0.09, (250, 244, 210), squash=0.55)
    canvas.box(-1.34, -0.52, 0.12, 0.1, (170, 24, 24))
    for x in (-0.82, 0.84):
        canvas.disc(x, -0.235, 0.235, _DARK)
        canvas.disc(x, -0.235, 0.14, (186, 190, 196))
        for angle in travelled / 0.235 + np.arange(5) * 2 * math.pi / 5:
            canvas.disc(x + 0.085 * math.cos(angle), 0.085 * math.sin(angle) - 0.235, 0.025, _DARK)


def _ball(canvas: Canvas, paint: Colour, travelled: float) -> None:
    canvas.disc(0, -0.5, 0.5, shade(paint, 0.8))
    canvas.disc(0, -0.55, 0.43, paint)
    for angle in 2 * travelled + np.arange(3) * 2 * math.pi / 3:
        canvas.disc(0.27 * math.cos(angle), 0.27 * math.sin(angle) - 0.5, 0.12, shade(paint, 0.6))


# How to draw each kind, one unit high and facing right, and how far it reaches to either side.
_KINDS = {"person": (_person, 0.4), "car": (_car, 1.4), "ball": (_ball, 0.55)}
