"""Matrices with known answers, and what the solvers' tests have in common."""

import numpy as np
import pytest
import scipy.sparse
from hypothesis import settings
from hypothesis import strategies as st

import solvers

seeded = settings(derandomize=True, database=None, deadline=None, max_examples=20)
seeds = st.integers(0, 2**32 - 1)
each_method = pytest.mark.parametrize("method", ["apg", "ialm"])
VARIANTS = [
    {"combine": combine, "ensemble": ensemble}
    for combine in ("proj", "rp", "nys")
    for ensemble in (False, True)
] + [{"combine": "partition", "ensemble": False}]
each_variant = pytest.mark.parametrize(
    "variant", VARIANTS, ids=lambda variant: variant["combine"] + "-ens" * variant["ensemble"]
)


def low_rank(shape, rank, seed=0):
    """A random matrix of that rank, with entries of unit variance."""
    random = np.random.default_rng(seed)
    return random.normal(size=(shape[0], rank)) @ random.normal(size=(rank, shape[1])) / rank**0.5


def chance(shape, share, seed=1):
    return np.random.default_rng(seed).random(shape) < share


def outliers(shape, share=0.04):
    random = np.random.default_rng(2)
    return chance(shape, share, 3) * random.choice([-1, 1], shape) * random.uniform(3, 20, shape)


def noise(shape, deviation):
    return np.random.default_rng(4).normal(0, deviation, shape)


def observed(matrix, seen):
    return scipy.sparse.coo_array((matrix[seen], np.nonzero(seen)), shape=matrix.shape)


def error(fit, truth):
    """The root mean square error of a fit."""
    return np.sqrt(np.mean((fit.low_rank.to_dense() - truth) ** 2))


def factored(block):
    """A base solver that changes nothing."""
    return solvers.LowRank.from_factors(block, np.eye(block.shape[1], dtype=block.dtype))


def best_approximation(matrix, rank):
    left, values, right = np.linalg.svd(matrix, full_matrices=False)
    return (left[:, :rank] * values[:rank]) @ right[:rank]


def assert_thin_svd(matrix, tolerance=1e-9):
    for vectors in (matrix.left, matrix.right):
        np.testing.assert_allclose(vectors.T @ vectors, np.eye(matrix.rank), atol=tolerance)
    assert (matrix.values > 0).all()
    assert (np.diff(matrix.values) <= 0).all()
