"""Where the figures of a clip are in each frame: passers-by, swarms, and traffic on a road."""

from collections.abc import Mapping
from dataclasses import dataclass

import cv2
import numpy as np
from numpy.random import Generator

from bgmodel.imaging import Array
from training.scenes.figures import Figure, draw_figure
from training.scenes.textures import SIDE, chance, log_uniform, one_of, smeared

Sprite = tuple[tuple[slice, slice], Array]  # a part of the frame, and the RGBA to lay over it


@dataclass(frozen=True)
class Mover:
    figure: Figure
    places: Array  # (frames, 2): its centre, or NaN while it is away
    turns: Array  # (frames, 2, 2)
    smear: float
    opacity: Array  # (frames,)

    def matrix(self, index: int) -> Array:
        """From a pose's pixels to the frame's."""
        middle = np.full(2, (len(self.pose(index)) - 1) / 2)
        return np.column_stack([self.turns[index], self.places[index] - self.turns[index] @ middle])

    def pose(self, index: int) -> Array:
        return self.figure.poses[index % len(self.figure.poses)]

    def placed(self, index: int) -> Sprite | None:
        """None if it is out of view."""
        pose, matrix = self.pose(index), self.matrix(index)
        reach = np.abs(self.turns[index]).sum(axis=1) * len(pose) / 2 + self.smear / 2 + 2
        low, high = (self.places[index] + [-reach, reach]).clip(0, SIDE).astype(int).tolist()
        if low[0] >= high[0] or low[1] >= high[1]:
            return None
        matrix[:, 2] -= low
        picture = cv2.warpAffine(pose, matrix, (high[0] - low[0], high[1] - low[1]))
        box = np.s_[low[1] : high[1], low[0] : high[0]]
        return box, smeared(picture, self.smear, self.smear) if self.smear > 1.5 else picture

    def corners(self, index: int) -> Array | None:
        """Return the `corners` of a solid figure, in the frame's pixels."""
        if self.figure.corners is None:
            return None
        corners, turn = self.figure.corners * len(self.pose(index)) / 2, self.turns[index]
        below = corners[:, :2] @ turn.T + self.places[index]
        return np.column_stack([below, corners[:, 2] * abs(turn[1, 1])])

    def flattening(self, index: int, direction: Array, lift: float = 0) -> Array:
        """Return the matrix that lays a pose on the ground, with its height along `direction`."""
        pose, matrix = self.pose(index), self.matrix(index)
        rows = np.flatnonzero(pose[:, ::2, 3].any(axis=1))
        low, high = (rows[-1], rows[0]) if len(rows) else (0, 0)
        ground = matrix[1] @ (len(pose) / 2, low - lift * (low - high), 1)
        x, y = direction
        flatten = np.array([(1, -x, x * ground), (0, -y, (1 + y) * ground)])
        return np.asarray(flatten @ np.vstack([matrix, (0, 0, 1)]))


def passers(
    rng: Generator, backdrop: Array, frames: int, sizes: tuple[float, float],
    shapes: Mapping[str, float], *, plain: float = 0.1, hovering: float = 0.04,
) -> list[Mover]:  # fmt: skip
    """`plain` and `hovering` are the chances of one colour, and of keeping near one place."""
    usual, shape, movers = log_uniform(rng, *sizes), one_of(rng, shapes), []
    smear, hover = log_uniform(rng, 1.5, 9) * chance(rng, 0.2), chance(rng, hovering)
    for _ in range(1 + rng.poisson(min(8, 260 / usual))):
        figure = draw_figure(
            rng, size := min(usual * np.exp(rng.normal(0, 0.3)), 340), poses=2 + (size < 120),
            shape=shape if chance(rng, 0.7) else one_of(rng, shapes), surroundings=backdrop,
            plain=contrasting(rng, backdrop) if chance(rng, plain) else None,
        )  # fmt: skip
        places = (_hovering if hover and size < 80 else _crossing)(rng, size, frames)
        movers.append(_moving(rng, figure, places, smear * rng.random(), 1, tilt=0.06))
    if chance(rng, 0.2):  # a lane or a corridor, which is seldom empty
        axis, middle = rng.integers(2), rng.uniform(0.2, 0.8) * SIDE
        for mover in movers:
            mover.places[:, axis] = 0.1 * (mover.places[:, axis] - middle) + middle
    return movers


