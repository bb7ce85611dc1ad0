"""Things that count as foreground, painted and lit."""

from collections.abc import Callable
from typing import NamedTuple

import cv2
import numpy as np
from numpy.random import Generator

from bgmodel.imaging import Array
from training.scenes import bodies, vehicles
from training.scenes.sketches import BLACK, DARK, MAIN, PARTS, SKIN, Sketch
from training.scenes.textures import (
    blurred,
    chance,
    colour,
    log_uniform,
    one_of,
    pattern,
    smooth_noise,
    times,
)

SHAPES: dict[str, Callable[[Sketch, Generator, Generator], None]] = {
    each.__name__: each
    for each in (
        *(bodies.person, bodies.cyclist, bodies.animal, bodies.bird, bodies.wader, bodies.fish),
        *(bodies.worm, bodies.twig, bodies.blob, vehicles.car, vehicles.bus, vehicles.boat),
    )
}
USUAL = {
    "person": 42, "cyclist": 3, "car": 15, "bus": 8, "animal": 7, "bird": 3, "twig": 6, "blob": 16,
}  # fmt: skip
_OPAQUE = np.array([0, 0, 0, 1], np.float32)


class Figure(NamedTuple):
    poses: list[Array]  # premultiplied RGBA squares, with alpha from 0 to 1
    corners: Array | None  # see `Sketch`


def draw_figure(
    rng: Generator,
    size: float,
    *,
    poses: int,
    shape: str | None = None,
    surroundings: Array | None = None,
    plain: Array | None = None,
    view: tuple[float, float] | None = None,
) -> Figure:
    """Return a figure that is about `size` pixels across.

    Some parts take colours from the picture `surroundings`, as camouflage. `plain` is one colour
    for the whole figure. `view` is the yaw and pitch of a `Sketch`.
    """
    shape, side = shape or one_of(rng, USUAL), max(3, round(size))
    zoom = 1 if side > 150 else max(2, -(-48 // side))
    view = view or (rng.uniform(0, 2 * np.pi), rng.uniform(0.03, 0.9))
    table = np.zeros((PARTS + 1, 4), np.float32)
    table[1:, 3] = 1
    if plain is None:
        vividness = 3 if chance(rng, 0.7 if shape == "fish" else 0.15) else 1.2
        table[1:, :3] = _paints(rng, vividness, surroundings)
        if shape in ("car", "bus", "boat") and chance(rng, 0.25):
            table[MAIN, :3] = rng.uniform(200, 270)
    else:
        table[1:, :3] = plain * np.exp(rng.normal(0, rng.choice([0, 0, 0.1, 0.25]), (PARTS, 1)))
    strength = log_uniform(rng, 0.02, 0.35) if plain is None else log_uniform(rng, 0.003, 0.1)
    strength *= 0.4 if shape in ("car", "bus") else 1
    roughness = strength * np.exp(rng.normal(0, 0.6, PARTS + 1)).astype(np.float32)
    weave, roundness = pattern(rng, side * zoom), rng.normal(0, 0.35, 2) * chance(rng, 0.6)
    seed, pictures = rng.integers(2**32), []
    for _ in range(poses):
        sketch = Sketch(side * zoom, *view)
        SHAPES[shape](sketch, np.random.default_rng(seed), rng)
        folds = strength * smooth_noise(rng, side * zoom / 7, 0.5, side * zoom)
        folds += _sidelight(sketch.parts, roundness)
        relief = np.exp(np.clip(roughness.take(sketch.parts) * weave + folds, -1.5, 0.7))
        lit = times(relief * sketch.shade, np.array([1, 1, 1, 0])) + _OPAQUE
        picture = table.take(sketch.parts, axis=0) * lit
        pictures.append(cv2.resize(picture, (side, side), interpolation=cv2.INTER_AREA))
    return Figure(pictures, sketch.corners)


def _sidelight(parts: Array, direction: Array) -> Array:
    """Return the logarithm of the light on a rounded body, which is lit from one side."""
    reach = max(len(parts) / 25, 0.5)
    down, across = np.gradient(blurred(np.float32(parts > 0), reach))
    return np.asarray(2.5 * reach * (direction[0] * across + direction[1] * down), np.float32)


def _paints(rng: Generator, vividness: float, surroundings: Array | None) -> Array:
    paints = np.stack([colour(rng, vividness) for _ in range(PARTS)])
    paints[rng.random(PARTS) < 0.2] *= 0.3
    paints[SKIN - 1] = rng.uniform(70, 230) * np.array([1, 0.76, 0.64])
    paints[DARK - 1] = colour(rng) * rng.uniform(0.1, 0.7)
    paints[BLACK - 1] = colour(rng, 0.5) * rng.uniform(0.05, 0.35)
    if surroundings is not None:
        alike = rng.random(PARTS) < rng.choice([0, 0, 0.15, 0.3, 0.7])
        found = rng.choice(surroundings.reshape(-1, 3), PARTS)
        paints[alike] = (found * np.exp(rng.normal(0, 0.2, (PARTS, 1))))[alike]
    return paints
