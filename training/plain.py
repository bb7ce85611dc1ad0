"""The easiest examples: even shapes and specks on an even ground, as in a sky or on a slide.

The clips have so many lamps, beams and moths that the network would otherwise doubt these.
"""

import cv2
import numpy as np
from numpy.random import Generator

from bgmodel.imaging import Array
from training.pictures import Picture
from training.scenes.textures import SIDE, blurred, chance, log_uniform, smooth_noise

ZOOM = 4  # shapes are drawn so much larger, for true edges


def plain_picture(rng: Generator) -> Picture:
    background, truth = (np.zeros((planes, SIDE, SIDE), np.float32) for planes in (3, 4))
    background[0] = rng.uniform(30, 210) + log_uniform(rng, 0.1, 4) * smooth_noise(rng, 20)
    background[1:] = rng.normal(0, 8, (2, 1, 1)) * chance(rng, 0.5)
    frame, ground = background.copy(), background[0].copy()
    noise, with_ghosts = log_uniform(rng, 0.1, 3), chance(rng, 0.2)
    for _ in range(rng.integers(1, 8)):
        sides = ZOOM * log_uniform(rng, 1.3, 90) * np.exp(rng.normal(0, 0.25, 2))
        middle = rng.uniform(-0.2, 1.2, 2) * ZOOM * SIDE
        shape = np.zeros((ZOOM * SIDE,) * 2, np.uint8)
        middle = middle.clip(sides / 2, ZOOM * SIDE - sides / 2)
        if chance(rng, 0.5):
            cv2.ellipse(shape, (middle.tolist(), sides.tolist(), 0), (255,), -1)
        else:
            x, y, width, height = np.ceil(np.append(middle - sides / 2, sides) / ZOOM) * ZOOM
            cv2.rectangle(shape, (int(x), int(y), int(width), int(height)), (255,), -1)
        cover = cv2.resize(shape, (SIDE, SIDE), interpolation=cv2.INTER_AREA) / np.float32(255)
        faintest = 5 + 2 * noise + 110 * ZOOM / sides.prod() ** 0.5
        step = log_uniform(rng, faintest, 180) * rng.choice([-1, 1])
        is_ghost = with_ghosts and chance(rng, 0.5)
        holder = background if is_ghost else frame
        holder[0] += cover * ((ground + step).clip(0, 255) - holder[0])
        truth[2 if is_ghost else 0] += cover
    frame[0] += noise * rng.standard_normal((SIDE, SIDE), np.float32)
    return Picture(frame, background, _even_spread(rng, noise), truth.clip(0, 1))


def slender_picture(rng: Generator) -> Picture:
    """Fish, worms or larvae at any angle. Unlike rain, they are opaque, and most are dark."""
    background = np.zeros((3, SIDE, SIDE), np.float32)
    bright, noise = chance(rng, 0.2), log_uniform(rng, 0.15, 3)
    background[0] = rng.uniform(20, 90) if bright else rng.uniform(90, 225)
    background[0] += log_uniform(rng, 0.2, 9) * smooth_noise(rng, log_uniform(rng, 2, 30))
    background[1:] = rng.normal(0, 10, (2, 1, 1)) * chance(rng, 0.5)
    length, shapes = ZOOM * log_uniform(rng, 8, 50), np.zeros((ZOOM * SIDE,) * 2, np.uint8)
    width, bend = max(length / log_uniform(rng, 3, 12), 2 * ZOOM), rng.uniform(-0.2, 0.25)
    along, reach = np.linspace(-0.5, 0.5, 17), rng.uniform(0.15, 0.6)
    outline = width / 2 * (1 - (2 * along) ** 2) ** rng.uniform(0.2, 0.6)
    for middle in rng.uniform(0.2, 0.8, 2) + rng.uniform(-reach, reach, (rng.integers(1, 15), 2)):
        spine = length * (along + 1j * max(bend, 0) * np.sin(4 * along + rng.uniform(0, 7)))
        body = np.r_[spine + 1j * outline, (spine - 1j * outline)[::-1]]
        body = body * np.exp(1j * rng.uniform(0, 7)) + complex(*middle.clip(0.02, 0.98)) * len(
            shapes
        )
        cv2.fillPoly(shapes, [np.c_[body.real, body.imag].astype(np.int32)], (255,))
    cover = cv2.resize(shapes, (SIDE, SIDE), interpolation=cv2.INTER_AREA) / np.float32(255)
    tone = rng.uniform(200, 255) if bright else rng.uniform(0.05, 0.7) * background[0].mean()
    paint = np.array([tone, *rng.normal(0, 15, 2) * chance(rng, 0.4)], np.float32)[:, None, None]
    frame = background + blurred(cover, rng.uniform(0.2, 0.6)) * (paint - background)
    frame[0] += noise * rng.standard_normal((SIDE, SIDE), np.float32)
    spread = _even_spread(rng, noise).copy()
    visited = np.clip(smooth_noise(rng, 6) - rng.uniform(0.3, 3), 0, 1)  # as they pass to and fro
    spread[[3, 4 if bright else 5]] += rng.uniform(5, 60) * visited
    return Picture(frame, background, spread, np.stack([cover, *[0 * cover] * 3]))


def _even_spread(rng: Generator, noise: float) -> Array:
    spread = noise * np.array([0.8, 0.5 * rng.random(), rng.uniform(0.15, 0.8), 0.8, 0.7, 0.7])
    return np.broadcast_to(spread.astype(np.float32)[:, None, None], (6, SIDE, SIDE))


PLAIN_KINDS = {"plain": plain_picture, "slender things": slender_picture}
