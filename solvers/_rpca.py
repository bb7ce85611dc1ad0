"""Robust PCA: a matrix as a low-rank part, sparse outliers and noise."""

import math
import time
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from solvers._checks import (
    Noise,
    check_choice,
    check_count,
    check_noise,
    check_positive,
    dense_matrix,
    float_type,
)
from solvers._control import Control, IsCancelled, OnProgress
from solvers._iterations import AugmentedLagrangian, Iteration, ProximalGradient
from solvers._linalg import normalise, peak
from solvers._noise import NoiseFloor, scaled_noise
from solvers._results import Fit, LowRank, as_type, transposed, unshrunk
from solvers._schedule import MAX_ITER, Schedule
from solvers._shrink import Shrinker

_METHODS: dict[str, type[Iteration]] = {"apg": ProximalGradient, "ialm": AugmentedLagrangian}
_CAP = 1e6


def rpca(
    matrix: ArrayLike,
    *,
    method: Literal["apg", "ialm"] = "apg",
    missing: ArrayLike | None = None,
    noise: Noise = None,
    weight: float | None = None,
    tol: float | None = None,
    max_iter: int | None = None,
    on_progress: OnProgress | None = None,
    cancelled: IsCancelled | None = None,
) -> Fit:
    """Find the low-rank part L of a matrix M = L + S + Z, where S is sparse and Z is noise.

    Minimises ‖L‖* + weight·‖S‖₁ + ‖Z‖²/(2μ) over the entries seen, with μ just above the
    spectral norm of the noise. The bias that μ puts on L's singular values is then taken out.
    Without noise, this is principal component pursuit. L is recovered if its singular vectors
    are spread out (see `mu0_coherence`) and the outliers are scattered.

    An iteration costs O(mnr) while the rank r is low, and O(mn·min(m, n)) otherwise. Four arrays
    of the matrix's size are held.

    Args:
        matrix: m×n real numbers, at least 2×2. It is not changed. The result is float32 for
            float32 or float16 input, and float64 otherwise.
        method: accelerated proximal gradient, or inexact augmented Lagrange multipliers.
        missing: m×n booleans, true where an entry is unknown; such entries may be NaN. A masked
            array's mask counts too. A row or column with no entry seen comes out zero.
        noise: the standard deviation of Z, or "auto" to estimate it, or None for no Z.
        weight: higher admits fewer outliers and more rank. By default 1/√(p·max(m, n)), where p
            is the share of entries seen.
        tol: stop once an iteration changes L by less than this share of its norm. By default
            1e-7, or 1e-5 for float32, or sooner once the change is small beside the noise.
        max_iter: stop after this many iterations, by default 500, with `converged` false.
        on_progress: called after each iteration with (iterations done, `max_iter`).
        cancelled: polled before each iteration.

    Raises:
        Cancelled: once `cancelled` returns true.

    Example:
        >>> rng = np.random.default_rng(0)
        >>> clean = rng.normal(size=(100, 2)) @ rng.normal(size=(2, 80))
        >>> spoilt = rng.random(clean.shape) < 0.05
        >>> fit = rpca(matrix := clean + 50 * spoilt)
        >>> fit.rank, np.allclose(fit.low_rank.to_dense(), clean, atol=1e-3)
        (2, True)
        >>> np.array_equal(fit.sparse(matrix) != 0, spoilt)
        True

    Reference:
        Zhou, Li, Wright, Candès and Ma, "Stable Principal Component Pursuit", 2010.
    """
    started = time.perf_counter()
    check_choice("method", method, _METHODS)
    noise = check_noise(noise)
    weight = None if weight is None else check_positive("weight", weight)
    tol = None if tol is None else check_positive("tol", tol)
    max_iter = MAX_ITER if max_iter is None else check_count("max_iter", max_iter)
    values, mask = dense_matrix(matrix, missing)
    control = Control(on_progress, cancelled)

    wide = values.shape[0] < values.shape[1]
    tall = values.T if wide else values
    seen = None if mask is None else np.ascontiguousarray(~mask.T if wide else ~mask)

    # Only an outlier's sign affects L, so huge ones are capped, lest they drown all else in
    # rounding error. If L comes near the cap, they were no outliers, and it is solved uncapped.
    for cap in (_outlier_cap(tall, seen, noise), math.inf):
        data = np.array(tall, float_type(tall.dtype), order="C")
        if seen is not None:
            data[~seen] = 0
        capped = peak(data) > cap
        if capped:
            np.clip(data, -cap, cap, out=data)
        scale = normalise(data)
        pursuit = _Pursuit(data, seen, _METHODS[method], scaled_noise(noise, scale), weight, tol)
        history = control.iterate(pursuit, max_iter)
        low_rank = pursuit.low_rank()
        if not capped or peak(low_rank.values) < 0.5:
            break
    return Fit(
        as_type(transposed(low_rank) if wide else low_rank, data.dtype, scale=scale),
        converged=pursuit.schedule.converged,
        history=history,
        block_seconds=(time.perf_counter() - started,),
        noise=noise if isinstance(noise, float) else pursuit.deviation * scale,
    )


def _outlier_cap(matrix: np.ndarray, seen: np.ndarray | None, noise: Noise) -> float:
    """Far above a typical entry, which a grid of about 64×64 of them gives."""
    grid = tuple(slice(None, None, 1 + side // 64) for side in matrix.shape)
    sample = matrix[grid] if seen is None else matrix[grid][seen[grid]]
    sizes = np.sort(np.abs(sample[sample != 0].astype(np.float64)))
    typical = float(sizes[len(sizes) // 2]) if len(sizes) else math.inf
    return _CAP * max(typical, noise if isinstance(noise, float) else 0.0)


class _Pursuit:
    """Runs a method while lowering its threshold, to the noise floor or towards zero."""

    def __init__(
        self,
        data: np.ndarray,
        seen: np.ndarray | None,
        method: type[Iteration],
        noise: Noise,
        weight: float | None,
        tol: float | None,
    ) -> None:
        count = data.size if seen is None else np.count_nonzero(seen)
        weight = weight or math.sqrt(data.shape[1] / max(count, 1))
        patience = 0.5 * (count / data.size) ** 2  # gaps fill in slowly
        self.schedule = Schedule(
            data, tol, decay=method.decay, patience=patience, headroom=method.headroom
        )
        self._shrinker = Shrinker(data, self.schedule.tol)
        self.schedule.start(self._shrinker.spectral_norm)
        self._iteration = method(data, seen, weight, self._shrinker)
        self._noise = None if noise is None else NoiseFloor(data, seen, noise, weight)

    @property
    def deviation(self) -> float:
        return self._noise.deviation if self._noise else 0.0

    def advance(self) -> float:
        levels = self.schedule.threshold, self.schedule.floor
        change = self._iteration.step(*levels)
        bias = self._iteration.bias(*levels)
        floor = self._noise.measure(self._shrinker, bias) if self._noise else 0.0
        return self.schedule.update(change, self._shrinker.values, bias, floor)

    def low_rank(self) -> LowRank:
        found = LowRank.from_factors(self._shrinker.left, self._shrinker.right)
        shrinkage = self.schedule.floor / self._noise.fitted_share if self._noise else 0.0
        return unshrunk(self.schedule.resolved(found), shrinkage)
