"""The combine step of DFC, on factors alone.

Every function takes the estimates Ĉᵢ = Uᵢ Σᵢ Vᵢᵀ of column blocks and returns an estimate of
[Ĉ₁ … Ĉₜ]. That matrix is the core [U₁Σ₁ … UₜΣₜ] times a block-diagonal matrix with orthonormal
rows, so a projection or an SVD of the core, which has only as many columns as the blocks' ranks
add up to, is one of the whole.

A block of rank zero says nothing of the column space, and so has no vote on it.
"""

import math
from collections.abc import Sequence

import numpy as np

from solvers._linalg import gram_spectrum, orthonormal, peak
from solvers._results import LowRank, thin_svd, truncated

_OVERSAMPLING = 5  # the paper's p
_POWER_STEPS = 2  # the paper's q


def partition(blocks: Sequence[LowRank]) -> LowRank:
    """[Ĉ₁ … Ĉₜ] as it is."""
    return _spread(_svd(_core(blocks), blocks), blocks)


def column_projection(blocks: Sequence[LowRank], *, ensemble: bool) -> LowRank:
    """[Ĉ₁ … Ĉₜ] projected on the first block's column space, or on each, and averaged."""
    bases = [block.left.astype(np.float64) for block in blocks if block.rank]
    return _average_projection(blocks, bases if ensemble else bases[:1])


def random_projection(
    blocks: Sequence[LowRank], random: np.random.Generator, *, ensemble: bool
) -> LowRank:
    """[Ĉ₁ … Ĉₜ] projected on a randomised estimate of its leading singular vectors.

    The rank is the blocks' median. The method is algorithm 4.4 of Halko, Martinsson and Tropp
    (2011). The Gaussian test matrix is drawn for the core: rotated, it would be Gaussian still.
    """
    ranks = [block.rank for block in blocks if block.rank]
    if not ranks:
        return partition(blocks)
    rank = math.ceil(np.median(ranks))
    core = _core(blocks)
    core /= peak(core)
    bases = []
    for _ in range(len(blocks) if ensemble else 1):
        sketch = core @ random.standard_normal((core.shape[1], rank + _OVERSAMPLING))
        for _ in range(_POWER_STEPS):
            sketch = core @ orthonormal(core.T @ orthonormal(sketch))
        bases.append(np.linalg.svd(sketch, full_matrices=False)[0][:, :rank])
    return _average_projection(blocks, bases)


def nystrom(blocks: Sequence[LowRank], row_block: LowRank, rows: np.ndarray) -> LowRank:
    """The average of Ĉᵢ Wᵢ⁺ R̂, where R̂ estimates the given rows and Wᵢ is those rows of Ĉᵢ."""
    dtype = row_block.values.dtype
    terms = []
    for block in blocks:
        core = _core([block])
        core /= peak(core) or 1.0
        overlap = thin_svd(core[rows], dtype)
        # Below this, a direction is absent from the rows, and inverting it would magnify error.
        overlap = truncated(overlap, int(np.sum(overlap.values > 100 * np.finfo(dtype).eps)))
        if overlap.rank:
            inverse = (overlap.right / overlap.values) @ (overlap.left.T @ row_block.left)
            terms.append(core @ inverse)
    mean = np.mean(terms, axis=0) if terms else np.zeros((blocks[0].shape[0], row_block.rank))
    rank = max(block.rank for block in blocks)
    core_svd = truncated(thin_svd(mean * row_block.values, dtype), rank)
    return LowRank(core_svd.left, core_svd.values, row_block.right @ core_svd.right)


def _average_projection(blocks: Sequence[LowRank], bases: Sequence[np.ndarray]) -> LowRank:
    """The mean of the projections on each basis, compressed to the widest basis's rank."""
    if not bases:
        return partition(blocks)
    stacked = np.hstack(bases)
    if len(bases) == 1:
        inner = _svd(stacked.T @ _core(blocks), blocks)
        return _spread(LowRank(stacked @ inner.left, inner.values, inner.right), blocks)
    mean = np.linalg.multi_dot([stacked, stacked.T, _core(blocks) / len(bases)])
    return _spread(_svd(mean, blocks, max(basis.shape[1] for basis in bases)), blocks)


def _core(blocks: Sequence[LowRank]) -> np.ndarray:
    return np.hstack([block.left * block.values.astype(np.float64) for block in blocks])


def _svd(core: np.ndarray, blocks: Sequence[LowRank], rank: int | None = None) -> LowRank:
    """The best approximation of a core at the given rank, to the blocks' precision."""
    dtype = blocks[0].values.dtype
    if rank is None:
        return thin_svd(core, dtype)
    if dtype == np.float32 and rank < len(core) < core.shape[1]:
        # For single precision, the Gram matrix finds the leading subspace well enough.
        basis = gram_spectrum(core.T)[1][:, :rank]
        inner = thin_svd(basis.T @ core, dtype)
        return LowRank(basis @ inner.left, inner.values, inner.right)
    return truncated(thin_svd(core, dtype), rank)


def _spread(core: LowRank, blocks: Sequence[LowRank]) -> LowRank:
    """From the SVD of a core to that of the matrix that it stands for."""
    parts = np.split(core.right, np.cumsum([block.rank for block in blocks])[:-1])
    right = np.vstack([block.right @ part for block, part in zip(blocks, parts, strict=True)])
    return LowRank(core.left, core.values, right)
