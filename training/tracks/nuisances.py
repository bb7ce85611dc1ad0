"""Nuisances that last from frame to frame, which the network's short clips have no need of."""

import cv2
import numpy as np
from numpy.random import Generator

from bgmodel.imaging import Array
from training.scenes.nuisances import Nuisance
from training.scenes.textures import SIDE, blurred, chance, log_uniform, times
from training.tracks.paths import wander

_RGB = np.array([1, 1, 1, 0])


def flights(rng: Generator, clock: Array) -> Nuisance:
    """Insects and drops before the lens, which are out of focus and smeared by their speed."""
    usual, paths = log_uniform(rng, 0.8, 5), []
    for start in rng.uniform(0, clock[-1], rng.integers(2, 14)):
        lasts, angle = log_uniform(rng, 0.15, 1.5), rng.uniform(0, 7)
        line = np.outer(np.linspace(-1, 1, 5), (np.cos(angle), np.sin(angle)))
        turns = rng.normal(0, rng.uniform(0.03, 0.25), (5, 2))
        points = SIDE * (rng.uniform(0.2, 0.8, 2) + rng.uniform(0.25, 0.7) * line + turns)
        paths.append((start, lasts, points, usual * rng.uniform(0.7, 1.4), rng.uniform(0.4, 1)))
    exposure, haze = log_uniform(rng, 0.008, 0.07), rng.uniform(0.15, 0.5)

    def apply(picture: Array, index: int) -> Array:
        veil = np.zeros((SIDE, SIDE), np.float32)
        for start, lasts, points, radius, opacity in paths:
            if 0 <= (since := clock[index] - start) < lasts:
                shares = 4 * (since + np.linspace(0, exposure, 4)) / lasts
                streak = np.transpose([np.interp(shares, range(5), each) for each in points.T])
                cv2.polylines(veil, [streak.astype(int)], False, (opacity,), round(2 * radius))
        return _whitened(picture, blurred(veil, 0.4 + haze * usual))

    return apply


def snow(rng: Generator, clock: Array) -> Nuisance:
    """The nearer a flake is, the larger, faster and more blurred it is."""
    count, wind = int(log_uniform(rng, 2, 25) * (clock[-1] + 5)), rng.normal(0, 0.4)
    born, starts = rng.uniform(-5, clock[-1], count), rng.uniform(-0.3, 1.3, count) * SIDE
    radii = log_uniform(rng, 0.4, 0.9) * rng.uniform(0.003, 1, count) ** (-1 / 3)
    pace, phases, density = (
        log_uniform(rng, 35, 130),
        rng.uniform(0, 7, count),
        rng.uniform(0.2, 0.6),
    )

    def apply(picture: Array, index: int) -> Array:
        veils = np.zeros((2, SIDE, SIDE), np.float32)
        fallen = pace * radii * (clock[index] - born) - 8
        for n in np.flatnonzero(np.abs(fallen - SIDE / 2) < SIDE / 2 + 8):
            x = starts[n] + wind * fallen[n] + 4 * np.sin(3 * clock[index] + phases[n])
            ends = np.array([x, fallen[n]]) + np.outer((0, 2 * radii[n]), (wind, 1))
            shade, width = min(0.85, density * radii[n]), max(round(2 * radii[n]), 1)
            cv2.line(veils[int(radii[n] > 1.5)], *ends.astype(int).tolist(), (shade,), width)
        return _whitened(picture, np.maximum(blurred(veils[0], 0.5), blurred(veils[1], 1)))

    return apply


def web(rng: Generator, clock: Array) -> Nuisance:
    """A spider's threads sway before the lens."""
    ends = rng.uniform(0, SIDE, (rng.integers(1, 4), 2, 2))
    sway = log_uniform(rng, 1, 6) * wander(rng, clock, log_uniform(rng, 0.15, 1))
    shade, width = rng.uniform(0.25, 0.8), int(rng.integers(1, 3))

    def apply(picture: Array, index: int) -> Array:
        veil = np.zeros((SIDE, SIDE), np.float32)
        cv2.polylines(veil, list((ends + sway[index]).astype(int)), False, (shade,), width)
        return _whitened(picture, blurred(veil, 0.7))

    return apply


def caption(rng: Generator, clock: Array) -> Nuisance:
    """A camera's own clock."""
    place, start = (int(rng.uniform(2, 110)), int(rng.choice([14, SIDE - 6]))), rng.integers(3000)
    scale, paint = rng.uniform(0.2, 0.42), (255.0 * chance(rng, 0.8),) * 3

    def apply(picture: Array, index: int) -> Array:
        minutes, seconds = divmod(int(start + clock[index]), 60)
        ink = np.zeros((SIDE, SIDE), np.uint8)
        cv2.putText(ink, f"12:{minutes:02}:{seconds:02}", place, 0, scale, (255,))
        return np.asarray(picture + times(ink / np.float32(255), _RGB) * ((*paint, 0) - picture))

    return apply


def gusts(rng: Generator, clock: Array) -> Array:
    """Return the wind in each frame, from calm to 1."""
    peaks, calm = rng.uniform(0, clock[-1], rng.integers(1, 3)), log_uniform(rng, 0.1, 0.7)
    near = np.exp(-(((clock[:, None] - peaks) / log_uniform(rng, 0.5, 2.5)) ** 2)).max(axis=1)
    return np.asarray(calm + (1 - calm) * near)


def _whitened(picture: Array, veil: Array) -> Array:
    return np.asarray(picture + times(veil, _RGB) * (250 - picture), np.float32)
