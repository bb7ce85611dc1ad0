"""Small dense building blocks."""

import math

import numpy as np

EPS64 = float(np.finfo(np.float64).eps)
_GRAM_ROWS = 2048  # converted to float64 at a time, so that no large copy is made


def norm(array: np.ndarray) -> float:
    """The Frobenius norm, in one pass."""
    flat = array.ravel(order="K")
    return math.sqrt(float(flat @ flat))


def peak(array: np.ndarray) -> float:
    """The largest magnitude; zero for an empty array."""
    return max(float(array.max(initial=0)), -float(array.min(initial=0)))


def normalise(array: np.ndarray) -> float:
    """Divide in place by the largest magnitude and return it, so that no square overflows."""
    scale = peak(array) or 1.0
    array /= scale
    return scale


def gram_spectrum(tall: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Singular values, descending, and right singular vectors, from the float64 Gram matrix.

    Many times faster than an SVD, but blind to values below about 1e-8 of the largest.
    """
    gram = np.zeros((tall.shape[1], tall.shape[1]))
    for start in range(0, len(tall), _GRAM_ROWS):
        rows = tall[start : start + _GRAM_ROWS].astype(np.float64, copy=False)
        gram += rows.T @ rows
    squares, vectors = np.linalg.eigh(gram)
    return np.sqrt(np.maximum(squares[::-1], 0)), vectors[:, ::-1]


def exact_spectrum(tall: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """As `gram_spectrum`, by a true SVD."""
    _, values, vectors = np.linalg.svd(triangular_factor(tall), full_matrices=False)
    return values.astype(np.float64), vectors.T


def triangular_factor(columns: np.ndarray) -> np.ndarray:
    """R of the QR decomposition."""
    return np.asarray(np.linalg.qr(columns, mode="r"))


def orthonormal(columns: np.ndarray) -> np.ndarray:
    return np.linalg.qr(columns)[0]
