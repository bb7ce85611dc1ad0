"""How far robust PCA may lower its threshold before noise would enter the low-rank part."""

import math
from typing import Literal

import numpy as np

from solvers._results import product_entries
from solvers._shrink import Shrinker

_SAMPLE = 4096  # entries that the estimates rest on
_MEDIAN_TO_DEVIATION = 1.4826  # for Gaussian noise
_MARGIN = 1.08  # a finite matrix's spectral norm scatters around its limit


class NoiseFloor:
    """The spectral norm of what the low-rank part should leave out, judged on sampled residuals.

    Noise of deviation σ has a spectral norm near σ(√m + √n). Outliers add to that, though only
    up to the level at which the solver clips them.

    Attributes:
        deviation: the noise's standard deviation, as given or as last estimated.
    """

    def __init__(
        self,
        data: np.ndarray,
        seen: np.ndarray | None,
        noise: float | Literal["auto"],
        weight: float,
    ) -> None:
        self._count = data.size if seen is None else int(np.count_nonzero(seen))
        picks = np.arange(self._count) if self._count <= _SAMPLE else self._draw()
        picks = picks if seen is None else np.flatnonzero(seen)[picks]
        self._rows, self._columns = np.divmod(picks, data.shape[1])
        self._values = data.ravel()[picks]
        self._sides = sum(data.shape)
        self._edge = math.sqrt(self._count / data.size) * sum(map(math.sqrt, data.shape))
        self._weight = weight
        self._estimated = noise == "auto"
        self.deviation = 0.0 if noise == "auto" else noise

    def measure(self, fit: Shrinker, threshold: float) -> float:
        """The lowest threshold that the current fit, shrunk by `threshold`, calls for."""
        unshrunk = fit.left * (1 + threshold / fit.values).astype(fit.left.dtype)
        fitted = product_entries(unshrunk, fit.right, self._rows, self._columns)
        rank = len(fit.values)
        free_share = max(1 - rank * (self._sides - rank) / self._count, 0.05)
        residual = np.abs(self._values - fitted).astype(np.float64) / math.sqrt(free_share)
        if self._estimated:
            rough = _MEDIAN_TO_DEVIATION * np.median(residual)
            inliers = residual[residual <= 3 * rough]
            self.deviation = _MEDIAN_TO_DEVIATION * float(np.median(inliers))
        level = self.deviation
        for _ in range(8):  # the clipping level and the floor depend on each other
            clipped = np.minimum(residual, self._weight * self._edge * level)
            spread = _MARGIN * math.sqrt(clipped @ clipped / len(clipped))
            level = min(max(spread, self.deviation), 2 * self.deviation)
        return self._edge * level

    def _draw(self) -> np.ndarray:
        return np.sort(np.random.default_rng(0).integers(self._count, size=_SAMPLE))
