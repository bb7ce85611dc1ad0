"""Matrix completion: a low-rank matrix from some of its entries."""

import math
import time
from dataclasses import dataclass
from typing import Any

import numpy as np

from solvers._checks import Noise, check_count, check_noise, check_positive, sparse_matrix
from solvers._control import Control, IsCancelled, OnProgress
from solvers._linalg import norm, normalise, orthonormal, triangular_factor
from solvers._noise import MARGIN, overfit_factor, scaled_noise
from solvers._results import Fit, LowRank, as_type, product_entries
from solvers._schedule import MAX_ITER, Schedule, next_pace

_SPARE = 5  # directions followed beyond the rank, which grows by at most this in an iteration
_POWER_STEPS = 12


def complete(
    observed: Any,
    *,
    noise: Noise = "auto",
    tol: float | None = None,
    max_iter: int | None = None,
    on_progress: OnProgress | None = None,
    cancelled: IsCancelled | None = None,
) -> Fit:
    """Estimate a low-rank matrix from some of its entries, by accelerated proximal gradient.

    Minimises the squared error on the entries seen plus a penalty μ·θ·log(1 + s/θ) on each
    singular value s. Here μ is just above the spectral norm of the noise, and θ is μ over the
    share of entries seen. For weak components that is the nuclear norm μ·s, which keeps noise
    out. Strong ones are hardly shrunk, so that far fewer entries suffice. The penalty is not
    convex; lowering μ gradually, from where it nearly is, leads to the minimum found.

    Read the estimate with `fit.low_rank.predict(rows, columns)`. A row or column with no entry
    seen comes out zero.

    For s entries and rank r, an iteration costs O(sr + (m + n)r²), in O(s + (m + n)r) memory.

    Args:
        observed: an m×n SciPy sparse array or matrix. Every stored entry counts as seen, also a
            stored zero. It is not changed.
        noise: the standard deviation of the entries' errors, or "auto" to estimate it, or None
            to fit them exactly.
        tol, max_iter, on_progress, cancelled: as for `rpca`.

    Raises:
        Cancelled: once `cancelled` returns true.

    Example:
        >>> from scipy.sparse import coo_array
        >>> rng = np.random.default_rng(0)
        >>> clean = rng.normal(size=(100, 2)) @ rng.normal(size=(2, 80))
        >>> seen = np.nonzero(rng.random(clean.shape) < 0.3)
        >>> fit = complete(coo_array((clean[seen], seen), shape=clean.shape), noise=None)
        >>> fit.rank, np.allclose(fit.low_rank.to_dense(), clean, atol=1e-3)
        (2, True)

    Reference:
        Toh and Yun, "An accelerated proximal gradient algorithm for nuclear norm regularized
        linear least squares problems", 2010. The penalty is that of Fazel, Hindi and Boyd's
        log-det heuristic, 2003.
    """
    started = time.perf_counter()
    noise = check_noise(noise)
    tol = None if tol is None else check_positive("tol", tol)
    max_iter = MAX_ITER if max_iter is None else check_count("max_iter", max_iter)
    matrix = sparse_matrix(observed)
    scale = normalise(matrix.data)
    completion = _Completion(matrix, scaled_noise(noise, scale), tol)
    history = Control(on_progress, cancelled).iterate(completion, max_iter)
    return Fit(
        as_type(completion.schedule.resolved(completion.estimate), matrix.dtype, scale=scale),
        converged=completion.schedule.converged,
        history=history,
        block_seconds=(time.perf_counter() - started,),
        noise=noise if isinstance(noise, float) else completion.deviation * scale,
    )


@dataclass(frozen=True)
class _Point:
    """The matrix `left @ right.T`, and its entries at the positions seen."""

    left: np.ndarray
    right: np.ndarray
    entries: np.ndarray

    def plus(self, weight: float, other: "_Point", other_weight: float) -> "_Point":
        entries = weight * self.entries
        entries += other_weight * other.entries
        left = np.hstack([weight * self.left, other_weight * other.left])
        return _Point(left, np.hstack([self.right, other.right]), entries)

    def norm(self) -> float:
        # A Gram matrix would lose half the digits when this is a difference of close points.
        return norm(self.left @ triangular_factor(self.right).T)