def swarm(
    rng: Generator,
    plain: Array,
    frames: int,
    shapes: Mapping[str, float],
    *,
    least: float,
    tilt: float,
) -> list[Mover]:
    """Cells, insects or far birds: small, of the colour `plain`, and perhaps translucent."""
    size = log_uniform(rng, least, 32)
    shape = one_of(rng, shapes) if size > 7 else "blob"
    opacity = rng.uniform(0.4, 1) if chance(rng, 0.2) else 1
    figures = [draw_figure(rng, size, poses=2, shape=shape, plain=plain) for _ in range(3)]
    path = _hovering if chance(rng, 0.15) else _crossing
    return [
        _moving(rng, figures[n % 3], path(rng, size, frames), 0, opacity, tilt=tilt)
        for n in range(int(log_uniform(rng, 2.5, min(30, 250 / size))))
    ]


def road(
    rng: Generator,
    backdrop: Array,
    frames: int,
    angle: float,
    shapes: Mapping[str, float],
    *,
    dense: bool,
) -> list[Mover]:
    """Lanes at `angle` from straight down, with traffic that flows, crawls or stands in a queue."""
    near, pitch = log_uniform(rng, 14, 55 if dense else 170), rng.uniform(0.15, 0.9)
    far = max(4.0, near / log_uniform(rng, 1.2, 7))
    along, across = np.array([(np.sin(angle), np.cos(angle)), (np.cos(angle), -np.sin(angle))])
    middle, lanes = rng.uniform(0.35, 0.65, 2) * SIDE, int(rng.integers(1, 5)) + 2 * dense
    yaw, ways = np.arctan2(along[1] / np.sin(pitch), along[0]), rng.choice([-1, 1], lanes).tolist()
    models = {
        way: [
            _model(rng, near, backdrop, shapes, (yaw + np.pi * (way < 0), pitch)) for _ in "12345"
        ]
        for way in sorted(set(ways))
    }
    # Depth is 1 / size, in which traffic keeps its speed and its spacing.
    # From a low viewpoint, each vehicle hides much of the one behind it.
    length = 1.3 * SIDE / np.sqrt(near * far) * rng.uniform(0.8, 1.6)  # of the road, in vehicles
    fog, movers = rng.uniform(0.4, 0.9) * chance(rng, 0.15), []
    for lane, way in enumerate(ways):
        steps = np.full(frames, log_uniform(rng, 0.05, 0.8 if dense else 2.5) * way)
        if chance(rng, 0.25):  # a red light
            steps[(np.arange(frames) / frames + rng.random()) % 1 < rng.uniform(0.1, 0.4)] = 0
        travel, gap = np.cumsum(steps), log_uniform(rng, 0.2, 2) * (1 if dense else 3)
        start = -travel.max()
        while (start := start + 0.9 + rng.exponential(gap)) < length - travel.min():
            size = 1 / (1 / far + (1 / near - 1 / far) * ((start + travel) / length).clip(0, 1))
            share = (size - far) / (near - far + 1e-3)
            side = (lane - (lanes - 1) / 2) * rng.normal(1, 0.05) + rng.normal(0, 0.08)
            places = middle + np.outer(1.3 * SIDE * (share - 0.45), along)
            places += np.outer(side * size, across)
            places[(start + travel <= 0) | (start + travel >= length)] = np.nan
            (model,), corners = models[way][rng.integers(5)]
            sides = np.rint(size * len(model) / near * np.exp(rng.normal(0, 0.1))).clip(3)
            poses = [
                model if np.isnan(x) else cv2.resize(model, (n, n), interpolation=cv2.INTER_AREA)
                for n, x in zip(sides.astype(int).tolist(), places[:, 0], strict=True)
            ]
            upright = np.broadcast_to(np.eye(2), (frames, 2, 2))
            opacity = 1 - fog * (1 - share / 1.5)
            movers.append(Mover(Figure(poses, corners), places, upright, 0, opacity))
    return movers


