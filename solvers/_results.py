"""What the solvers return."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike, DTypeLike

from solvers._checks import dense_matrix, float_type
from solvers._linalg import EPS64

_ENTRIES_AT_ONCE = 1 << 16  # factor entries gathered at a time; they stay in cache


@dataclass(frozen=True, eq=False, repr=False)
class LowRank:
    """The m×n matrix `left @ diag(values) @ right.T`, held as a thin SVD.

    Attributes:
        left: m×r, with orthonormal columns.
        values: the r singular values, positive and descending.
        right: n×r, with orthonormal columns.
    """

    left: np.ndarray
    values: np.ndarray
    right: np.ndarray

    @classmethod
    def from_factors(cls, left: ArrayLike, right: ArrayLike) -> "LowRank":
        """The thin SVD of `left @ right.T`, for any m×k and n×k factors, in O((m + n)k²)."""
        left, right = np.asarray(left), np.asarray(right)
        if left.ndim != 2 or right.ndim != 2 or left.shape[1] != right.shape[1]:
            raise ValueError(f"factors must be m×k and n×k, not {left.shape} and {right.shape}")
        dtype = float_type(np.result_type(left, right))
        if not (np.isfinite(left).all() and np.isfinite(right).all()):
            raise ValueError("factors must not hold NaN or infinity")
        left_basis, left_core = np.linalg.qr(left.astype(np.float64))
        right_basis, right_core = np.linalg.qr(right.astype(np.float64))
        core = thin_svd(left_core @ right_core.T, dtype)
        return as_type(cls(left_basis @ core.left, core.values, right_basis @ core.right), dtype)

    @property
    def shape(self) -> tuple[int, int]:
        return len(self.left), len(self.right)

    @property
    def rank(self) -> int:
        return len(self.values)

    def to_dense(self) -> np.ndarray:
        return (self.left * self.values) @ self.right.T

    def predict(self, rows: ArrayLike, columns: ArrayLike) -> np.ndarray:
        """`to_dense()[rows, columns]` for integer indices, without forming the matrix."""
        rows, columns = np.broadcast_arrays(rows, columns)
        if rows.size and not (rows.dtype.kind in "iu" and columns.dtype.kind in "iu"):
            raise TypeError(f"indices must be integers, not {rows.dtype} and {columns.dtype}")
        entries = product_entries(
            self.left * self.values, self.right, rows.ravel(), columns.ravel()
        )
        return entries.reshape(rows.shape)

    def __repr__(self) -> str:
        return f"LowRank(shape={self.shape}, rank={self.rank}, dtype={self.values.dtype})"


@dataclass(frozen=True, eq=False, repr=False)
class Fit:
    """A low-rank estimate and how it was reached.

    Attributes:
        low_rank: the estimate.
        converged: whether the tolerance was met; after `dfc`, by every block.
        history: each iteration's relative change; after `dfc`, of the block that took the most.
        block_seconds: the time that each block took; one entry for an undivided solve.
        noise: the noise's standard deviation, as given or estimated; 0 for an exact solve.
    """

    low_rank: LowRank
    converged: bool = True
    history: tuple[float, ...] = ()
    block_seconds: tuple[float, ...] = ()
    noise: float = 0.0

    @property
    def rank(self) -> int:
        return self.low_rank.rank

    @property
    def iterations(self) -> int:
        return len(self.history)

    def sparse(self, matrix: ArrayLike, *, missing: ArrayLike | None = None) -> np.ndarray:
        """The outliers of the matrix that was fitted, as a dense array that is zero elsewhere.

        An outlier is a residual above three times `noise`, and above a thousandth of the
        low-rank part's root mean square, which sets the solver's own error aside.
        """
        values, mask = dense_matrix(matrix, missing)
        if values.shape != self.low_rank.shape:
            raise ValueError(f"the fit has shape {self.low_rank.shape}, not {values.shape}")
        residual = values - self.low_rank.to_dense()
        if mask is not None:
            residual[mask] = 0
        typical = math.hypot(*self.low_rank.values) / math.sqrt(values.size)
        residual[np.abs(residual) <= max(3 * self.noise, 1e-3 * typical)] = 0
        return residual

    def __repr__(self) -> str:
        return f"Fit({self.low_rank}, iterations={self.iterations}, converged={self.converged})"


def product_entries(
    left: np.ndarray, right: np.ndarray, rows: np.ndarray, columns: np.ndarray
) -> np.ndarray:
    """`(left @ right.T)[rows, columns]`, in memory proportional to the answer."""
    left, right = np.ascontiguousarray(left), np.ascontiguousarray(right)
    entries = np.empty(len(rows), left.dtype)
    step = max(1, _ENTRIES_AT_ONCE // max(1, left.shape[1]))
    for start in range(0, len(rows), step):
        part = slice(start, start + step)
        pairs = left.take(rows[part], axis=0), right.take(columns[part], axis=0)
        np.einsum("ij,ij->i", *pairs, out=entries[part])
    return entries


def thin_svd(matrix: np.ndarray, precision: np.dtype) -> LowRank:
    """The SVD, less the singular values that are rounding error for data of type `precision`."""
    left, values, right = np.linalg.svd(matrix.astype(np.float64, copy=False), full_matrices=False)
    rounding = max(2 * float(np.finfo(precision).eps), EPS64 * max(matrix.shape))
    rank = int(np.count_nonzero(values > rounding * values.max(initial=0)))
    return truncated(LowRank(left, values, right.T), rank)


def truncated(matrix: LowRank, rank: int) -> LowRank:
    return LowRank(matrix.left[:, :rank], matrix.values[:rank], matrix.right[:, :rank])


def unshrunk(matrix: LowRank, shrinkage: float) -> LowRank:
    """Undo most of the bias of having taken `shrinkage`, the noise's edge, off each value.

    An unshrunk value y becomes √(y² − shrinkage²), the rule of least squared error for a square
    matrix (Gavish and Donoho 2017). Strong components regain their size; the rank is kept.
    """
    values = matrix.values * np.sqrt(1 + 2 * shrinkage / matrix.values.astype(np.float64))
    return LowRank(matrix.left, values, matrix.right)


def transposed(matrix: LowRank) -> LowRank:
    return LowRank(matrix.right, matrix.values, matrix.left)


def as_type(matrix: LowRank, dtype: DTypeLike, *, scale: float = 1.0) -> LowRank:
    """`scale` times the matrix, in contiguous factors of the given type."""
    with np.errstate(over="ignore"):
        values = (matrix.values.astype(np.float64) * scale).astype(dtype)
    if not np.isfinite(values).all():
        raise OverflowError(
            f"the largest singular value is too large for {values.dtype}; scale the matrix down"
        )
    return LowRank(
        np.ascontiguousarray(matrix.left, dtype), values, np.ascontiguousarray(matrix.right, dtype)
    )