class _Completion:
    """The iteration. Each step shrinks a sparse matrix plus a low-rank one, never forming it."""

    def __init__(self, matrix: Any, noise: Noise, tol: float | None) -> None:
        self._matrix = matrix
        height, width = matrix.shape
        self._rows = np.repeat(
            np.arange(height, dtype=matrix.indices.dtype), np.diff(matrix.indptr)
        )
        self._share = max(matrix.nnz, 1) / (height * width)
        self._random = np.random.default_rng(0)
        self._estimated = noise == "auto"
        self.deviation = noise if isinstance(noise, float) else 0.0

        self.estimate = LowRank(*(np.zeros(s, matrix.dtype) for s in [(height, 0), 0, (width, 0)]))
        self._current = _Point(self.estimate.left, self.estimate.right, np.zeros_like(matrix.data))
        self._previous = self._current
        self._basis = self.estimate.right
        self._pace = 1.0
        # The safe step is 1, but a spread-out change shows only `share` of itself in the entries.
        self._step = 1 / self._share

        self.schedule = Schedule(matrix.data, tol, decay=0.7, patience=0.15)
        self.schedule.start(self._spectral_norm(matrix.data) / self._share)
        self._edge = 0.0
        if noise is not None:  # measured on the very pattern, which may be far from uniform
            signs = self._random.choice(np.array([-1, 1], matrix.dtype), matrix.nnz)
            self._edge = MARGIN * self._spectral_norm(signs) / self._share

    def advance(self) -> float:
        """One step. The schedule's threshold is θ, about what it takes off a weak value."""
        pace = next_pace(self._pace)
        momentum = (self._pace - 1) / pace
        ahead = self._current.plus(1 + momentum, self._previous, -momentum)
        residual = self._on_pattern(self._matrix.data - ahead.entries)
        while True:
            estimate = self._shrink(ahead, residual)
            point = self._point(estimate)
            moved = point.plus(1, ahead, -1)
            distance, seen_distance = moved.norm(), norm(moved.entries)
            if self._step <= 1 or self._step * seen_distance**2 <= distance**2:
                break
            self._step = max(1.0, 0.6 * self._step)
        # Momentum that points uphill is dropped (O'Donoghue and Candès 2015).
        uphill = moved.entries @ (point.entries - self._current.entries) < 0
        self._pace = 1.0 if uphill else pace
        self._previous, self._current, self.estimate = self._current, point, estimate
        change = distance / (self._step * self._share)
        self._step = min(1.1 * self._step, 1 / self._share)
        if self._estimated:
            self.deviation = self._residual_deviation()
        return self.schedule.update(
            change, self.estimate.values, self.schedule.threshold, self._edge * self.deviation
        )

    def _shrink(self, ahead: _Point, residual: Any) -> LowRank:
        """Shrink `ahead + step·residual`, by one step of subspace iteration from the last basis."""
        basis = self._widened(self._basis, self.estimate.rank + _SPARE)
        columns = orthonormal(
            ahead.left @ (ahead.right.T @ basis) + self._step * (residual @ basis)
        )
        rows = ahead.right @ (ahead.left.T @ columns) + self._step * (residual.T @ columns)
        self._basis, values, rotation = np.linalg.svd(rows, full_matrices=False)
        weights = np.ones_like(values)
        weights[: self.estimate.rank] = self._weights()
        values -= self._step * self._share * self.schedule.threshold * weights
        rank = np.count_nonzero(values > 0)
        return LowRank(columns @ rotation[:rank].T, values[:rank], self._basis[:, :rank])

    def _point(self, estimate: LowRank) -> _Point:
        left, right = estimate.left * estimate.values, estimate.right
        return _Point(left, right, product_entries(left, right, self._rows, self._matrix.indices))

    def _weights(self) -> np.ndarray:
        """The share of the threshold that each of the estimate's values is shrunk by."""
        return 1 / (1 + self.estimate.values / self.schedule.threshold)

    def _residual_deviation(self) -> float:
        """The noise, judged by the residual. A component absorbs less of it the more it shrinks."""
        rank = float(np.sum(1 - self._weights()))
        overfit = overfit_factor(rank, self._matrix.shape, self._matrix.nnz)
        residual = self._matrix.data - self._current.entries
        return overfit * norm(residual) / math.sqrt(len(residual))

    def _spectral_norm(self, entries: np.ndarray) -> float:
        matrix = self._on_pattern(entries)
        basis = self._widened(self.estimate.right, 2)
        for _ in range(_POWER_STEPS):
            basis = orthonormal(matrix.T @ (matrix @ basis))
        return float(np.linalg.norm(matrix @ basis, 2))

    def _widened(self, basis: np.ndarray, width: int) -> np.ndarray:
        """The basis cut, or filled up with random directions, to the given width."""
        kept = basis[:, :width]
        fresh = self._random.standard_normal((len(kept), width - kept.shape[1]))
        return np.hstack([kept, fresh.astype(kept.dtype)])

    def _on_pattern(self, entries: np.ndarray) -> Any:
        matrix = self._matrix
        return type(matrix)((entries, matrix.indices, matrix.indptr), shape=matrix.shape)
