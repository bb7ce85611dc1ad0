"""Where the figures of a clip are in each frame, and the shadows and reflections they bring."""

from dataclasses import dataclass

import cv2
import numpy as np
from numpy.random import Generator

from bgmodel.imaging import Array
from training.scenes.figures import draw_figure, random_kind
from training.scenes.textures import (
    SIDE,
    blurred,
    chance,
    log_uniform,
    per_channel,
    smeared,
    times,
)

_SIZE = (SIDE, SIDE)


@dataclass(frozen=True)
class Mover:
    poses: list[Array]
    places: Array  # (frames, 2): its centre, or NaN while it is away
    turns: Array  # (frames, 2, 2)
    smear: float
    opacity: float

    def matrix(self, index: int) -> Array:
        """From a pose's pixels to the frame's."""
        middle = np.full(2, (len(self.poses[0]) - 1) / 2)
        return np.column_stack([self.turns[index], self.places[index] - self.turns[index] @ middle])

    def pose(self, index: int) -> Array:
        return self.poses[index % len(self.poses)]

    def placed(self, index: int) -> Array:
        picture = cv2.warpAffine(self.pose(index), self.matrix(index), _SIZE)
        return smeared(picture, self.smear, self.smear) if self.smear > 1.5 else picture

    def projected(self, index: int, direction: Array, lift: float = 0) -> Array:
        """The pose laid on the ground: a unit of its height goes to `direction`."""
        pose, matrix = self.pose(index), self.matrix(index)
        rows = np.flatnonzero(pose[..., 3].any(axis=1))
        low, high = (rows[-1], rows[0]) if len(rows) else (0, 0)
        ground = matrix[1] @ (len(pose) / 2, low - lift * (low - high), 1)
        x, y = direction
        flatten = np.array([(1, -x, x * ground), (0, -y, (1 + y) * ground)])
        return cv2.warpAffine(pose, flatten @ np.vstack([matrix, (0, 0, 1)]), _SIZE)


class Traffic:
    """The movers of one clip, under one sun."""

    def __init__(self, rng: Generator, backdrop: Array, frames: int, *, bare: bool) -> None:
        self.movers = _swarm(rng, backdrop, frames) if bare else _passers(rng, backdrop, frames)
        angle, length = rng.uniform(0, 2 * np.pi), log_uniform(rng, 0.25, 1.6)
        self._sun = length * np.array([np.cos(angle), 0.6 * np.sin(angle) + 0.02])
        self._lift = rng.uniform(0, 0.3) * chance(rng, 0.5)
        self._hard = rng.uniform(0.12, 0.85) * (not bare and chance(rng, 0.55))
        self._penumbra = log_uniform(rng, 0.3, 2.5) * (1.2 - self._hard)
        # On a wall, under a car or seen from above, a shadow is the figure's own shape, shifted.
        self._drop = rng.normal((0, 0.05), (0.13, 0.06)) if chance(rng, 0.45) else None
        self._soft = rng.uniform(0.05, 0.55) * (not bare and chance(rng, 0.55))
        size = len(self.movers[0].poses[0])
        self._soft_offset = rng.normal(0, (0.14 * size, 0.08 * size))
        self._soft_blur = min(12, 1 + size * log_uniform(rng, 0.015, 0.12))
        if chance(rng, 0.08):  # headlamps, or light thrown back from a bright coat
            self._soft *= -rng.uniform(0.5, 2.5)
        self._gloss = rng.uniform(0.05, 0.45) * (not bare and chance(rng, 0.2))
        skylight = rng.uniform(-0.04, 0.14)
        self._shadow_tint = np.array([1 + skylight, 1, 1 - skylight, 0])

    def draw(self, picture: Array, index: int) -> tuple[Array, Array]:
        """`picture` with the movers, whose cover is its fourth channel; and the light they take."""
        present = [mover for mover in self.movers if not np.isnan(mover.places[index, 0])]
        sprites = [mover.placed(index) for mover in present]
        dimming = np.zeros(_SIZE, np.float32)
        if present and self._hard:
            cast = [self._cast(mover, index) for mover in present]
            dimming += self._hard * blurred(np.max(cast, axis=0), self._penumbra)
        if present and self._soft:
            cover = np.max([sprite[..., 3] for sprite in sprites], axis=0)
            moved = cv2.warpAffine(cover, np.column_stack([np.eye(2), self._soft_offset]), _SIZE)
            dimming += (1 - dimming) * self._soft * blurred(moved, self._soft_blur)
        picture = picture * (1 - times(dimming, self._shadow_tint))
        for mover in present if self._gloss else ():
            mirrored = self._gloss * blurred(mover.projected(index, np.array([0, 0.8])), 2)
            picture = _over(picture, mirrored, 1)
            picture[..., 3] = 0
        for mover, sprite in zip(present, sprites, strict=True):
            picture = _over(picture, sprite, mover.opacity)
        return picture, dimming

    def _cast(self, mover: Mover, index: int) -> Array:
        if self._drop is None:
            return mover.projected(index, self._sun, self._lift)[..., 3]
        pose, matrix = mover.pose(index), mover.matrix(index)
        matrix[:, 2] += self._drop * len(pose)
        return cv2.warpAffine(pose[..., 3], matrix, _SIZE)


