"""The ways in which real things go through a recording: (frames, 2) places, NaN while away."""

from collections.abc import Callable

import numpy as np
from numpy.random import Generator
from scipy.ndimage import gaussian_filter1d

from bgmodel.imaging import Array
from training.scenes.textures import SIDE, chance, log_uniform

Way = Callable[[Generator, Array, float], Array]  # of the frames' times, and the thing's size


def wander(rng: Generator, times: Array, seconds: float) -> Array:
    """Return two smooth series that stray by about 1, and change in so many seconds."""
    noise = gaussian_filter1d(rng.normal(size=(len(times) + 60, 2)), seconds / times[1], axis=0)
    return np.asarray(noise[30:-30] * np.sqrt(max(3.5 * seconds / times[1], 1)))


def passing(rng: Generator, times: Array, size: float) -> Array:
    speed = np.clip(size * log_uniform(rng, 0.4, 14), 6, SIDE / times[1] / 5)
    return _along_a_line(rng, times, size, speed * (times - rng.uniform(0, times[-1])))


def pausing(rng: Generator, times: Array, size: float) -> Array:
    """It comes, fidgets or stands for a while, and goes on or back."""
    arrives, leaves = np.sort(rng.uniform(-0.1, 1.2, 2)) * times[-1]
    onward = np.maximum(times - leaves, 0) * rng.choice([-1, 1])
    travel = max(size * log_uniform(rng, 0.4, 4), 10) * (np.minimum(times - arrives, 0) + onward)
    sway = size * log_uniform(rng, 0.002, 0.08) * wander(rng, times, 0.8)
    return np.asarray(_along_a_line(rng, times, size, travel) + sway)


def roaming(rng: Generator, times: Array, size: float) -> Array:
    """It is there throughout, as an animal in a tank is."""
    speeds = size * log_uniform(rng, 0.2, 10) * wander(rng, times, log_uniform(rng, 0.3, 4))
    places = rng.uniform(0, SIDE, 2) + np.cumsum(speeds, axis=0) * times[1]
    return np.asarray(np.abs((places + SIDE) % (2 * SIDE) - SIDE))


def lingering(rng: Generator, times: Array, size: float) -> Array:
    """It keeps near one place, as a caller or a grazing animal does."""
    reach = max(size, 25) * log_uniform(rng, 0.04, 0.5) * np.array([1, rng.uniform(0.1, 1)])
    return np.asarray(rng.uniform(0.2, 0.8, 2) * SIDE + reach * wander(rng, times, 1))


def glimpsed(rng: Generator, times: Array, size: float) -> Array:
    """It comes from behind something and goes behind something else."""
    since = times - rng.uniform(0, times[-1])
    places = _along_a_line(rng, times, size, size * log_uniform(rng, 0.5, 8) * since)
    places[np.abs(since) > log_uniform(rng, 0.3, 3)] = np.nan
    return places


def in_a_time_lapse(rng: Generator, times: Array, size: float) -> Array:
    places, first = np.full((len(times), 2), np.nan), rng.integers(len(times) - 3)
    count = rng.integers(1, 4)
    steps = rng.normal(0, size * log_uniform(rng, 0.05, 1), (count, 2))
    places[first : first + count] = rng.uniform(0.15, 0.85, 2) * SIDE + steps.cumsum(axis=0)
    return places


def _along_a_line(rng: Generator, times: Array, size: float, travel: Array) -> Array:
    angle = rng.normal(0, 0.2) + np.pi * chance(rng, 0.5) if chance(rng, 0.5) else rng.uniform(0, 7)
    places = rng.uniform(0.15, 0.85, 2) * SIDE + np.outer(travel, (np.cos(angle), np.sin(angle)))
    places[np.abs(places - SIDE / 2).max(axis=1) > (SIDE + size) / 2] = np.nan
    return np.asarray(places)
