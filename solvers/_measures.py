"""The paper's measures of how evenly a matrix spreads its information over its entries."""

import math

import numpy as np
from numpy.typing import ArrayLike

from solvers._checks import dense_matrix, float_type
from solvers._linalg import norm, normalise, peak
from solvers._results import LowRank, thin_svd

_ENTRIES_AT_ONCE = 1 << 20


def mu0_coherence(matrix: LowRank | ArrayLike) -> float:
    """μ0: the largest share of the row or column space that one row or column holds.

    It is the greater of (m/r)·maxᵢ‖Uᵢ‖² and (n/r)·maxⱼ‖Vⱼ‖², over the rows of the singular
    vectors. It runs from 1, the easiest to recover, to max(m, n)/r.
    """
    svd = _factored(matrix)
    return max(
        len(vectors) / svd.rank * peak(np.square(vectors).sum(axis=1))
        for vectors in (svd.left, svd.right)
    )


def mu1_coherence(matrix: LowRank | ArrayLike) -> float:
    """μ1 = √(mn/r)·max|UVᵀ|. It runs from 1 to √(mn/r)."""
    svd = _factored(matrix)
    return math.sqrt(math.prod(svd.shape) / svd.rank) * _largest_entry(svd.left, svd.right)


def spikiness(matrix: LowRank | ArrayLike) -> float:
    """α = √(mn)·max|L|/‖L‖, the largest entry over the root mean square. From 1 to √(mn)."""
    if isinstance(matrix, LowRank):
        values = _scaled(matrix.values)
        largest = _largest_entry(matrix.left * values, matrix.right)
        return math.sqrt(math.prod(matrix.shape)) * largest / norm(values)
    entries = _scaled(dense_matrix(matrix)[0])
    return math.sqrt(entries.size) / norm(entries)


def _factored(matrix: LowRank | ArrayLike) -> LowRank:
    if isinstance(matrix, LowRank):
        _refuse_zero(matrix.values)
        return matrix
    entries = dense_matrix(matrix)[0]
    return thin_svd(_scaled(entries), float_type(entries.dtype))


def _scaled(array: np.ndarray) -> np.ndarray:
    _refuse_zero(array)
    copy = array.astype(np.float64)
    normalise(copy)
    return copy


def _refuse_zero(array: np.ndarray) -> None:
    if not array.any():
        raise ValueError("coherence and spikiness are not defined for a matrix of zeros")


def _largest_entry(left: np.ndarray, right: np.ndarray) -> float:
    """max|left @ right.T|, a few rows at a time."""
    step = max(1, _ENTRIES_AT_ONCE // len(right))
    return max(peak(left[start : start + step] @ right.T) for start in range(0, len(left), step))
