"""The easiest examples: even shapes and specks on an even ground, as in a sky or on a slide.

The clips have so many lamps, beams and moths that the network would otherwise doubt these.
"""

import cv2
import numpy as np
from numpy.random import Generator

from bgmodel.imaging import Array
from bgmodel.masks.features import coded_spread, features_of
from training.scenes.textures import SIDE, chance, log_uniform, smooth_noise

ZOOM = 4  # shapes are drawn so much larger, for true edges


def plain_example(rng: Generator, out: Array) -> Array:
    """Write one example's features to `out`, and return how much of each pixel is covered."""
    background, residual = np.zeros((2, 3, SIDE, SIDE), np.float32)
    background[0] = rng.uniform(30, 210) + log_uniform(rng, 0.1, 4) * smooth_noise(rng, 20)
    background[1:] = rng.normal(0, 8, (2, 1, 1)) * chance(rng, 0.5)
    total = np.zeros((SIDE, SIDE), np.float32)
    for _ in range(rng.integers(1, 6)):
        sides = ZOOM * log_uniform(rng, 1.3, 60) * np.exp(rng.normal(0, 0.25, 2))
        middle = rng.uniform(-0.2, 1.2, 2) * ZOOM * SIDE
        shape = np.zeros((ZOOM * SIDE,) * 2, np.uint8)
        middle = middle.clip(sides / 2, ZOOM * SIDE - sides / 2)
        if chance(rng, 0.5):
            cv2.ellipse(shape, (middle.tolist(), sides.tolist(), 0), (255,), -1)
        else:
            x, y, width, height = np.ceil(np.append(middle - sides / 2, sides) / ZOOM) * ZOOM
            cv2.rectangle(shape, (int(x), int(y), int(width), int(height)), (255,), -1)
        cover = cv2.resize(shape, (SIDE, SIDE), interpolation=cv2.INTER_AREA) / np.float32(255)
        step = log_uniform(rng, 15 + 100 * ZOOM / sides.prod() ** 0.5, 180) * rng.choice([-1, 1])
        residual[0] += cover * ((background[0] + step).clip(0, 255) - background[0] - residual[0])
        total = np.maximum(total, cover)
    noise = log_uniform(rng, 0.3, 3)
    residual[0] += noise * rng.standard_normal((SIDE, SIDE), np.float32)
    spread = noise * np.array([0.8, 0.5 * rng.random(), rng.uniform(0.15, 0.8), 0.8, 0.7, 0.7])
    spread = np.broadcast_to(spread.astype(np.float32)[:, None, None], (6, SIDE, SIDE))
    out.view(np.uint8)[:] = features_of(residual, background, coded_spread(spread)) ^ 128
    return total
