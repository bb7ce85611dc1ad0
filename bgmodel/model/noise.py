"""How far each pixel strays from the background when nothing covers it."""

from collections.abc import Sequence

import numpy as np

from bgmodel.imaging import Array, blur, centred, mix, resize_planes, size_of
from bgmodel.model.evidence import evidence_size, smoothed
from bgmodel.parallel import Threads

MEASURED_SAMPLES = 56
POOLING = 1.0  # pixels
MEAN_TO_DEVIATION = 1.25  # a Gaussian's mean deviation is 0.8 of its standard one


def measure_spread(
    frames: Sequence[Array], covered: Array, temporal: Array, basis: Array, threads: Threads
) -> Array:
    """The smoothed residual's spread at the evidence's size: of luma, and of chroma."""

    working_size = size_of(basis)
    size = evidence_size(working_size)
    basis = resize_planes(basis, size)

    def deviation(number: int) -> Array:
        residual = centred(resize_planes(frames[number], size)) - mix(temporal[number], basis)
        clear = (resize_planes(covered[number].view(np.uint8), size) == 0).astype(np.float32)
        luma, blue, red = np.abs(smoothed(residual * clear, working_size)) * clear
        return np.stack([luma, (blue + red) / 2, clear])

    chosen = range(0, len(frames), -(-len(frames) // MEASURED_SAMPLES))
    total = np.zeros_like(basis[0])
    for each in threads.stream(deviation, chosen):
        total += each
    *sums, counts = (blur(each, POOLING) for each in total)
    return MEAN_TO_DEVIATION * np.stack(sums) / (counts + 1e-3)
