"""Cars, vans, buses, lorries and boats. Each is a profile that is given a width."""

from itertools import pairwise
from typing import NamedTuple

import numpy as np
from numpy.random import Generator

from bgmodel.imaging import Array
from training.scenes.sketches import BLACK, DARK, EXTRA, MAIN, SECOND, THIRD, Sketch, ellipse
from training.scenes.textures import chance, log_uniform


class Build(NamedTuple):
    """Lengths are in halves of the vehicle's own, which runs from -1 at the rear to 1."""

    half_width: float
    wheel: float  # its radius
    waist: float  # the height at which the windows begin
    roof: float
    cabin: tuple[float, float, float, float]  # the foot and top of its back, and of its front
    panes: int


SALOON = Build(0.41, 0.15, 0.42, 0.65, (-0.68, -0.4, 0.15, 0.5), 2)
HATCHBACK = Build(0.43, 0.16, 0.47, 0.75, (-0.97, -0.78, 0.15, 0.52), 3)
VAN = Build(0.38, 0.14, 0.5, 0.88, (-0.99, -0.96, 0.45, 0.72), 1)
BUS = Build(0.21, 0.085, 0.26, 0.52, (-0.995, -0.99, 0.97, 0.99), 7)
LORRY = Build(0.3, 0.12, 0.48, 0.8, (-0.995, -0.99, 0.92, 0.98), 1)
LAUNCH = Build(0.3, 0, 0.22, 0.45, (-0.5, -0.45, 0.1, 0.28), 3)
CANOE = Build(0.14, 0, 0.13, 0.14, (-0.6, -0.5, 0.5, 0.6), 0)
# The faces between the points of a profile.
REAR, BOOT, BACK_WINDOW, ROOF, WINDSCREEN, BONNET, FRONT = range(7)


def car(sketch: Sketch, build: Generator, pose: Generator) -> None:
    _Body(sketch, build, (SALOON, SALOON, HATCHBACK, HATCHBACK, VAN)[build.integers(5)]).draw()


def bus(sketch: Sketch, build: Generator, pose: Generator) -> None:
    _Body(sketch, build, BUS if chance(build, 0.6) else LORRY).draw()


def boat(sketch: Sketch, build: Generator, pose: Generator) -> None:
    body = _Body(sketch, build, LAUNCH if chance(build, 0.5) else CANOE)
    body.draw()
    for x in build.uniform(-0.8, 0.6, build.integers(4)):  # its crew
        body.on_side(ellipse((x, 0.3), (0.06, 0.14)), int(build.choice([SECOND, THIRD])), 0)
        body.on_side(ellipse((x, 0.48), (0.035, 0.045)), DARK, 0)
    if chance(build, 0.25):
        body.on_side(np.array([(-0.6, 0.3), (0.3, 0.3), (0.2, 1.2)]), EXTRA, 0)


