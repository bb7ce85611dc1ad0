"""Generated matrices with known answers."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Any, NamedTuple

import numpy as np
import scipy.sparse

import solvers
from benchmarks.paper.methods import Base

_NOISE = 0.1
_RATING_RANK = 10
_HELD_OUT = 0.05  # of the number of ratings seen


class Problem(NamedTuple):
    matrix: Any
    truth: solvers.LowRank


@dataclass(frozen=True)
class Task:
    """One of the paper's two simulations. `make` takes a size, a share of entries and a seed."""

    title: str
    make: Callable[[int, float, int], Problem]
    base: Base


def _low_rank(random: np.random.Generator, size: int, rank: int) -> solvers.LowRank:
    """Entries have unit variance."""
    left, right = random.normal(0, rank**-0.25, (2, size, rank))
    return solvers.LowRank.from_factors(left, right)


def _with_outliers(size: int, share: float, seed: int) -> Problem:
    random = np.random.default_rng(seed)
    truth = _low_rank(random, size, max(1, size // 100))
    outliers = (random.random(truth.shape) < share) * random.random(truth.shape)
    return Problem(truth.to_dense() + outliers + random.normal(0, _NOISE, truth.shape), truth)


def _partly_seen(size: int, share: float, seed: int) -> Problem:
    random = np.random.default_rng(seed)
    truth = _low_rank(random, size, max(1, size // 1000))
    rows, columns = _positions(random, random.binomial(size, share, size))
    values = truth.predict(rows, columns) + random.normal(0, _NOISE, len(rows))
    return Problem(scipy.sparse.coo_array((values, (rows, columns)), truth.shape), truth)


def _positions(
    random: np.random.Generator, counts: np.ndarray, popularity: np.ndarray | None = None
) -> tuple[np.ndarray, np.ndarray]:
    """Distinct positions in a square matrix, `counts[i]` of them in row i."""
    size = len(counts)
    columns = [random.choice(size, n, replace=False, p=popularity) for n in counts]
    return np.repeat(np.arange(size, dtype=np.int32), counts), np.hstack(columns, dtype=np.int32)


ROBUST = Task("Robust PCA", _with_outliers, partial(solvers.rpca, noise="auto"))
COMPLETION = Task("Completion", _partly_seen, solvers.complete)


class Ratings:
    """Whole stars from 1 to 5, where some users rate far more than others, and so with items.

    Attributes:
        seen: about `share` of the matrix.
        truth: the ratings before noise and rounding.
    """

    def __init__(self, size: int, share: float) -> None:
        random = np.random.default_rng(0)
        strength = np.sqrt(0.3) * np.arange(1, _RATING_RANK + 1) ** -0.25
        tastes, traits = random.normal(size=(2, size, _RATING_RANK)) * strength
        generosity, quality = random.normal(0, 0.35, (2, size))
        self.truth = solvers.LowRank.from_factors(
            np.column_stack([tastes, 3.5 + generosity, np.ones(size)]),
            np.column_stack([traits, np.ones(size), quality]),
        )
        activity, popularity = random.lognormal(0, 0.6, (2, size))
        counts = np.rint(activity / activity.mean() * size * share * (1 + _HELD_OUT)).astype(int)
        rows, columns = _positions(random, counts.clip(1, size), popularity / popularity.sum())
        noisy = self.truth.predict(rows, columns) + random.normal(0, 0.7, len(rows))
        stars = np.rint(noisy).clip(1, 5).astype(np.float32)
        held = random.random(len(stars)) < _HELD_OUT / (1 + _HELD_OUT)
        self.seen = scipy.sparse.coo_array(
            (stars[~held], (rows[~held], columns[~held])), self.truth.shape
        )
        self._places, self._stars = (rows[held], columns[held]), stars[held]

    def rmse(self, estimate: solvers.LowRank) -> float:
        """On the ratings held out."""
        return float(np.sqrt(np.mean((estimate.predict(*self._places) - self._stars) ** 2)))

    def rmse_of_mean(self) -> float:
        return float(self._stars.std())
