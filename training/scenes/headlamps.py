"""A road at night: the beams of vehicles, their glare, and its streaks on wet ground."""

import cv2
import numpy as np
from numpy.random import Generator

from bgmodel.imaging import Array
from training.scenes.textures import (
    SIDE,
    blurred,
    chance,
    fill_hull,
    log_uniform,
    smooth_noise,
    times,
)


class Headlamps:
    def __init__(self, rng: Generator) -> None:
        self._ambient = log_uniform(rng, 0.15, 0.6) * np.exp(0.3 * smooth_noise(rng, 60))
        self._tint = np.append(np.exp(rng.uniform(-0.1, 0.35) * np.array([1, 0, -1])), 0)
        self._beam, self._reach = log_uniform(rng, 0.2, 1.6), rng.uniform(1.2, 4)
        self._softness, self._glare = log_uniform(rng, 1, 8), log_uniform(rng, 0.3, 3)
        wetness = log_uniform(rng, 30, 200) * chance(rng, 0.55)
        self._wet = wetness * np.exp(rng.uniform(0, 0.5) * smooth_noise(rng, 2, 3))

    def shine(self, picture: Array, vehicles: list[Array]) -> Array:
        """Return a picture by day as it is at night. `vehicles` are their `Mover.corners`."""
        beams, streaks, white, red = np.zeros((4, SIDE, SIDE), np.float32)
        for corners in vehicles:
            rear, front = corners[:2, :2], corners[2:4, :2]
            ahead, height = (front - rear).mean(axis=0), corners[:, 2].max()
            ends = front + self._reach * ahead + 0.7 * (front - front[::-1])
            fill_hull(beams, np.vstack([front + 0.1 * ahead, ends]))
            facing = ahead[1] > 0
            for foot in (pair := front if facing else rear) + 0.18 * (pair[::-1] - pair):
                (x, y), radius = foot.astype(int).tolist(), max(1, round(0.11 * height))
                cv2.circle(white if facing else red, (x, y - 3 * radius), radius, (1,), -1)
                if facing:
                    cv2.line(streaks, (x, y + 2 * radius), (x, y + 22 * radius), (1,), 2 * radius)
        ground = 1 - picture[..., 3]
        lit = picture * (
            times(self._ambient, self._tint)
            + times(self._beam * ground * blurred(beams, self._softness), np.array([1, 1, 0.9, 0]))
        )
        for lamps, paint in ((white, (330, 320, 290, 0)), (red, (260, 50, 40, 0))):
            glow = blurred(lamps, 0.7) + self._glare * blurred(lamps, 5)
            lit += times(glow, np.array(paint))
        lit += times(self._wet * ground * blurred(streaks, 1.5), np.array([1, 0.95, 0.8, 0]))
        lit[..., 3] = picture[..., 3]
        return np.asarray(lit)
