"""Where the figures of a clip are in each frame: passers-by, swarms, and traffic on a road."""

from dataclasses import dataclass

import cv2
import numpy as np
from numpy.random import Generator

from bgmodel.imaging import Array
from training.scenes.figures import draw_figure, random_kind
from training.scenes.textures import SIDE, chance, log_uniform, smeared

_SIZE = (SIDE, SIDE)


@dataclass(frozen=True)
class Mover:
    poses: list[Array]
    places: Array  # (frames, 2): its centre, or NaN while it is away
    turns: Array  # (frames, 2, 2)
    smear: float
    opacity: Array  # (frames,)

    def matrix(self, index: int) -> Array:
        """From a pose's pixels to the frame's."""
        middle = np.full(2, (len(self.pose(index)) - 1) / 2)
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


def passers(rng: Generator, backdrop: Array, frames: int, *, faint: bool) -> list[Mover]:
    usual, kind, movers = log_uniform(rng, 11, 260), random_kind(rng), []
    smear = log_uniform(rng, 1.5, 9) * chance(rng, 0.2)
    for _ in range(1 + rng.poisson(min(6, 190 / usual))):
        size = min(usual * np.exp(rng.normal(0, 0.35)), 300)
        plain = None
        if faint or chance(rng, 0.1):  # of the ground's own hue, as an animal at night is
            plain = _contrasting(rng, backdrop)
        own_kind = "animal" if faint and chance(rng, 0.5) else kind if chance(rng, 0.7) else None
        # What is close to the camera seldom matches the ground all over.
        ground = backdrop if chance(rng, 1.2 - size / 250) else None
        poses = draw_figure(rng, size, poses=3, kind=own_kind, surroundings=ground, plain=plain)
        movers.append(_moving(rng, poses, frames, smear * rng.random(), 1, tilt=0.08))
    if chance(rng, 0.25):  # a lane or a corridor, which is seldom empty
        axis, middle = rng.integers(2), rng.uniform(0.2, 0.8) * SIDE
        for mover in movers:
            mover.places[:, axis] = 0.1 * (mover.places[:, axis] - middle) + middle
    return movers


def swarm(rng: Generator, backdrop: Array, frames: int) -> list[Mover]:
    """Cells, insects or far birds: small, alike, and perhaps translucent."""
    size, plain = log_uniform(rng, 1.8, 24), _contrasting(rng, backdrop)
    kind = str(rng.choice(["blob", "blob", "bird", "animal"])) if size > 7 else "blob"
    opacity = rng.uniform(0.4, 1) if chance(rng, 0.3) else 1
    figures = [draw_figure(rng, size, poses=2, kind=kind, plain=plain) for _ in range(3)]
    count = int(log_uniform(rng, 1.5, min(20, 150 / size)))
    return [_moving(rng, figures[n % 3], frames, 0, opacity, tilt=2) for n in range(count)]


def _contrasting(rng: Generator, backdrop: Array) -> Array:
    ground = np.median(backdrop[::8, ::8], axis=(0, 1))
    step = log_uniform(rng, 0.13, 1.8) * rng.choice([-1, 1])
    return np.asarray(np.clip(ground * np.exp(step) + 6 * step, 0, 255))


def _moving(
    rng: Generator, poses: list[Array], frames: int, smear: float, opacity: float, *, tilt: float
) -> Mover:
    """It crosses the view again and again, each time elsewhere and perhaps out of sight."""
    size = len(poses[0])
    margin = 0.22 * size + 2
    step = (SIDE + 2 * margin) * log_uniform(rng, 0.015, 0.4) * rng.standard_normal(2)
    paces = np.ones(frames)
    if chance(rng, 0.2):  # it stays for a while, and may fidget
        start = rng.integers(frames)
        paces[start : start + int(rng.uniform(0.1, 0.7) * frames)] = rng.uniform(0, 0.03)
    travel = rng.uniform(0, SIDE + 2 * margin, 2) + np.cumsum(paces)[:, None] * step
    places = travel % (SIDE + 2 * margin) - margin
    away = (np.arange(frames) / frames + rng.random()) % 1 < rng.uniform(-0.2, 0.3 + size / 900)
    places[away] = np.nan
    angles = rng.normal(0, tilt) + rng.normal(0, tilt / 2, frames)
    scales = np.exp(rng.normal(0, 0.1, frames))[:, None, None]
    turns = np.array([[np.cos(angles), -np.sin(angles)], [np.sin(angles), np.cos(angles)]])
    mirror = np.array([rng.choice([-1, 1]), 1])
    return Mover(
        poses, places, turns.transpose(2, 0, 1) * scales * mirror, smear, np.full(frames, opacity)
    )


def road(rng: Generator, frames: int) -> list[Mover]:
    """Lanes that run into the distance, with traffic that flows, crawls or stands in a queue."""
    near = log_uniform(rng, 8, 60)
    far = max(3.0, near / log_uniform(rng, 1.3, 9))
    kind = "vehicle" if chance(rng, 0.8) else "person"
    models = [draw_figure(rng, near, poses=1, kind=kind)[0] for _ in range(7)]
    angle = rng.normal(0, 0.5) if chance(rng, 0.7) else rng.uniform(-1.5, 1.5)
    along, across = (
        np.array([np.sin(angle), np.cos(angle)]),
        np.array([np.cos(angle), -np.sin(angle)]),
    )
    middle, lanes = rng.uniform(0.35, 0.65, 2) * SIDE, int(rng.integers(1, 5))
    # Depth is 1 / size, in which traffic keeps its speed and its spacing.
    # From a low viewpoint, each vehicle hides much of the one behind it.
    length = 1.3 * SIDE / np.sqrt(near * far) * rng.uniform(1, 1.8)  # of the road, in vehicles
    fog = rng.uniform(0.4, 0.9) * chance(rng, 0.25)
    movers = []
    for lane in range(lanes):
        steps = np.full(frames, log_uniform(rng, 0.05, 2.5) * rng.choice([-1, 1]))
        if chance(rng, 0.3):  # a red light
            steps[(np.arange(frames) / frames + rng.random()) % 1 < rng.uniform(0.1, 0.4)] = 0
        travel, gap = np.cumsum(steps), log_uniform(rng, 0.2, 5)
        start = -travel.max()
        while (start := start + 0.8 + rng.exponential(gap)) < length - travel.min():
            size = 1 / (1 / far + (1 / near - 1 / far) * ((start + travel) / length).clip(0, 1))
            share = (size - far) / (near - far + 1e-3)
            side = (lane - (lanes - 1) / 2) * rng.normal(1, 0.05) + rng.normal(0, 0.08)
            places = (
                middle
                + np.outer(1.3 * SIDE * (share - 0.45), along)
                + np.outer(side * size, across)
            )
            places[(start + travel <= 0) | (start + travel >= length)] = np.nan
            model = models[rng.integers(len(models))]
            sides = np.rint(size * np.exp(rng.normal(0, 0.15))).clip(3).astype(int)
            poses = [
                model[:1]
                if np.isnan(x)
                else cv2.resize(model, (n, n), interpolation=cv2.INTER_AREA)
                for n, x in zip(sides.tolist(), places[:, 0], strict=True)
            ]
            upright = np.broadcast_to(np.eye(2), (frames, 2, 2))
            movers.append(Mover(poses, places, upright, 0, 1 - fog * (1 - share / 1.5)))
    return movers
