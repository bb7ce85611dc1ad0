"""Divide-Factor-Combine (Mackey, Talwalkar and Jordan)."""

import math
import statistics
from concurrent.futures import Executor
from typing import Any, Literal

import numpy as np
from numpy.typing import ArrayLike

from solvers import _combine
from solvers._checks import (
    check_choice,
    check_count,
    dense_matrix,
    float_type,
    is_sparse,
    sparse_matrix,
)
from solvers._control import Control, IsCancelled, OnProgress
from solvers._factor import BaseSolver, Block, Factoring, one_blas_thread
from solvers._results import Fit, LowRank, as_type, transposed
from solvers._rpca import rpca

_AXES = {"rows": 0, "columns": 1}
_Cut = tuple[int, np.ndarray]  # an axis and the indices taken along it


def dfc(
    matrix: Any,
    *,
    base: BaseSolver = rpca,
    combine: Literal["proj", "rp", "nys", "partition"] = "proj",
    ensemble: bool = True,
    blocks: int = 8,
    split: Literal["rows", "columns"] | None = None,
    missing: ArrayLike | None = None,
    seed: int = 0,
    executor: Executor | None = None,
    on_progress: OnProgress | None = None,
    cancelled: IsCancelled | None = None,
) -> Fit:
    """Divide a matrix at random, factor the blocks in parallel and combine their factors.

    The result depends on the arguments and the seed alone, not on the executor or its number of
    workers. To that end BLAS is held to one thread while a block is factored or combined.

    Args:
        matrix: m×n, dense, or a SciPy sparse array of the entries seen for `base=complete`.
        base: called as `base(block)`, or as `base(block, missing=...)` if entries are missing,
            and returns a `Fit` or a `LowRank`. It must be picklable to run in other processes;
            set its options with `functools.partial`.
        combine: "proj" projects all blocks on one block's subspace; "rp" on a random projection
            of them all; "nys" joins a block with a sample taken the other way, by the generalised
            Nyström method; "partition" leaves the blocks' estimates as they are. If the samples
            of "nys" have no low-rank part in common, all blocks are joined as by "proj".
        ensemble: average one such estimate per block, and compress the average to the highest
            rank among them. It has no effect on "partition".
        blocks: how many blocks. Their sizes differ by at most one, and none may be under two.
        split: what is dealt out among the blocks; by default the longer side.
        missing: m×n booleans, true where an entry of a dense matrix is unknown.
        seed: seeds the division and the random projections.
        executor: runs the blocks; by default they run here, one after another.
        on_progress: called with (blocks done, blocks in all).
        cancelled: polled while waiting, and passed to a `base` that runs here and takes it.

    Raises:
        Cancelled: once `cancelled` returns true. Blocks that an executor has begun run on.

    Example:
        >>> from concurrent.futures import ThreadPoolExecutor
        >>> rng = np.random.default_rng(0)
        >>> clean = rng.normal(size=(400, 2)) @ rng.normal(size=(2, 80))
        >>> matrix = clean + 50 * (rng.random(clean.shape) < 0.05)
        >>> with ThreadPoolExecutor(2) as executor:
        ...     fit = dfc(matrix, blocks=4, executor=executor)
        >>> fit.rank, len(fit.block_seconds), np.allclose(fit.low_rank.to_dense(), clean, atol=1e-3)
        (2, 4, True)

    Reference:
        Mackey, Talwalkar and Jordan, "Distributed Matrix Completion and Robust Factorization",
        section 2.
    """
    check_choice("combine", combine, ("proj", "rp", "nys", "partition"))
    blocks = check_count("blocks", blocks)
    random = np.random.default_rng(check_count("seed", seed, least=0))
    if not is_sparse(matrix):
        matrix, mask = dense_matrix(matrix, missing)
    elif missing is None:
        matrix, mask = sparse_matrix(matrix), None
    else:
        raise ValueError("missing is for dense input; a sparse array lacks the entries not seen")
    axis = _split_axis(matrix.shape, split, blocks)
    dtype = float_type(matrix.dtype)
    factoring = Factoring(base, executor, Control(on_progress, cancelled))

    def factor(cuts: list[_Cut]) -> list[LowRank]:
        """The cuts' estimates, turned as the combine step needs: it joins column blocks."""
        fits = factoring.run((_block(matrix, mask, *cut) for cut in cuts), len(cuts))
        return [as_type(fit.low_rank if axis else transposed(fit.low_rank), dtype) for fit in fits]

    groups = [np.sort(g) for g in np.array_split(random.permutation(matrix.shape[axis]), blocks)]
    cuts = [(axis, group) for group in groups]
    parts: list[LowRank] = []
    whole = None
    if combine == "nys":
        across = matrix.shape[1 - axis]
        sample = np.sort(random.permutation(across)[: max(2, math.ceil(across / blocks))])
        *parts, crosswise = factor([*(cuts if ensemble else cuts[:1]), (1 - axis, sample)])
        with one_blas_thread():
            whole = _combine.nystrom(parts, crosswise, sample)
    if whole is None or not whole.rank:  # Nyström's samples may have missed what there is
        parts += factor(cuts[len(parts) :])
        with one_blas_thread():
            joined = _join(parts, combine, ensemble, random)
        whole = LowRank(joined.left, joined.values, joined.right[np.argsort(np.hstack(groups))])
    fits = factoring.fits
    return Fit(
        as_type(whole if axis else transposed(whole), dtype),
        converged=all(fit.converged for fit in fits),
        history=max((fit.history for fit in fits), key=len),
        block_seconds=tuple(fit.block_seconds[0] for fit in fits),
        noise=statistics.median(fit.noise for fit in fits),
    )


def _split_axis(shape: tuple[int, ...], split: str | None, blocks: int) -> int:
    if split is None:
        split = "rows" if shape[0] > shape[1] else "columns"
    check_choice("split", split, _AXES)
    length = shape[_AXES[split]]
    if 2 * blocks > length:
        raise ValueError(
            f"cannot divide {length} {split} into {blocks} blocks of at least 2 {split} each; "
            f"set blocks to {length // 2} or fewer"
        )
    return _AXES[split]


def _block(matrix: Any, mask: np.ndarray | None, axis: int, indices: np.ndarray) -> Block:
    where = (slice(None), indices) if axis else (indices, slice(None))
    return matrix[where], None if mask is None else mask[where]


def _join(
    parts: list[LowRank], combine: str, ensemble: bool, random: np.random.Generator
) -> LowRank:
    if combine == "partition":
        return _combine.partition(parts)
    if combine == "rp":
        return _combine.random_projection(parts, random, ensemble=ensemble)
    return _combine.column_projection(parts, ensemble=ensemble)