def conveyor(rng: Generator, backdrop: Array, frames: int) -> list[Mover]:
    """Parts that are all alike, and come in a rhythm."""
    size, axis = log_uniform(rng, 8, 70), rng.integers(2)
    plain = contrasting(rng, backdrop) if chance(rng, 0.6) else None
    figure = draw_figure(rng, size, poses=1, shape="blob", plain=plain)
    spacing = size * log_uniform(rng, 1.5, 5)
    count, pace = int((SIDE + size) / spacing) + 1, spacing * rng.uniform(0.05, 0.95)
    movers = []
    for row in rng.uniform(0.15, 0.85, rng.integers(1, 4)) * SIDE:
        for n in range(count):
            places = row + rng.normal(0, size / 20, (frames, 2))
            places[:, axis] = (n * spacing + pace * np.arange(frames)) % (
                count * spacing
            ) - size / 2
            movers.append(_moving(rng, figure, places, 0, 1, tilt=0.05))
    return movers


def _model(
    rng: Generator, size: float, ground: Array, shapes: Mapping[str, float],
    view: tuple[float, float],
) -> Figure:  # fmt: skip
    shape, view = one_of(rng, shapes), (view[0] + rng.normal(0, 0.12), view[1])
    size *= rng.uniform(1.5, 2.5) if shape == "bus" else 1
    return draw_figure(rng, size, poses=1, shape=shape, surroundings=ground, view=view)


def contrasting(rng: Generator, backdrop: Array) -> Array:
    """Return a colour of the ground's own hue, as an animal has at night."""
    ground = np.median(backdrop[::8, ::8], axis=(0, 1))
    step = log_uniform(rng, 0.13, 1.8) * rng.choice([-1, 1])
    return np.asarray(np.clip(ground * np.exp(step) + 6 * step, 0, 255))


def _crossing(rng: Generator, size: float, frames: int) -> Array:
    """Return places that cross the view again and again, each time elsewhere."""
    margin = 0.22 * size + 2
    step = (SIDE + 2 * margin) * log_uniform(rng, 0.012, 0.4) * rng.standard_normal(2)
    paces = np.ones(frames)
    if chance(rng, 0.2):  # it stays for a while, and may fidget
        start = rng.integers(frames)
        paces[start : start + int(rng.uniform(0.1, 0.7) * frames)] = rng.uniform(0, 0.03)
    travel = rng.uniform(0, SIDE + 2 * margin, 2) + np.cumsum(paces)[:, None] * step
    places = travel % (SIDE + 2 * margin) - margin
    away = (np.arange(frames) / frames + rng.random()) % 1 < rng.uniform(-0.2, 0.3 + size / 800)
    places[away] = np.nan
    return np.asarray(places)


def _hovering(rng: Generator, size: float, frames: int) -> Array:
    """Return places that never stray far from one."""
    phases = np.cumsum(rng.uniform(0, 0.8, (frames, 2)), axis=0) + rng.uniform(0, 7, 2)
    reach = (2 + size * log_uniform(rng, 0.2, 1.2)) * rng.uniform(0.5, 1, 2)
    return np.asarray(rng.uniform(0.1, 0.9, 2) * SIDE + reach * np.sin(phases))


def _moving(
    rng: Generator, figure: Figure, places: Array, smear: float, opacity: float, *, tilt: float
) -> Mover:
    frames = len(places)
    angles = rng.normal(0, tilt) + rng.normal(0, tilt / 2, frames)
    scales = np.exp(rng.normal(0, 0.07, frames))[:, None, None]
    turns = np.array([[np.cos(angles), -np.sin(angles)], [np.sin(angles), np.cos(angles)]])
    turns = turns.transpose(2, 0, 1) * scales * np.array([rng.choice([-1, 1]), 1])
    return Mover(figure, places, turns, smear, np.full(frames, opacity))
