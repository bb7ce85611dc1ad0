import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from solvers._shrink import Shrinker
from tests.solvers.problems import low_rank, noise, seeded, seeds


def shrunk(matrix, threshold):
    left, values, right = np.linalg.svd(matrix, full_matrices=False)
    return (left * np.maximum(values - threshold, 0)) @ right


@seeded
@given(seeds, st.integers(2, 70), st.integers(1, 30), st.floats(-9, 0.1))
def test_shrinking_equals_the_svd_formula(seed, width, rank, exponent):
    matrix = low_rank((80, width), rank, seed) + noise((80, width), 1e-6)
    shrinker, result = Shrinker(matrix, 1e-10), np.empty_like(matrix)
    threshold = shrinker.spectral_norm * 10**exponent
    shrinker.shrink(matrix, threshold, out=result)
    np.testing.assert_allclose(result, shrunk(matrix, threshold), atol=1e-9)


def test_a_rank_beyond_the_directions_followed_is_noticed():
    shrinker, result = Shrinker(low_rank((80, 60), 1), 1e-7), np.empty((80, 60))
    matrix = low_rank((80, 60), 20, seed=1)
    shrinker.shrink(matrix, 0.1, out=result)
    np.testing.assert_allclose(result, shrunk(matrix, 0.1), atol=1e-9)
