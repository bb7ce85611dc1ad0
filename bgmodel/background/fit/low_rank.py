"""Splitting sampled frames into a low-rank part and a sparse part.

Frames are columns. DFC-RPCA factors a random share of the rows, and its right factor says how the
background changes over time. `extend` then finds both parts for every pixel, at any size, as
DFC-Nys extends its factors to the rows that it has not solved.
"""

from collections.abc import Callable, Sequence
from functools import partial
from typing import Any, NamedTuple

import numpy as np

import solvers
from bgmodel.imaging import Array, Size, quantile, size_of
from bgmodel.parallel import Threads
from bgmodel.settings import Settings

FACTORED_ROWS = 2400
MOST_COMPONENTS = 8
CHUNK_VALUES = 150_000  # per plane: keeps a regression's arrays in cache
ROUNDS = 3  # of weighing the samples anew, by how well they fit
OUTLIER = 4.0  # times a pixel's mean misfit, beyond which an entry belongs to the sparse part

Factor = Callable[[Array, Array, Array], solvers.Fit]  # `factor`, with its settings given


def factor(
    samples: Array,
    noise: Array,
    missing: Array,
    settings: Settings,
    dfc: Callable[..., solvers.Fit] = solvers.dfc,
) -> solvers.Fit:
    """Run DFC-RPCA on `samples` (n, 3, h, w), with each pixel in units of its `noise` (3, h, w).

    The entries that are `missing`, (n, h, w), are left out.
    """
    count = len(samples)
    missing = missing.reshape(count, -1)
    seen = np.tile(~missing.all(axis=0), 3)  # no sample shows a panorama's corners
    rows = np.flatnonzero(seen | (not seen.any()))
    rows = np.random.default_rng(settings.seed).permutation(rows)[:FACTORED_ROWS]
    return dfc(
        (samples.reshape(count, -1)[:, rows] / noise.ravel()[rows]).T,
        base=partial(solvers.rpca, method=settings.solver, noise=1.0),
        missing=missing[:, rows % missing.shape[1]].T,
        **dfc_options(settings, len(rows)),
    )


