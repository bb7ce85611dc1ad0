import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from solvers import Fit, LowRank
from tests.solvers.problems import assert_thin_svd, factored, low_rank, seeded, seeds

DENSE = low_rank((9, 7), 3)
FACTORED = factored(DENSE)


@seeded
@given(seeds, st.integers(1, 12), st.integers(1, 12), st.integers(0, 15))
def test_any_factors_become_a_thin_svd_of_their_product(seed, height, width, inner):
    random = np.random.default_rng(seed)
    left, right = random.normal(size=(height, inner)), random.normal(size=(width, inner))
    matrix = LowRank.from_factors(np.hstack([left, left]), np.hstack([right, right]))
    assert_thin_svd(matrix)
    assert (matrix.shape, matrix.rank) == ((height, width), min(height, width, inner))
    np.testing.assert_allclose(matrix.to_dense(), 2 * left @ right.T, atol=1e-10)


@pytest.mark.parametrize(
    ("rows", "columns"),
    [
        (2, -1),
        ([0, 8, 8], [6, 0, 0]),
        (np.arange(9)[:, None], np.arange(7)),
        (4, np.arange(50_000) % 7),
        ([], []),
    ],
)
def test_prediction_is_indexing(rows, columns):
    expected = DENSE[np.asarray(rows, int), np.asarray(columns, int)]
    np.testing.assert_allclose(FACTORED.predict(rows, columns), expected, strict=True)


@pytest.mark.parametrize(
    ("call", "kind", "message"),
    [
        (lambda: FACTORED.predict([9], [0]), IndexError, "9 is out of bounds"),
        (lambda: FACTORED.predict([1.5], [0]), TypeError, "must be integers"),
        (lambda: LowRank.from_factors(DENSE, DENSE.T), ValueError, "m×k and n×k"),
        (lambda: LowRank.from_factors([[np.nan]], [[1]]), ValueError, "NaN"),
        (lambda: Fit(FACTORED).sparse(DENSE.T), ValueError, r"shape \(9, 7\), not \(7, 9\)"),
    ],
)
def test_misuse_is_named(call, kind, message):
    with pytest.raises(kind, match=message):
        call()
