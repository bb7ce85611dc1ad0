"""A camera that turns and zooms about its own centre, before a generated street."""

from functools import cache

import cv2
import numpy as np

from bgmodel.demo import Scene

WORLD, SIZE, RATE = (480, 270), (192, 144), 10
FOCAL = 400  # in the world's pixels


@cache
def world(seed=0, frames=120, movers=None):
    return Scene(
        size=WORLD, frames=frames, frame_rate=RATE, seed=seed, movers=movers, noise=0
    ).arrays()


def to_world(x, y=0.66, width=0.5):
    """From pixels, for a camera that looks at (x, y) and sees `width`; all shares of the world."""
    across, down = (x - 0.5) * WORLD[0] / FOCAL, (y - 0.5) * WORLD[1] / FOCAL
    turn = cv2.Rodrigues(np.array([-np.arctan(down), np.arctan(across), 0]))[0]
    return (
        _lens(FOCAL, WORLD) @ turn @ np.linalg.inv(_lens(FOCAL * SIZE[0] / WORLD[0] / width, SIZE))
    )


def in_frame(points, *look):
    """Shares of the world, as shares of that frame."""
    pixels = np.multiply([points], WORLD, dtype=float)
    return tuple(
        map(tuple, cv2.perspectiveTransform(pixels, np.linalg.inv(to_world(*look)))[0] / SIZE)
    )


def film(scene, path, *, shutter=0.0, barrel=0.0, exposure=lambda _: 1):
    """Frames and true masks. `path` gives the arguments of `to_world` for a frame's number."""
    rng, frames, masks = np.random.default_rng(0), [], []
    for n, (picture, mask) in enumerate(zip(*scene, strict=True)):
        moments = np.linspace(-shutter, shutter, 5) / 2 if shutter else [0]
        seen = np.mean([_seen(picture, path(n + each), barrel) for each in moments], axis=0)
        frames.append((seen * exposure(n) + rng.normal(0, 2, seen.shape)).clip(0, 255))
        masks.append(_seen(mask, path(n), barrel) > 127)
    return np.array(frames, np.uint8), np.array(masks)


def pan(n):
    return (0.5 + 0.2 * np.sin(n / 9),)


def _lens(focal, size):
    return np.array([[focal, 0, size[0] / 2], [0, focal, size[1] / 2], [0, 0, 1]])


def _seen(picture, look, barrel):
    offsets = np.dstack(np.meshgrid(*map(np.arange, SIZE))) - np.divide(SIZE, 2)
    radii = np.square(offsets).sum(axis=2, keepdims=True) / np.square(SIZE).sum() * 4
    places = offsets * (1 + barrel * (radii - 1)) + np.divide(SIZE, 2)
    places = cv2.perspectiveTransform(places, to_world(*look)).astype(np.float32)
    return cv2.remap(picture, places, None, cv2.INTER_LINEAR, borderMode=cv2.BORDER_REPLICATE)
