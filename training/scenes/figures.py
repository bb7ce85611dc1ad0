"""Things that count as foreground: people, vehicles, animals, birds, twigs and plain blobs."""

from collections.abc import Callable, Sequence

import cv2
import numpy as np
from numpy.random import Generator

from bgmodel.imaging import Array
from training.scenes.textures import chance, colour, log_uniform, pattern, smooth_noise, times

PARTS = 7  # each has a paint of its own
Point = tuple[float, float]


class _Sketch:
    """A square picture of part numbers, 0 for none. Points run from -1 to 1; y points down."""

    def __init__(self, side: int) -> None:
        self.parts, self._half = np.zeros((side, side), np.uint8), side / 2

    def polygon(self, points: Sequence[Point] | Array, part: int) -> None:
        cv2.fillPoly(self.parts, [self._pixels(points)], (part,))

    def oval(self, centre: Point, axes: Point, part: int, angle: float = 0) -> None:
        turns = np.linspace(0, 2 * np.pi, 20)
        rim = (axes[0] * np.cos(turns) + 1j * axes[1] * np.sin(turns)) * np.exp(1j * angle)
        self.polygon(np.column_stack([rim.real, rim.imag]) + centre, part)

    def limb(
        self, start: Point, angles: Sequence[float], length: float, width: float, part: int
    ) -> Point:
        """A jointed stroke, with angles from straight down. Gives its end."""
        points = [start]
        for angle in angles:
            x, y = points[-1]
            points.append((x + length * np.sin(angle), y + length * np.cos(angle)))
        thickness = max(1, round(width * self._half))
        cv2.polylines(self.parts, [self._pixels(points)], False, (part,), thickness)
        return points[-1]

    def _pixels(self, points: Sequence[Point] | Array) -> Array:
        return np.asarray((np.asarray(points) + 1) * self._half, np.int32)


# `build` gives the same numbers for every pose of one figure, and `pose` gives new ones.
def _person(sketch: _Sketch, build: Generator, pose: Generator) -> None:
    girth, stride = build.uniform(0.13, 0.27), pose.uniform(-0.45, 0.45)
    for side in (-1, 1):
        hip, swing = (0.45 * side * girth, 0.05), side * stride
        foot = sketch.limb(hip, [swing, swing - pose.uniform(0, 0.5)], 0.43, 0.6 * girth + 0.04, 2)
        sketch.oval(foot, (0.11, 0.05), 5)
    hem = build.uniform(0.05, 0.2) if chance(build, 0.75) else build.uniform(0.2, 0.55)
    torso = [(-girth, -0.58), (-0.06, -0.68), (0.06, -0.68), (girth, -0.58)]
    sketch.polygon([*torso, (girth, hem), (-girth, hem)], 1)
    if chance(build, 0.5):
        sketch.oval((0, build.uniform(-0.5, -0.1)), tuple(build.uniform(0.03, 0.8 * girth, 2)), 6)
    sleeve = int(build.choice([1, 1, 3, 6]))
    for side in (-1, 1):
        swing = side * (pose.uniform(0, 2.6) if chance(pose, 0.15) else pose.normal(0.1, 0.25))
        angles = [swing, swing + pose.normal(0, 0.5)]
        hand = sketch.limb((0.9 * side * girth, -0.55), angles, 0.3, 0.11, sleeve)
        sketch.oval(hand, (0.05, 0.06), 3)
    if chance(build, 0.3):
        sketch.oval(hand, tuple(build.uniform(0.08, 0.2, 2)), 7)
    sketch.oval((0, -0.83), (0.115, 0.14), 4)
    sketch.oval((pose.uniform(-0.04, 0.04), -0.77), (0.085, 0.12), int(build.choice([3, 3, 4])))


