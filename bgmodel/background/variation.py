"""How the scene strays from its low-rank background: noise, ripples, leaves and traffic."""

from collections.abc import Callable

import cv2
import numpy as np

from bgmodel.camera.evidence import NOISE_FLOOR
from bgmodel.imaging import Array, blur, magnitude, size_of
from bgmodel.kernels import Bytes2, Floats2, Floats3, kernel
from bgmodel.parallel import Threads

MEASURED_SAMPLES = 40
PATCH = 5  # pixels across, in which ripples cancel out and a swell does not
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
    total = np.zeros((8, *residual_of(0).shape[1:]), np.float32)
    for pictures in threads.stream(lambda n: _deviations(residual_of(n), unseen[n]), numbers):
        _add_sample(total, *pictures)
    # Where a pixel was never seen, the whole picture stands in for it.
    total = np.stack([blur(plane, 1) + 1e-4 * plane.mean() for plane in total])
    spread = total[:6] / (total[[6, 6, 6, 7, 7, 7]] + 1e-20)
    np.sqrt(spread[4:], out=spread[4:])
    return np.asarray(spread)


def _deviations(residual: Array, unseen: Array) -> tuple[Array, ...]:
    """The arguments of `_add_sample` for one sample."""
    residual = np.ascontiguousarray(residual, np.float32)
    chroma, patch = magnitude(residual[1], residual[2]), (PATCH, PATCH)
    hidden = cv2.resize(unseen.view(np.uint8), size_of(chroma), interpolation=cv2.INTER_NEAREST)
    level = cv2.blur(np.abs(residual[0]) + chroma, patch)
    return residual[0], chroma, cv2.blur(residual[0], patch), level, hidden


@kernel
def _add_sample(
    total: Floats3, luma: Floats2, chroma: Floats2, broad: Floats2, level: Floats2, hidden: Bytes2
) -> None:
    """Add a sample's weighted part of each plane of the spread, and then the two weights."""
    for y in range(len(luma)):
        for x in range(luma.shape[1]):
            calm = 0.0 if hidden[y, x] else 1.0 / (level[y, x] + NOISE_FLOOR) ** 2
            total[0, y, x] += calm * abs(luma[y, x])
            total[1, y, x] += calm * chroma[y, x]
            total[2, y, x] += calm * abs(broad[y, x])
            total[6, y, x] += calm
        for x in range(luma.shape[1]):
            counted = 0.0 if hidden[y, x] else 1.0
            total[3, y, x] += counted * abs(luma[y, x])
            total[4, y, x] += counted * max(luma[y, x], 0.0) ** 2
            total[5, y, x] += counted * min(luma[y, x], 0.0) ** 2
            total[7, y, x] += counted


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
