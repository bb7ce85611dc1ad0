"""How far a solver may lower its threshold before noise would enter the low-rank part."""

import math
from typing import Literal

import numpy as np

from solvers._checks import Noise
from solvers._results import product_entries
from solvers._shrink import Shrinker

_SAMPLE = 4096  # entries that the estimates rest on
_MEDIAN_TO_DEVIATION = 1.4826  # for Gaussian noise
MARGIN = 1.08  # a finite matrix's spectral norm scatters around its limit


def scaled_noise(noise: Noise, scale: float) -> Noise:
    """The noise argument for data divided by `scale`, kept within single precision's range."""
    return min(noise / scale, 1e12) if isinstance(noise, float) else noise


def overfit_factor(rank: float, shape: tuple[int, ...], count: int) -> float:
    """How much larger the noise is than the residual of a rank-`rank` fit to `count` entries."""
    return 1 / math.sqrt(max(1 - rank * (sum(shape) - rank) / count, 0.05))


class NoiseFloor:
    """The spectral norm of what the low-rank part should leave out, judged on sampled residuals.

    Noise of deviation σ has a spectral norm near σ(√m + √n). Outliers add to that, though only
    up to the level at which the solver clips them.

    Attributes:
        deviation: the noise's standard deviation, as given or as last estimated.
        fitted_share: the share of all entries that are seen and not clipped as outliers.
    """

    def __init__(
        self,
        data: np.ndarray,
        seen: np.ndarray | None,
        noise: float | Literal["auto"],
        weight: float,
    ) -> None:
        self._count = data.size if seen is None else int(np.count_nonzero(seen))
        if self._count <= _SAMPLE:
            picks = np.arange(self._count)
        else:
            picks = np.sort(np.random.default_rng(0).integers(self._count, size=_SAMPLE))
        picks = picks if seen is None else np.flatnonzero(seen)[picks]
        self._rows, self._columns = np.divmod(picks, data.shape[1])
        self._values = data.ravel()[picks]
        self._shape = data.shape
        self._seen_share = self._count / data.size
        self.fitted_share = 1.0
        self._edge = math.sqrt(self._seen_share) * sum(map(math.sqrt, data.shape))
        self._weight = weight
        self._estimated = noise == "auto"
        self.deviation = 0.0 if noise == "auto" else noise

    def measure(self, fit: Shrinker, bias: float) -> float:
        """The floor that suits the current fit, whose singular values are `bias` too small."""
        unshrunk = fit.left * (1 + bias / fit.values).astype(fit.left.dtype)
        fitted = product_entries(unshrunk, fit.right, self._rows, self._columns)
        residual = np.abs(self._values - fitted).astype(np.float64)
        residual *= overfit_factor(len(fit.values), self._shape, self._count)
        if self._estimated:
            rough = _MEDIAN_TO_DEVIATION * np.median(residual)
            inliers = residual[residual <= 3 * rough]
            self.deviation = _MEDIAN_TO_DEVIATION * float(np.median(inliers))
        level = self.deviation
        for _ in range(8):  # the clipping level and the floor depend on each other
            clipped = np.minimum(residual, self._weight * self._edge * level)
            spread = MARGIN * math.sqrt(clipped @ clipped / len(clipped))
            before, level = level, min(max(spread, self.deviation), 2 * self.deviation)
            if level == before:
                break
        unclipped = float(np.mean(residual <= self._weight * self._edge * level))
        self.fitted_share = self._seen_share * max(unclipped, 0.5)
        return self._edge * level
