"""A frame beside its background, and the other ways in which the network will meet such a pair."""

from typing import NamedTuple

import cv2
import numpy as np
from numpy.random import Generator

from bgmodel.imaging import Array, blur, centred, planes_to_rgb, resize_planes, rgb_to_planes
from training.scenes.textures import SIDE, chance

LARGEST = 256  # pixels a side


class Picture(NamedTuple):
    """Planes of float32, all of one size. The first two are centred."""

    frame: Array
    background: Array
    spread: Array
    truth: Array  # each pixel's share of an object, a shadow, a ghost and a seam


def coarsened(planes: Array, rng: Generator) -> Array:
    """Return a frame far worse than the samples were, as a key frame or a starved encoder gives."""
    noise = rng.standard_normal(planes.shape, np.float32) * (planes.std((1, 2), keepdims=True) > 0)
    rgb = planes_to_rgb(np.clip(planes + rng.uniform(0, 3) * noise + 0.5, 0, 255).astype(np.uint8))
    quality = cv2.IMWRITE_JPEG_QUALITY, int(rng.integers(15, 75))
    stored = cv2.imencode(".jpg", rgb[..., ::-1], quality)[1]
    return centred(rgb_to_planes(np.asarray(cv2.imdecode(stored, cv2.IMREAD_COLOR))[..., ::-1]))


def varied(picture: Picture, rng: Generator) -> Picture:
    """Return the picture in other colours, with a rougher spread, and perhaps at another scale."""
    angle, spread = rng.uniform(0, 2 * np.pi), picture.spread * np.float32(rng.lognormal(0, 0.2))
    if chance(rng, 0.35):  # in a quiet recording, no sample may have caught any object
        quiet = spread[0] * np.array([1.05, 0.92, 0.92], np.float32)[:, None, None]
        np.copyto(spread[3:], quiet, where=spread[0] < 5)
    turn = np.eye(3, dtype=np.float32)
    if chance(rng, 0.5):
        turn[1:, 1:] = (np.cos(angle), -np.sin(angle)), (np.sin(angle), np.cos(angle))
    frame, background = (np.tensordot(turn, each, 1) for each in picture[:2])
    change = rng.choice([_as_it_is, _in_the_fit, _nearer, _finer], p=[0.63, 0.14, 0.13, 0.1])
    return Picture(*change(Picture(frame, background, spread, picture.truth), rng))


def _as_it_is(picture: Picture, rng: Generator) -> Picture:
    return picture


def _in_the_fit(picture: Picture, rng: Generator) -> Picture:
    """The fit compares its samples at half the size, where there is less noise."""
    frame, background, spread, truth = (resize_planes(each, (SIDE // 2,) * 2) for each in picture)
    return Picture(frame, background, spread * np.float32(rng.uniform(0.65, 1)), truth)


def _nearer(picture: Picture, rng: Generator) -> Picture:
    side = int(LARGEST / rng.uniform(LARGEST / SIDE, 1.9))
    y, x = rng.integers(SIDE - side + 1, size=2)
    parts = (each[:, y : y + side, x : x + side] for each in picture)
    return Picture(*(resize_planes(each, (LARGEST, LARGEST)) for each in parts))


def _finer(picture: Picture, rng: Generator) -> Picture:
    """In a finer look, the spread and the background's colours are from half the size."""
    frame, background, spread, truth = picture
    background = np.stack([background[0], *(blur(plane, 1) for plane in background[1:])])
    spread = np.stack([blur(plane, 1.5) for plane in spread]) * np.float32(rng.uniform(0.6, 0.9))
    return Picture(frame, background, spread, truth)
