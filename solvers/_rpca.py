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
from solvers._linalg import norm, normalise
from solvers._noise import NoiseFloor
from solvers._results import Fit, LowRank, as_type, transposed, truncated
from solvers._shrink import Shrinker

_METHODS: dict[str, type[Iteration]] = {"apg": ProximalGradient, "ialm": AugmentedLagrangian}
_MAX_ITER = 500
_NOISY_TOL = 0.02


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
    """Find the low-rank part of a matrix in which some entries are grossly wrong."""
    started = time.perf_counter()
    check_choice("method", method, _METHODS)
    noise = check_noise(noise)
    weight = None if weight is None else check_positive("weight", weight)
    tol = None if tol is None else check_positive("tol", tol)
    max_iter = _MAX_ITER if max_iter is None else check_count("max_iter", max_iter)
    values, mask = dense_matrix(matrix, missing)
    control = Control(on_progress, cancelled)

    wide = values.shape[0] < values.shape[1]
    data = np.array(values.T if wide else values, float_type(values.dtype), order="C")
    seen = None
    if mask is not None:
        seen = np.ascontiguousarray(~mask.T if wide else ~mask)
        data[~seen] = 0
    scale = normalise(data)
    share = 1.0 if seen is None else max(np.count_nonzero(seen), 1) / data.size
    weight = weight or 1 / math.sqrt(share * len(data))
    precision = tol or (1e-5 if data.dtype == np.float32 else 1e-7)
    shrinker = Shrinker(data, precision)
    history = []
    converged = not data.any()
    noise_floor = None
    if not converged:
        if noise is not None:
            noise_floor = NoiseFloor(
                data, seen, noise if noise == "auto" else noise / scale, weight
            )
        iteration = _METHODS[method](data, seen, weight, shrinker)
        eps = float(np.finfo(data.dtype).eps)
        least = eps * norm(data)
        threshold, floor, settled = 0.8 * shrinker.spectral_norm, 0.0, False
        while not converged and len(history) < max_iter:
            control.check()
            change = iteration.step(threshold, floor)
            size = max(norm(shrinker.values), least)
            history.append(change / size)
            control.report(len(history), max_iter)
            if settled:
                converged = change <= max(precision * size, 0 if tol else _NOISY_TOL * floor)
                continue
            converged = max(change, threshold if method == "apg" else 0) <= precision * size
            lower = max(threshold * iteration.decay, 10 * eps * size)
            if noise_floor:
                last, floor = floor, noise_floor.measure(shrinker, threshold)
                settled = floor >= lower and abs(floor - last) <= 0.03 * floor
            threshold = max(lower, floor)
    low_rank = LowRank.from_factors(shrinker.left, shrinker.right)
    low_rank = truncated(low_rank, int(np.sum(low_rank.values > precision * norm(low_rank.values))))
    low_rank = as_type(transposed(low_rank) if wide else low_rank, data.dtype, scale=scale)
    deviation = noise_floor.deviation * scale if noise_floor else 0.0
    return Fit(low_rank, converged, tuple(history), (time.perf_counter() - started,), deviation)
