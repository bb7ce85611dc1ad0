"""Finding how the background changes over time, with DFC-RPCA.

Frames are columns. A random share of the rows is factored, and the right factor holds the changes.
"""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any, NamedTuple

import numpy as np

import solvers
from bgmodel.camera.evidence import RARE
from bgmodel.imaging import Array, mix, quantile
from bgmodel.settings import Settings

FACTORED_ROWS = 2400
MOST_COMPONENTS = 8

Factor = Callable[[Array, Array, Array, Array], solvers.Fit]  # `factor`, with its settings given


def factor(
    samples: Array,
    guess: Array,
    noise: Array,
    missing: Array,
    settings: Settings,
    dfc: Callable[..., solvers.Fit] = solvers.dfc,
) -> solvers.Fit:
    """Run DFC-RPCA on `samples` (n, 3, h, w), with each pixel in units of its `noise` (3, h, w).

    The entries that are `missing`, (n, h, w), are left out. `guess` has a rough background for
    each sample. Under steady light their mean is taken off first, which saves most iterations.
    Otherwise it is left in, as a dim sample with much missing would be drawn towards it.
    """
    count = len(samples)
    missing = missing.reshape(count, -1)
    seen = np.tile(~missing.all(axis=0), 3)  # no sample shows a panorama's corners
    rows = np.flatnonzero(seen | (not seen.any()))
    rows = np.sort(np.random.default_rng(settings.seed).permutation(rows)[:FACTORED_ROWS])
    matrix, guess = (
        each.reshape(count, -1).take(rows, axis=1) / noise.ravel()[rows]
        for each in (samples, guess)
    )
    plate = guess.mean(axis=0)
    steady = np.std(guess @ plate) < RARE * (plate @ plate)
    fit = dfc(
        (matrix - steady * plate).T,
        base=partial(solvers.rpca, method=settings.solver, noise=1.0),
        missing=missing.take(rows % missing.shape[1], axis=1).T,
        **dfc_options(settings, len(rows)),
    )
    left = np.column_stack([plate, fit.low_rank.left * fit.low_rank.values])
    right = np.column_stack([np.full(count, steady, np.float32), fit.low_rank.right])
    return replace(fit, low_rank=solvers.LowRank.from_factors(left, right))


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
        return mix(self.basis.T / len(self.basis), pictures)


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
