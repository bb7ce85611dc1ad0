"""The low-rank background of a set of sampled frames.

Frames are columns. DFC-RPCA on a random share of the rows gives the temporal basis, and a
regression of every pixel on that basis gives the spatial one, as DFC-Nys would.
"""

from collections.abc import Callable, Sequence
from concurrent.futures import Executor
from functools import partial

import numpy as np

import solvers
from bgmodel.errors import Cancelled
from bgmodel.imaging import NEUTRAL, Array
from bgmodel.parallel import Threads
from bgmodel.settings import Settings

FACTORED_ROWS = 8000
MOST_COMPONENTS = 8
CHUNK_VALUES = 150_000  # per plane: keeps a regression's arrays in cache
PRIOR_WEIGHT = 0.3  # in samples; decides only what the uncovered samples leave open
OUTLIER = 4.0


def factor(
    changes: Array,
    covered: Array,
    settings: Settings,
    executor: Executor | None,
    on_blocks: Callable[[int, int], None],
    threads: Threads,
) -> solvers.Fit:
    """DFC-RPCA of `changes` (n, 3, h, w), in units of noise, with `covered` pixels missing."""
    count = len(changes)
    matrix, missing = changes.reshape(count, -1).T, np.tile(covered.reshape(count, -1), 3).T
    if (blind := missing.all(axis=1)).mean() > 0.01 and not blind.all():  # a panorama's corners
        matrix, missing = matrix[~blind], missing[~blind]
    if not settings.all_frames and len(matrix) > FACTORED_ROWS:
        rows = np.random.default_rng(settings.seed).choice(len(matrix), FACTORED_ROWS, False)
        matrix, missing = matrix[rows], missing[rows]
    try:
        return solvers.dfc(
            matrix,
            base=partial(solvers.rpca, method=settings.solver, noise=1.0),
            combine=settings.combine,
            ensemble=settings.ensemble and settings.combine != "partition",
            blocks=min(settings.blocks, len(matrix) // 2),
            split="rows",
            missing=missing,
            seed=settings.seed,
            executor=executor,
            on_progress=on_blocks,
            cancelled=lambda: threads.cancel is not None and threads.cancel.cancelled,
        )
    except solvers.Cancelled:
        raise Cancelled("cancelled") from None


def temporal_basis(fit: solvers.Fit, looks: int) -> Array:
    """A constant column, then the strongest components over time; each of unit mean square.

    `looks` is how many of the samples see a usual pixel.
    """
    right = fit.low_rank.right
    count = len(right)
    # With too many components for the samples, each sample would explain only itself.
    kept = right[:, : min(MOST_COMPONENTS, looks // 8)]
    orthonormal, triangle = np.linalg.qr(np.column_stack([np.ones(count), kept]))
    return (orthonormal * np.copysign(count**0.5, np.diag(triangle))).astype(np.float32)


def spatial_basis(
    samples: Sequence[Array], covered: Array, temporal: Array, prior: Array, threads: Threads
) -> Array:
    """Regress each pixel's uncovered samples on `temporal`; gives (rank, 3, h, w)."""
    height, width = covered.shape[1:]
    step = max(1, CHUNK_VALUES // (width * len(samples)))

    def regress_rows(top: int) -> Array:
        rows = slice(top, top + step)
        values = np.stack([sample[:, rows] for sample in samples], axis=1, dtype=np.float32)
        values -= NEUTRAL[:, None]
        return _regress(
            values.reshape(3, len(samples), -1),
            ~covered[:, rows].reshape(len(samples), -1),
            temporal,
            prior[:, :, rows].reshape(len(prior), 3, -1),
        )

    parts = threads.map(regress_rows, range(0, height, step))
    return np.concatenate(parts, axis=-1).reshape(-1, 3, height, width)


def _regress(values: Array, clear: Array, temporal: Array, prior: Array) -> Array:
    """`values` is (planes, samples, pixels), and is used up."""
    weights = clear.astype(np.float32)
    rough = _least_squares(values[:1] * weights, weights, temporal, prior[:, :1])
    # Things too small or faint to have been marked are still in there: drop them and fit again.
    misfit = np.abs(values[0] - temporal @ rough[:, 0])
    typical = np.einsum("np,np->p", misfit, weights) / np.maximum(weights.sum(axis=0), 1)
    weights *= misfit <= OUTLIER * typical
    values *= weights
    return _least_squares(values, weights, temporal, prior)


def _least_squares(weighted: Array, weights: Array, temporal: Array, prior: Array) -> Array:
    count, rank = temporal.shape
    pull = np.full(rank, PRIOR_WEIGHT, np.float32)
    pull[0] = 1e-3  # the prior is too blurred to say anything of the plate itself
    products = (temporal[:, :, None] * temporal[:, None, :]).reshape(count, -1)
    gram = (products.T @ weights).reshape(rank, rank, -1) + np.diag(pull)[:, :, None]
    moments = (temporal.T @ weighted).swapaxes(0, 1) + pull[:, None, None] * prior
    return _solve_each(gram, moments)


def _solve_each(gram: Array, moments: Array) -> Array:
    """Solve one small positive definite system per pixel, all pixels in step.

    `np.linalg.solve` goes pixel by pixel, which costs many times more at this size.
    """
    for pivot in range(len(gram)):
        ratios = gram[pivot + 1 :, pivot] / gram[pivot, pivot]
        gram[pivot + 1 :, pivot:] -= ratios[:, None] * gram[pivot, pivot:]
        moments[pivot + 1 :] -= ratios[:, None] * moments[pivot]
    for pivot in reversed(range(len(gram))):
        moments[pivot] /= gram[pivot, pivot]
        moments[:pivot] -= gram[:pivot, pivot, None] * moments[pivot]
    return moments