def _over(picture: Array, sprite: Array, opacity: float) -> Array:
    change = sprite - picture * per_channel(sprite[..., 3], 4)
    if opacity < 1:
        change[..., :3] *= opacity
    return np.asarray(picture + change)


def _passers(rng: Generator, backdrop: Array, frames: int) -> list[Mover]:
    usual, kind, movers = log_uniform(rng, 11, 260), random_kind(rng), []
    smear = log_uniform(rng, 1.5, 9) * chance(rng, 0.2)
    for _ in range(1 + rng.poisson(min(6, 190 / usual))):
        size = min(usual * np.exp(rng.normal(0, 0.35)), 300)
        plain = None
        if chance(rng, 0.1):  # of the ground's own hue, as an animal at night is
            plain = _contrasting(rng, backdrop)
        own_kind = kind if chance(rng, 0.7) else None
        # What is close to the camera seldom matches the ground all over.
        ground = backdrop if chance(rng, 1.2 - size / 250) else None
        poses = draw_figure(rng, size, poses=3, kind=own_kind, surroundings=ground, plain=plain)
        movers.append(_moving(rng, poses, frames, smear * rng.random(), 1, tilt=0.08))
    if chance(rng, 0.25):  # a lane or a corridor, which is seldom empty
        axis, middle = rng.integers(2), rng.uniform(0.2, 0.8) * SIDE
        for mover in movers:
            mover.places[:, axis] = 0.1 * (mover.places[:, axis] - middle) + middle
    return movers


def _swarm(rng: Generator, backdrop: Array, frames: int) -> list[Mover]:
    """Cells, insects or far birds: small, alike, and perhaps translucent."""
    size, plain = log_uniform(rng, 2.5, 24), _contrasting(rng, backdrop)
    kind = str(rng.choice(["blob", "blob", "bird", "animal"])) if size > 7 else "blob"
    opacity = rng.uniform(0.4, 1) if chance(rng, 0.3) else 1
    figures = [draw_figure(rng, size, poses=2, kind=kind, plain=plain) for _ in range(3)]
    count = int(log_uniform(rng, 1.5, min(20, 150 / size)))
    return [_moving(rng, figures[n % 3], frames, 0, opacity, tilt=2) for n in range(count)]


def _contrasting(rng: Generator, backdrop: Array) -> Array:
    ground = np.median(backdrop[::8, ::8], axis=(0, 1))
    step = log_uniform(rng, 0.18, 1.8) * rng.choice([-1, 1])
    return np.asarray(np.clip(ground * np.exp(step) + 6 * step, 0, 255))


def _moving(
    rng: Generator, poses: list[Array], frames: int, smear: float, opacity: float, *, tilt: float
) -> Mover:
    """It crosses the view again and again, each time elsewhere and perhaps out of sight."""
    size = len(poses[0])
    margin = 0.22 * size + 2
    step = (SIDE + 2 * margin) * log_uniform(rng, 0.015, 0.4) * rng.standard_normal(2)
    travel = rng.uniform(0, SIDE + 2 * margin, 2) + np.arange(frames)[:, None] * step
    places = travel % (SIDE + 2 * margin) - margin
    away = (np.arange(frames) / frames + rng.random()) % 1 < rng.uniform(-0.2, 0.3 + size / 900)
    places[away] = np.nan
    angles = rng.normal(0, tilt) + rng.normal(0, tilt / 2, frames)
    scales = np.exp(rng.normal(0, 0.1, frames))[:, None, None]
    turns = np.array([[np.cos(angles), -np.sin(angles)], [np.sin(angles), np.cos(angles)]])
    mirror = np.array([rng.choice([-1, 1]), 1])
    return Mover(poses, places, turns.transpose(2, 0, 1) * scales * mirror, smear, opacity)