def _vehicle(sketch: _Sketch, build: Generator, pose: Generator) -> None:
    """Two boxes on wheels, seen from above and from any side."""
    yaw, pitch = build.uniform(0, 2 * np.pi) + pose.normal(0, 0.04), build.uniform(0.05, 0.9)
    wide, tall = build.uniform(0.28, 0.4), build.uniform(0.45, 0.8)
    across, along = (
        np.array([np.cos(yaw), np.sin(yaw), 0]),
        np.array([-np.sin(yaw), np.cos(yaw), 0]),
    )
    down = along * np.sin(pitch) - np.array([0, 0, np.cos(pitch)])
    view = np.column_stack([across, down])
    square = np.array([(-1, -1), (1, -1), (1, 1), (-1, 1)])

    def ring(length: float, width: float, height: float, middle: float = 0) -> Array:
        flat = square * (length, width) + (middle, 0)
        return np.column_stack([flat, np.full(4, height)]) @ view + (0, 0.3)

    def solid(low: Array, high: Array, walls: tuple[int, int], lid: int) -> None:
        for n in np.argsort(low[:, 1] + np.roll(low[:, 1], 1)):
            sketch.polygon([low[n - 1], low[n], high[n], high[n - 1]], walls[n % 2])
            sketch.limb(tuple(low[n]), [np.pi], low[n, 1] - high[n, 1], 0.04, lid)
        sketch.polygon(high, lid)

    for wheel in ring(0.52, wide, 0.12):
        sketch.oval(tuple(wheel), (0.04 + 0.1 * abs(np.cos(yaw)), 0.14), 5)
    solid(ring(0.7, wide, 0.09), ring(0.75, wide, 0.15), (5, 5), 5)
    solid(ring(0.85, wide, 0.14), ring(0.82, wide, 0.36), (1, int(build.choice([1, 6]))), 1)
    for lamp in ring(0.82, 0.7 * wide, 0.27):
        sketch.oval(tuple(lamp), (0.07, 0.04), 7)
    cabin, middle = build.uniform(0.45, 0.8), build.uniform(-0.1, 0.1)
    solid(ring(cabin, wide, 0.37, middle), ring(cabin - 0.2, 0.85 * wide, tall, middle), (4, 2), 1)


def _animal(sketch: _Sketch, build: Generator, pose: Generator) -> None:
    depth, leg, thin = build.uniform(0.12, 0.3), build.uniform(0.1, 0.3), build.uniform(0.02, 0.1)
    for x in (-0.38, -0.3, 0.3, 0.38):
        sketch.limb((x, 0.1), pose.normal(0, 0.4, 2).tolist(), leg + depth / 2, thin, 1)
    sketch.limb((-0.45, 0), pose.normal(-1.5, 0.5, 2).tolist(), build.uniform(0.05, 0.25), thin, 2)
    sketch.oval((0, 0), (0.5, depth), 1)
    head = sketch.limb((0.4, 0), [pose.normal(2, 0.4)], build.uniform(0.15, 0.4), depth * 0.7, 1)
    sketch.oval(head, (0.17, 0.1), int(build.choice([1, 2])))


def _bird(sketch: _Sketch, build: Generator, pose: Generator) -> None:
    sketch.oval((0, 0), (0.55, build.uniform(0.12, 0.3)), 1, pose.normal(0, 0.3))
    for _ in range(2):
        sketch.polygon([(-0.25, 0), (0.25, 0), tuple(pose.uniform(-0.95, 0.95, 2))], 2)


def _twig(sketch: _Sketch, build: Generator, pose: Generator) -> None:
    leaf = build.uniform(0.025, 0.07)
    for _ in range(build.integers(3, 14)):
        place, angle = (build.normal(0, 0.2), 0.8), build.normal(np.pi, 0.4) + pose.normal(0, 0.1)
        for _ in range(build.integers(5, 14)):
            place = sketch.limb(place, [angle + build.normal(0, 0.3)], 0.11, 0.012, 5)
            centre = tuple(place + build.normal(0, leaf, 2))
            sketch.oval(centre, (1.6 * leaf, leaf), int(build.integers(1, 3)), build.uniform(0, 3))


