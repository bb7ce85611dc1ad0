"""How the scene strays from its low-rank background: noise, ripples, leaves and traffic."""

from collections.abc import Callable

import cv2
import numpy as np

from bgmodel.imaging import Array, blur, magnitude, size_of
from bgmodel.parallel import Threads

MEASURED_SAMPLES = 40
PATCH = 5  # pixels across, in which ripples cancel out and a swell does not
NOISE_FLOOR = 2.0  # grey levels
TRAFFIC = 0.55  # the calm spread over the overall one, below which objects explain the difference
SURROUNDINGS, RESTLESS = 12, 11.0  # pixels, and grey levels of spread


def measure_spread(residual_of: Callable[[int], Array], unseen: Array, threads: Threads) -> Array:
    """Six planes in grey levels. `residual_of` gives a sample's residual, (3, h, w).

    The first three are the mean deviation of luma, of chroma and of blurred luma in a pixel's
    calmer moments. A road is exactly itself between cars, which water and leaves never are. The
    others are for all moments, objects included: luma's mean deviation, and the root mean square
    of its deviations upward and of those downward.
    """
    numbers = range(0, len(unseen), -(-len(unseen) // MEASURED_SAMPLES))
    parts = threads.stream(lambda n: _deviations(residual_of(n), ~unseen[n]), numbers)
    total = next(parts)
    for part in parts:
        total += part
    # Where a pixel was never seen, the whole picture stands in for it.
    total = np.stack([blur(plane, 1) + 1e-4 * plane.mean() for plane in total])
    spread = total[:6] / (total[[6, 6, 6, 7, 7, 7]] + 1e-20)
    np.sqrt(spread[4:], out=spread[4:])
    return np.asarray(spread)


def _deviations(residual: Array, seen: Array) -> Array:
    """One sample's weighted part of each plane of the spread, and then the two weights."""
    parts = np.empty((8, *residual.shape[1:]), np.float32)
    luma, chroma, broad, overall, brighter, darker, calm, counted = parts
    np.abs(residual[0], out=luma)
    chroma[:] = magnitude(residual[1], residual[2])
    counted[:] = cv2.resize(seen.view(np.uint8), size_of(luma), interpolation=cv2.INTER_NEAREST)
    np.abs(cv2.blur(residual[0], (PATCH, PATCH)), out=broad)
    np.multiply(luma, counted, out=overall)
    np.multiply(overall, (luma + residual[0]) / 2, out=brighter)
    np.subtract(overall * luma, brighter, out=darker)
    level = cv2.blur(luma + chroma, (PATCH, PATCH)) + NOISE_FLOOR
    np.divide(counted, level * level, out=calm)
    parts[:3] *= calm
    return parts


def allow_for_surroundings(spread: Array) -> tuple[Array, Array]:
    """The spread to use, and from 0 to 1 how likely it is that an object there is a false alarm.

    A tree in the wind looks like an object in each gust, and is restless far and wide between
    gusts too. A lane can be too seldom empty to show its calm, but it lies among places that are
    often covered and calm in between. Those then stand in for it.
    """
    calm, overall = (blur(spread[plane], 2 * SURROUNDINGS) + 1e-6 for plane in (0, 3))
    traffic = np.clip(10 * (TRAFFIC - calm / overall), 0, 1)
    excess = 1 - np.minimum(np.maximum(calm, 2 * NOISE_FLOOR) / (spread[0] + 1e-6), 1)
    restless = blur(spread[0], SURROUNDINGS) ** 4
    calmed = np.concatenate([spread[:3] * (1 - traffic * excess), spread[3:]])
    return calmed, (1 - traffic) * restless / (restless + RESTLESS**4)


def noise_of(spread: Array) -> Array:
    """(2, h, w): about the standard deviation of luma, and of chroma."""
    return np.asarray(np.hypot(spread[:2], np.float32(NOISE_FLOOR)))
