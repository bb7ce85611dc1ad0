"""How far each pixel strays from the background when nothing covers it."""

from collections.abc import Sequence

import numpy as np

from bgmodel.images import Array, blur, centred
from bgmodel.masks.evidence import smoothed
from bgmodel.threads import Threads

MEASURED_SAMPLES = 56
POOLING = 1.0  # pixels
MEAN_TO_DEVIATION = 1.25  # a Gaussian's mean deviation is 0.8 of its standard one


def measure_spread(
    frames: Sequence[Array], covered: Array, temporal: Array, basis: Array, threads: Threads
) -> Array:
    """The standard deviation of the smoothed residual, (2, h, w): of luma, and of chroma."""

    def deviation(number: int) -> Array:
        residual = centred(frames[number]) - np.tensordot(temporal[number], basis, 1)
        clear = (~covered[number]).astype(np.float32)
        residual *= clear
        return np.abs(smoothed(residual)) * clear

    chosen = slice(None, None, -(-len(frames) // MEASURED_SAMPLES))
    total = np.zeros_like(basis[0])
    for each in threads.stream(deviation, range(len(frames))[chosen]):
        total += each
    counts = blur(np.count_nonzero(~covered[chosen], axis=0).astype(np.float32), POOLING) + 1e-3
    sums = (total[0], (total[1] + total[2]) / 2)
    return MEAN_TO_DEVIATION * np.stack([blur(each, POOLING) for each in sums]) / counts
