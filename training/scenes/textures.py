"""Random numbers, colours and surfaces that every part of a scene draws on."""

from collections.abc import Mapping

import cv2
import numpy as np
from numpy.random import Generator

from bgmodel.imaging import Array

SIDE = 192  # pixels of a clip, each way


def log_uniform(rng: Generator, low: float, high: float) -> float:
    return float(np.exp(rng.uniform(np.log(low), np.log(high))))


def chance(rng: Generator, probability: float) -> bool:
    return bool(rng.random() < probability)


def one_of(rng: Generator, shares: Mapping[str, float]) -> str:
    weights = np.array(list(shares.values()))
    return str(rng.choice(list(shares), p=weights / weights.sum()))


def colour(rng: Generator, vividness: float = 1.0) -> Array:
    """RGB. As in real scenes, most colours are dull, and many are nearly black or white."""
    level = 255 * rng.beta(1.1, 1.35)
    tint = np.exp(vividness * log_uniform(rng, 0.02, 0.6) * rng.standard_normal(3))
    return np.clip(level * tint / tint.mean(), 0, 255).astype(np.float32)


def smooth_noise(rng: Generator, cell: float, segment: float = 1, side: int = SIDE) -> Array:
    """Blotches of about unit strength, `cell` pixels high and `segment` times as wide."""
    shape = [min(side, int(side / each) + 2) for each in (cell, cell * segment)]
    coarse = rng.standard_normal(shape, dtype=np.float32)
    return cv2.resize(coarse, (side, side), interpolation=cv2.INTER_CUBIC)


def fractal_noise(rng: Generator, side: int = SIDE, segment: float = 1) -> Array:
    finest, slope = log_uniform(rng, 1, 6), rng.uniform(-0.5, 0.8)
    total = sum(
        3 ** (slope * octave) * smooth_noise(rng, finest * 3**octave, segment, side)
        for octave in range(4)
    )
    return np.asarray(total / np.std(total), np.float32)


def pattern(rng: Generator, side: int) -> Array:
    """A surface's light and dark, of about unit strength: grain, spots, stripes or tiles."""
    kind = rng.random()
    if kind < 0.55:
        return fractal_noise(rng, side, log_uniform(rng, 0.3, 3))
    if kind < 0.75:
        return np.tanh(3 * (fractal_noise(rng, side) - rng.uniform(0, 1.5)))
    y, x = np.mgrid[:side, :side].astype(np.float32)
    angle = rng.normal(0, 0.1) if chance(rng, 0.5) else rng.uniform(0, np.pi)
    total = np.zeros((side, side), np.float32)
    for turn in (0, np.pi / 2)[: rng.integers(1, 3)]:
        phase = (x * np.cos(angle + turn) + y * np.sin(angle + turn)) / log_uniform(rng, 0.6, 6)
        total += np.tanh(3 * (np.sin(phase) - rng.uniform(0, 0.9)))
    return total - total.mean()


def per_channel(plane: Array, channels: int = 3) -> Array:
    """A plane repeated; many times faster in arithmetic than broadcasting over the last axis."""
    return cv2.merge([np.asarray(plane, np.float32)] * channels)


def times(plane: Array, values: Array) -> Array:
    """A picture with a channel for each of `values`, each `plane` times that value."""
    return cv2.merge([np.asarray(plane * float(value), np.float32) for value in values])


def blurred(picture: Array, sigma: float) -> Array:
    if sigma > 4:  # at half the size it is eight times quicker, and looks the same
        height, width = picture.shape[:2]
        return cv2.resize(blurred(cv2.pyrDown(picture), sigma / 2), (width, height))
    return cv2.GaussianBlur(picture, (0, 0), sigma) if sigma > 0.25 else picture


def smeared(picture: Array, length: float, angle: float) -> Array:
    """Motion blur."""
    reach = int(length / 2) + 1
    kernel = np.zeros((2 * reach + 1,) * 2, np.float32)
    steps = np.linspace(-length / 2, length / 2, 4 * reach)
    rows, columns = (np.rint(reach + steps * f(angle)).astype(int) for f in (np.sin, np.cos))
    np.add.at(kernel, (rows, columns), 1 / len(steps))
    return cv2.filter2D(picture, -1, kernel)


def fill_hull(picture: Array, points: Array) -> None:
    """Set the convex hull of `points` to 1."""
    cv2.fillConvexPoly(picture, cv2.convexHull(np.asarray(16 * points, np.int32)), (1,), shift=4)