class _Body:
    def __init__(self, sketch: Sketch, rng: Generator, usual: Build) -> None:
        self._sketch, self._rng, self._build = sketch, rng, usual
        self._width = usual.half_width * rng.uniform(0.9, 1.1)
        self._waist = waist = usual.waist * rng.uniform(0.9, 1.1)
        self._roof = roof = waist + (usual.roof - usual.waist) * rng.uniform(0.85, 1.15)
        low, nose = usual.wheel * rng.uniform(0.5, 0.9), 1 if usual.wheel else 0.7
        heights = low, 0.97 * waist, waist, roof, roof, waist, 0.88 * waist, low
        self._profile = np.column_stack([(-0.97, -1, *usual.cabin, 1, 0.98 * nose), heights])

        (cos, tilt_cos), (sin, tilt_sin) = (f([sketch.yaw, sketch.pitch]) for f in (np.cos, np.sin))
        self._view = np.array([(cos, sin * tilt_sin), (-sin, cos * tilt_sin), (0, -tilt_cos)])
        self._eye = np.array([sin * tilt_cos, cos * tilt_cos, tilt_sin])
        self._near = 1 if cos > 0 else -1
        feet = [(x, side * self._width, 0) for x in (-0.97, 0.97) for side in (-1, 1)]
        corners = np.vstack([feet, *(self._solid(self._profile, side) for side in (-1, 1))])
        ends = np.quantile(corners @ self._view, [0, 1], axis=0)
        self._middle, self._scale = ends.mean(axis=0), 1.9 / np.ptp(ends, axis=0).max()
        below = self._seen(corners * (1, 1, 0))
        sketch.corners = np.column_stack([below, corners[:, 2] * self._scale])
        self._sun = np.append(rng.normal(0, 0.6, 2), 1)
        self._relief = rng.uniform(0.1, 0.7)

    def draw(self) -> None:
        self._wheels(-self._near)
        steps = np.diff(self._profile, axis=0)
        normals = np.column_stack([-steps[:, 1], np.zeros(len(steps)), steps[:, 0]])
        normals /= np.linalg.norm(normals, axis=1, keepdims=True)
        for face in np.argsort((self._profile[1:, 0] + self._profile[:-1, 0]) * self._eye[0]):
            if normals[face] @ self._eye > 0:
                self._light(normals[face])
                self._face(int(face))
        self._light(np.array([0, self._near, 0]))
        self._side()
        self._wheels(self._near)

    def on_side(self, points: Array, part: int, side: int) -> None:
        """Draw a polygon of lengths and heights on the left (-1), the right (1) or the middle."""
        self._sketch.polygon(self._seen(self._solid(points, side)), part)

    def _side(self) -> None:
        rng, near, waist, (*_, cabin, panes) = self._rng, self._near, self._waist, self._build
        self.on_side(self._profile, MAIN, near)
        low = self._profile[0, 1]
        for _ in range(rng.poisson(0.5 + panes / 5)):  # sills, stripes and two-tone paint
            bottom, top = low + np.sort(rng.uniform(-0.4, 1.2, 2).clip(0, 1)) * (0.9 * waist - low)
            self.on_side(_box(-0.98, 0.97, bottom, top), rng.choice([SECOND, THIRD, BLACK]), near)
        for _ in range(rng.poisson(3 if cabin[2] > 0.4 else 0)):  # doors and lettering
            x, z = rng.uniform(-0.9, 0.3), rng.uniform(low, waist)
            top = min(z + log_uniform(rng, 0.03, 0.4), self._roof)
            self.on_side(_box(x, x + log_uniform(rng, 0.03, 0.4), z, top), rng.integers(2, 8), near)
        glass = _Quadrangle(self._profile[[2, 5, 4, 3]])
        edges = np.linspace(0.75 if panes == 1 else 0.02, 0.98, panes + 1)
        for start, stop in pairwise(edges):
            self._sketch.light *= rng.uniform(0.85, 1.18)
            self.on_side(glass.part(start + 0.015, stop - 0.015, 0.05, 0.82), DARK, near)

    def _face(self, face: int) -> None:
        rng, sketch = self._rng, self._sketch
        left, right = (self._seen(self._solid(self._profile[face : face + 2], n)) for n in (-1, 1))
        whole = _Quadrangle(np.array([left[0], right[0], right[1], left[1]]))
        sketch.polygon(whole.corners, THIRD if face == ROOF and chance(rng, 0.15) else MAIN)
        if face == WINDSCREEN or (face == BACK_WINDOW and self._build.panes > 1):
            sketch.light *= log_uniform(rng, 0.5, 2.5)  # glass may mirror the sky
            sketch.polygon(whole.part(0.06, 0.94, 0.08, 0.92), DARK)
        elif face in (REAR, FRONT) and self._build.wheel:
            if face == FRONT:
                whole = _Quadrangle(whole.corners[::-1])
            sketch.polygon(whole.part(0, 1, 0, rng.uniform(0.05, 0.4)), rng.choice([BLACK, SECOND]))
            sketch.polygon(whole.part(0.3, 0.7, 0.55, 0.85), rng.choice([BLACK, MAIN]))
            for x, width, z in ((0.04, 0.2, 0.62), (0.76, 0.2, 0.62), (0.38, 0.24, 0.25)):
                sketch.polygon(whole.part(x, x + width, z, z + 0.22), EXTRA)
        elif face == ROOF:
            for z in rng.uniform(0.1, 0.7, rng.poisson(self._build.panes / 5)):
                sketch.polygon(whole.part(0.2, 0.8, z, z + rng.uniform(0.05, 0.25)), SECOND)

    def _wheels(self, side: int) -> None:
        radius = self._build.wheel
        for x in (-0.6, 0.62) if radius else ():
            tyre = self._solid(ellipse((x, radius), (radius, radius)), side)
            for inward in np.linspace(0.7, 1, 5) if side != self._near else (1,):
                self._sketch.polygon(self._seen(tyre * (1, inward, 1)), BLACK)
            if side == self._near:
                self.on_side(ellipse((x, radius), (0.55 * radius,) * 2), EXTRA, side)

    def _light(self, normal: Array) -> None:
        lit = normal @ self._sun / np.linalg.norm(self._sun)
        self._sketch.light = float(np.exp(self._relief * (lit - 0.6) + self._rng.normal(0, 0.08)))

    def _solid(self, points: Array, side: int) -> Array:
        """Return points of the profile's plane on one side. A cabin narrows toward its roof."""
        lengths, heights = points.T
        narrowing = 0.2 * self._width * np.maximum(heights - self._waist, 0) / self._build.roof * 3
        return np.column_stack([lengths, side * (self._width - narrowing / 2), heights])

    def _seen(self, points: Array) -> Array:
        return np.asarray((points @ self._view - self._middle) * self._scale)


class _Quadrangle(NamedTuple):
    corners: Array  # its lower left, lower right, upper right and upper left

    def part(self, left: float, right: float, bottom: float, top: float) -> Array:
        """Return the corners of a piece, which is given in shares of the whole."""
        x, y = _box(left, right, bottom, top).T
        shares = np.column_stack([(1 - x) * (1 - y), x * (1 - y), x * y, (1 - x) * y])
        return np.asarray(shares @ self.corners)


def _box(left: float, right: float, bottom: float, top: float) -> Array:
    return np.array([(left, bottom), (right, bottom), (right, top), (left, top)])
