"""The still part of a scene: surfaces that hide one another, with clutter and lines on top."""

import cv2
import numpy as np
from numpy.random import Generator

from bgmodel.imaging import Array, resize
from training.scenes.figures import draw_figure
from training.scenes.textures import (
    SIDE,
    chance,
    colour,
    fractal_noise,
    log_uniform,
    pattern,
    per_channel,
    smooth_noise,
    times,
)

DRAWN = 2 * SIDE  # drawn large and shrunk, for true edges


def draw_backdrop(rng: Generator, *, bare: bool) -> Array:
    """RGB floats. A `bare` one is a sky, a slide or an arena's floor."""
    vividness = rng.uniform(0.2, 1.1)
    picture = _surface(rng, vividness)
    for _ in range(rng.integers(2) if bare else rng.integers(6)):
        inside = np.zeros((DRAWN, DRAWN), np.uint8)
        cv2.fillPoly(inside, [_quadrangle(rng, rng.uniform(0.3, 1.4) * DRAWN)], (1,))
        picture = cv2.copyTo(_surface(rng, vividness), inside, picture)
    if not bare:
        _clutter(picture, rng, vividness)
    picture = cv2.resize(picture, (SIDE, SIDE), interpolation=cv2.INTER_AREA)
    light = rng.uniform(0, 0.25) * smooth_noise(rng, 70)
    light += log_uniform(rng, 0.003, 0.06) * pattern(rng, SIDE)
    if not bare and chance(rng, 0.25):  # the fixed shadow of a tree or a house
        light -= rng.uniform(0.2, 1) * np.clip(2 * pattern(rng, SIDE) - 1, 0, 1)
    return picture * per_channel(np.exp(light))


def paved(backdrop: Array, rng: Generator, angle: float) -> Array:
    """Return the backdrop with a road across it, at `angle` from straight down."""
    y, x = np.mgrid[:DRAWN, :DRAWN].astype(np.float32) - DRAWN / 2
    along, across = x * np.sin(angle) + y * np.cos(angle), x * np.cos(angle) - y * np.sin(angle)
    across /= np.maximum(1 + rng.uniform(0, 1.2) * along / DRAWN, 0.1)  # it runs into the distance
    lane = log_uniform(rng, 45, 260)
    wear = log_uniform(rng, 0.005, 0.12) * fractal_noise(rng, DRAWN)
    wear += log_uniform(rng, 0.01, 0.1) * np.sin(4 * np.pi * across / lane)
    road = times(np.exp(wear), 45 + 0.65 * colour(rng, 0.25))
    dashes = (along / lane * rng.uniform(0.5, 3)) % 1 < rng.uniform(-0.1, 1.2)
    road[dashes & ((across / lane + rng.random()) % 1 < rng.uniform(0.02, 0.06))] *= 1.8
    inside = np.abs(across) < rng.uniform(0.25, 1) * DRAWN
    road, inside = (resize(np.float32(e), (SIDE, SIDE), by_area=True) for e in (road, inside))
    if chance(rng, 0.25):  # under trees
        road *= per_channel(1 - rng.uniform(0.2, 0.7) * np.clip(2 * fractal_noise(rng) - 1, 0, 1))
    return np.asarray(backdrop + (road - backdrop) * per_channel(inside))


def planted(rng: Generator) -> Array:
    """Return plants or coral that fill the view."""
    relief = np.exp(rng.uniform(0.15, 0.7) * fractal_noise(rng).clip(-2.5, 2.5))
    return times(relief, 8 + 0.7 * colour(rng, 2))


def _surface(rng: Generator, vividness: float) -> Array:
    relief = np.exp(log_uniform(rng, 0.006, 0.45) * pattern(rng, DRAWN))
    return times(relief, 15 + 0.95 * colour(rng, vividness))


def _quadrangle(rng: Generator, size: float) -> Array:
    angle = rng.normal(0, 0.05) if chance(rng, 0.6) else rng.uniform(0, np.pi)
    corners = np.array([(-1, -1), (1, -1), (1, 1), (-1, 1)]) + rng.normal(0, 0.1, (4, 2))
    corners *= size / 2 * np.exp(rng.normal(-0.2, 0.7, 2))
    turn = np.array([(np.cos(angle), np.sin(angle)), (-np.sin(angle), np.cos(angle))])
    return np.asarray(corners @ turn + rng.uniform(0, DRAWN, 2), np.int32)


def _clutter(picture: Array, rng: Generator, vividness: float) -> None:
    middle, spread = rng.uniform(0, DRAWN, 2), rng.uniform(0.15, 1) * DRAWN
    for _ in range(int(log_uniform(rng, 2, 300))):
        paint, kind = colour(rng, vividness).tolist(), rng.random()
        place, size = rng.normal(middle, spread).astype(int), log_uniform(rng, 3, 60)
        if kind < 0.5:
            corners = _quadrangle(rng, size)
            cv2.fillPoly(picture, [(corners - corners[0] + place).astype(np.int32)], paint)
        elif kind < 0.7:
            axes = (size * rng.uniform(0.1, 0.5, 2)).astype(int).tolist()
            cv2.ellipse(picture, place.tolist(), axes, rng.uniform(0, 180), 0, 360, paint, -1)
        else:
            angle = rng.choice([0, np.pi / 2, rng.uniform(0, np.pi)]) + rng.normal(0, 0.04)
            end = place + 5 * size * np.array([np.cos(angle), np.sin(angle)])
            width = int(log_uniform(rng, 1, 8))
            cv2.line(picture, place.tolist(), end.astype(int).tolist(), paint, width)
    # Parked cars and statues: looking like a figure does not make a thing foreground.
    for _ in range(rng.poisson(0.8)):
        figure = draw_figure(rng, log_uniform(rng, 20, 130), poses=1).poses[0]
        matrix = np.column_stack([np.eye(2), rng.uniform(-30, DRAWN - 30, 2)])
        placed = cv2.warpAffine(figure, matrix, (DRAWN, DRAWN))
        picture[:] = placed[..., :3] + picture * per_channel(1 - placed[..., 3])