def dfc_options(settings: Settings, rows: int) -> dict[str, Any]:
    """The pixels are divided among the blocks, as a few frames cannot tell what is background."""
    return {
        "combine": settings.combine, "split": "rows", "seed": settings.seed,
        "ensemble": settings.ensemble and settings.combine != "partition",
        "blocks": min(settings.blocks, rows // 2),
    }  # fmt: skip


class Temporal(NamedTuple):
    """How the low-rank part changes over time."""

    basis: Array  # (samples, rank): a constant column, then changes of unit mean square
    strengths: Array  # (rank - 1,): each change's root mean square over the picture, in levels

    def project(self, pictures: Array) -> Array:
        """The spatial basis that best gives `pictures`, one for each sample."""
        return np.tensordot(self.basis.T / len(self.basis), pictures, 1)


def temporal_basis(fit: solvers.Fit, noise: Array, looks: int, least: float = 0) -> Temporal:
    """`noise` is as `factor` was given it, and `looks` is how many samples see a usual pixel.

    A change is kept if it stands out of the noise, and is at least `least` units of noise strong.
    """
    rows, count = fit.low_rank.shape
    courses = fit.low_rank.right * fit.low_rank.values
    changes, values, _ = np.linalg.svd(courses - courses.mean(axis=0), full_matrices=False)
    strengths = values / np.sqrt(rows * count)
    strong = np.count_nonzero(strengths > max(count**-0.5, least))
    # With too many components for the samples, each sample would explain only itself.
    rank = min(strong, MOST_COMPONENTS, looks // 8)
    basis = np.column_stack([np.ones(count), changes[:, :rank] * count**0.5])
    strengths = strengths[:rank] * quantile(noise, 0.5)
    return Temporal(basis.astype(np.float32), strengths.astype(np.float32))


def extend(
    samples: Array | Sequence[Array],
    missing: Array,
    temporal: Temporal,
    prior: Array,
    threads: Threads,
    *,
    outliers: bool = True,
) -> tuple[Array, Array]:
    """Regress each pixel's samples on `temporal`, leaving out the missing ones and the outliers.

    Returns the spatial basis, (rank, 3, h, w), and the entries that it does not explain, which
    are the support of the sparse part, (n, h, w). `prior` is a rough guess at that basis. `missing`
    may have a smaller size. If it holds the outliers already, they need not be looked for.
    """
    count, (width, height) = len(missing), size_of(prior)
    step = max(1, CHUNK_VALUES // (width * count))
    basis, sparse = np.empty_like(prior), np.empty((count, height, width if outliers else 0), bool)
    down, across = _coarser((width, height), size_of(missing))

    # Without outliers, one round measures the misfits, which only the changes of light need.
    rounds = ROUNDS if outliers else min(1, len(basis) - 1)

    def regress_rows(top: int) -> None:
        rows = slice(top, top + step)
        values = np.stack([sample[:, rows] for sample in samples], axis=1, dtype=np.float32)
        values = values.reshape(3, count, -1)
        guess = prior[:, :, rows].reshape(len(prior), 3, -1)
        left_out = missing[:, down[rows]].take(across, axis=2)
        weights = clear = (~left_out).reshape(count, -1).astype(np.float32)
        usual = np.zeros(clear.shape[1], np.float32)
        for _ in range(rounds):
            luma = _least_squares(values[:1] * weights, weights, temporal, guess[:, :1], usual)
            misfit = np.abs(values[0] - np.dot(temporal.basis, luma[:, 0]))
            usual = np.einsum("np,np->p", misfit, weights) / (weights.sum(axis=0) + 1e-6)
            misfit *= 1 / (usual + 1e-3)
            weights = clear / (1 + misfit * misfit)
        if outliers:
            sparse[:, rows] = (misfit > OUTLIER).reshape(count, -1, width)
        values *= weights
        fitted = _least_squares(values, weights, temporal, guess, usual)
        basis[:, :, rows] = fitted.reshape(len(prior), 3, -1, width)

    threads.map(regress_rows, range(0, height, step))
    return basis, sparse


def centre_on_median(
    basis: Array, samples: Array | Sequence[Array], missing: Array, where: Array, temporal: Temporal
) -> None:
    """Shift the plate, `basis[0]`, `where` the samples hold too many objects for `extend`.

    It then leaves a median residual of zero. `missing` and `where` may have a smaller size.
    """
    down, across = _coarser(size_of(basis), size_of(where))
    places, step = np.argwhere(where[down][:, across]), 8 * CHUNK_VALUES // len(missing)
    for y, x in (each.T for each in np.array_split(places, 1 + len(places) // step)):
        left_out = missing[:, down[y], across[x]].T
        residuals = np.stack([each[:, y, x] for each in samples], axis=2, dtype=np.float32)
        residuals -= basis[:, :, y, x].transpose(1, 2, 0) @ temporal.basis.T
        residuals[:, left_out] = np.inf
        residuals.sort(axis=2)
        middle = residuals[:, np.arange(len(y)), np.count_nonzero(~left_out, axis=1) // 2]
        basis[0][:, y, x] += np.nan_to_num(middle, posinf=0)


def _coarser(fine: Size, coarse: Size) -> tuple[Array, Array]:
    """For each row and for each column of a fine picture, that of a coarse one."""
    across, down = (np.arange(a) * b // a for a, b in zip(fine, coarse, strict=True))
    return down, across


def _least_squares(
    weighted: Array, weights: Array, temporal: Temporal, prior: Array, misfits: Array
) -> Array:
    """A ridge regression. Where it fits badly, as under traffic, weak changes keep to the prior."""
    design, (count, rank) = temporal.basis, temporal.basis.shape
    products = (design[:, :, None] * design[:, None, :]).reshape(count, -1)
    gram = (products.T @ weights).reshape(rank, rank, -1)
    # The prior is too blurred to say anything of the plate itself.
    pulls = np.full((rank, len(misfits)), 1e-3, np.float32)
    pulls[1:] = 0.1 + np.square(misfits / temporal.strengths[:, None])
    gram[np.diag_indices(rank)] += pulls
    moments = (design.T @ weighted).swapaxes(0, 1) + pulls[:, None] * prior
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
