"""Singular value shrinkage of a dense matrix, the costly step of each robust PCA iteration."""

import numpy as np

from solvers._linalg import EPS64, exact_spectrum, gram_spectrum, orthonormal

_SPARE = 8  # directions followed beyond the rank, to notice it growing
_PARTIAL_SHARE = 0.25  # past this share of the columns, the full spectrum is as cheap


class Shrinker:
    """Shrinks a sequence of similar tall matrices, each by the cheapest method that suffices.

    While the rank is low, the last call's singular vectors are refined by one step of subspace
    iteration, in O(mnr), and joined by more if the rank has outgrown them. Otherwise the whole
    spectrum is computed, in O(mn²).

    Attributes:
        left, right: the last result is `left @ right.T`; `right` has orthonormal columns.
        values: its singular values.
    """

    def __init__(self, matrix: np.ndarray, tol: float) -> None:
        self._tol = tol
        self._random = np.random.default_rng(0)
        if matrix.shape[1] * _PARTIAL_SHARE < 2 * _SPARE:
            values, vectors = gram_spectrum(matrix)
        else:  # a rough start will do, as each call refines it
            basis = self._random.standard_normal((matrix.shape[1], _SPARE)).astype(matrix.dtype)
            for _ in range(3):
                basis = orthonormal(matrix.T @ (matrix @ basis))
            values, rotation = gram_spectrum(matrix @ basis)
            vectors = basis @ rotation
        self.spectral_norm = float(values[0])
        self._largest = self.spectral_norm
        self._basis = vectors[:, :_SPARE].astype(matrix.dtype)
        self.left, self.values, self.right = matrix[:, :0], values[:0], self._basis[:, :0]

    def shrink(self, matrix: np.ndarray, threshold: float, out: np.ndarray) -> None:
        """Write to `out` the matrix with `threshold` taken off each singular value."""
        # The Gram matrix costs the result a relative error of about eps × largest / threshold.
        coarse = matrix.dtype == np.float32 or EPS64 * self._largest < 0.1 * self._tol * threshold
        spectrum = gram_spectrum if coarse else exact_spectrum
        while (width := self._basis.shape[1]) <= _PARTIAL_SHARE * matrix.shape[1]:
            basis = orthonormal(matrix.T @ (matrix @ self._basis))
            values, rotation = spectrum(matrix @ basis)
            vectors = basis @ rotation
            if values[width - _SPARE // 2] <= threshold:
                break
            self._follow(vectors.astype(matrix.dtype), 2 * width)
        else:
            values, vectors = spectrum(matrix)
        rank = int(np.count_nonzero(values > threshold))
        self._largest = float(values[0])
        self._follow(vectors[:, : rank + _SPARE].astype(matrix.dtype), rank + _SPARE)
        self.values = values[:rank] - threshold
        self.right = self._basis[:, :rank]
        self.left = matrix @ (self.right * (self.values / values[:rank]).astype(matrix.dtype))
        if rank == 1:  # matmul has no fast path for an outer product
            np.dot(self.left, self.right.T, out=out)
        else:
            np.matmul(self.left, self.right.T, out=out)

    def _follow(self, vectors: np.ndarray, width: int) -> None:
        fresh = self._random.standard_normal((len(vectors), width - vectors.shape[1]))
        self._basis = np.hstack([vectors, fresh.astype(vectors.dtype)])