def _blob(sketch: _Sketch, build: Generator, pose: Generator) -> None:
    for part in range(1, 2 + build.poisson(0.8)):
        centre, axes = build.normal(0, 0.2 * (part > 1), 2), build.uniform(0.25, 0.95, 2) / part
        if chance(build, 0.6):
            sketch.oval(tuple(centre), tuple(axes), min(part, PARTS), build.uniform(0, 3))
        else:
            corners = np.array([(-1, -1), (1, -1), (1, 1), (-1, 1)]) * axes
            sketch.polygon(centre + corners * (1 - build.uniform(0, 0.4) * build.random((4, 2))), 1)


_Draw = Callable[[_Sketch, Generator, Generator], None]
KINDS: dict[str, tuple[_Draw, float]] = {
    "person": (_person, 0.42),
    "vehicle": (_vehicle, 0.26),
    "animal": (_animal, 0.07),
    "bird": (_bird, 0.04),
    "twig": (_twig, 0.04),
    "blob": (_blob, 0.17),
}


def random_kind(rng: Generator) -> str:
    return str(rng.choice(list(KINDS), p=[share for _, share in KINDS.values()]))


def draw_figure(
    rng: Generator,
    size: float,
    *,
    poses: int,
    kind: str | None = None,
    surroundings: Array | None = None,
    plain: Array | None = None,
) -> list[Array]:
    """Premultiplied RGBA squares, about `size` pixels across, with alpha from 0 to 1.

    Some parts take colours from the picture `surroundings`, as camouflage. `plain` is one colour
    for the whole figure.
    """
    kind, side = kind or random_kind(rng), max(3, round(size))
    zoom = 1 if side > 150 else max(2, -(-48 // side))
    paints = _paints(rng, surroundings) if plain is None else np.tile(plain, (PARTS, 1))
    strength = log_uniform(rng, 0.02, 0.35) if plain is None else log_uniform(rng, 0.003, 0.1)
    roughness = strength * np.exp(rng.normal(0, 0.6, PARTS + 1)).astype(np.float32)
    weave = pattern(rng, side * zoom)
    table = np.zeros((PARTS + 1, 4), np.float32)
    table[1:, :3], table[1:, 3] = paints, 1
    seed, pictures = rng.integers(2**32), []
    for _ in range(poses):
        sketch = _Sketch(side * zoom)
        KINDS[kind][0](sketch, np.random.default_rng(seed), rng)
        folds = strength * smooth_noise(rng, side * zoom / 7, 0.5, side * zoom)
        relief = np.exp(np.clip(roughness.take(sketch.parts) * weave + folds, -1.5, 0.7))
        picture = table.take(sketch.parts, axis=0) * (times(relief, (1, 1, 1, 0)) + _OPAQUE)
        pictures.append(cv2.resize(picture, (side, side), interpolation=cv2.INTER_AREA))
    return pictures


_OPAQUE = np.array([0, 0, 0, 1], np.float32)


def _paints(rng: Generator, surroundings: Array | None) -> Array:
    paints = np.stack([colour(rng, 1.2) for _ in range(PARTS)])
    paints[rng.random(PARTS) < 0.25] *= 0.3
    paints[2] = rng.uniform(70, 230) * np.array([1, 0.76, 0.64])  # skin
    paints[3] *= rng.uniform(0.1, 0.7)  # hair, glass
    paints[4] *= rng.uniform(0.05, 0.4)  # shoes, tyres
    if surroundings is not None:
        alike = rng.random(PARTS) < rng.choice([0, 0, 0.15, 0.3, 0.7])
        found = rng.choice(surroundings.reshape(-1, 3), PARTS)
        paints[alike] = (found * np.exp(rng.normal(0, 0.2, (PARTS, 1))))[alike]
    return paints
