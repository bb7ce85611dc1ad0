"""Input is checked here, once, at the border of the package."""

import math
import numbers
import sys
from collections.abc import Collection
from typing import Any, Literal

import numpy as np
from numpy.typing import ArrayLike

Noise = float | Literal["auto"] | None


def is_sparse(matrix: object) -> bool:
    # SciPy is slow to import, and whoever holds a sparse array has imported it already.
    sparse = sys.modules.get("scipy.sparse")
    return sparse is not None and bool(sparse.issparse(matrix))


def float_type(dtype: np.dtype) -> np.dtype:
    """The type that results take: float32 for half or single precision, otherwise float64."""
    if dtype.kind not in "biuf":
        raise TypeError(f"the matrix must hold real numbers, not {dtype}")
    return np.dtype(np.float32 if dtype.kind == "f" and dtype.itemsize <= 4 else np.float64)


def check_shape(shape: tuple[int, ...]) -> None:
    if len(shape) != 2:
        raise ValueError(f"the matrix must have 2 dimensions, not {len(shape)}")
    if min(shape) < 2:
        raise ValueError(
            f"the matrix needs at least 2 rows and 2 columns, not {shape[0]}×{shape[1]}"
        )


def dense_matrix(
    matrix: ArrayLike, missing: ArrayLike | None = None
) -> tuple[np.ndarray, np.ndarray | None]:
    """The matrix, uncopied where possible, and its missing entries, or None if it has none."""
    if is_sparse(matrix):
        raise TypeError(
            "expected a dense matrix: call toarray() if the entries not stored are zeros, "
            "or use solvers.complete if they are unknown"
        )
    values = np.asarray(matrix)
    float_type(values.dtype)
    check_shape(values.shape)
    mask = _missing_entries(matrix, missing, values.shape)
    usable = np.isfinite(values)
    if mask is not None:
        usable |= mask
    if not usable.all():
        row, column = np.unravel_index(usable.argmin(), usable.shape)
        raise ValueError(
            f"the matrix holds {values[row, column]} at row {row}, column {column}; "
            "to leave such entries out, pass missing=~numpy.isfinite(matrix)"
        )
    return values, mask


def _missing_entries(
    matrix: ArrayLike, missing: ArrayLike | None, shape: tuple[int, ...]
) -> np.ndarray | None:
    mask = None if missing is None else np.asarray(missing)
    if mask is not None and mask.dtype != bool:
        raise TypeError(f"missing must hold booleans, not {mask.dtype}")
    if mask is not None and mask.shape != shape:
        raise ValueError(f"missing has shape {mask.shape}, but the matrix has shape {shape}")
    # The first test spares a plain array the import of numpy.ma.
    if type(matrix) is not np.ndarray and isinstance(matrix, np.ma.MaskedArray):
        masked = np.ma.getmaskarray(matrix)
        mask = masked if mask is None else mask | masked
    return mask if mask is not None and mask.any() else None


def sparse_matrix(observed: Any) -> Any:
    """A CSR copy of the entries seen, in their result type. Stored zeros count as seen."""
    if not is_sparse(observed):
        raise TypeError(
            f"expected a SciPy sparse array of the entries seen, not {type(observed).__name__}; "
            "for a dense matrix with gaps, use solvers.rpca with missing="
        )
    from scipy.sparse import csr_array

    check_shape(observed.shape)
    entries = observed.tocoo()
    values = entries.data.astype(float_type(observed.dtype), copy=False)
    finite = np.isfinite(values)
    if not finite.all():
        at = finite.argmin()
        raise ValueError(
            f"the matrix holds {values[at]} at row {entries.row[at]}, column {entries.col[at]}; "
            "store only the entries that were seen"
        )
    matrix = csr_array((values, (entries.row, entries.col)), shape=observed.shape)
    if matrix.nnz < len(values):  # SciPy has added them up, which would falsify a rating
        raise ValueError(
            f"{len(values) - matrix.nnz} stored entries repeat the position of another; "
            "keep one value for each position"
        )
    return matrix


def check_choice(name: str, value: object, choices: Collection[str]) -> None:
    if not isinstance(value, str) or value not in choices:
        raise ValueError(f"{name} must be one of {', '.join(choices)}, not {value!r}")


def check_count(name: str, value: Any, *, least: int = 1) -> int:
    if isinstance(value, bool) or not isinstance(value, numbers.Integral) or int(value) < least:
        raise ValueError(f"{name} must be a whole number of at least {least}, not {value!r}")
    return int(value)


def check_positive(name: str, value: Any) -> float:
    if not _is_finite(value) or value <= 0:
        raise ValueError(f"{name} must be a positive number, not {value!r}")
    return float(value)


def check_noise(noise: Any) -> Noise:
    """The noise argument, with a level of zero turned into None."""
    if noise is None:
        return None
    if isinstance(noise, str) and noise == "auto":
        return "auto"
    if not _is_finite(noise) or noise < 0:
        raise ValueError(f'noise must be None, "auto" or a standard deviation, not {noise!r}')
    return float(noise) or None


def _is_finite(value: object) -> bool:
    return isinstance(value, numbers.Real) and not isinstance(value, bool) and math.isfinite(value)
