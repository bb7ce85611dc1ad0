import numpy as np
import pytest
import scipy.sparse
from hypothesis import given, settings
from hypothesis import strategies as st

import solvers
from tests.solvers.problems import (
    assert_thin_svd,
    chance,
    each_method,
    error,
    low_rank,
    noise,
    outliers,
    seeded,
)

SHAPE = (90, 60)
TRUTH = low_rank(SHAPE, 2)
SPARSE = outliers(SHAPE)
MATRIX = TRUTH + SPARSE
NOISY = MATRIX + noise(SHAPE, 0.05)


@each_method
@pytest.mark.parametrize(("dtype", "tolerance"), [(np.float64, 1e-5), (np.float32, 1e-3)])
def test_recovers_both_parts_in_the_type_given(method, dtype, tolerance):
    matrix = MATRIX.astype(dtype)
    fit = solvers.rpca(matrix, method=method)
    assert fit.converged
    assert fit.rank == 2
    assert error(fit, TRUTH) < tolerance
    assert_thin_svd(fit.low_rank, 1e-5)
    sparse = fit.sparse(matrix)
    assert sparse.dtype == fit.low_rank.to_dense().dtype == dtype
    np.testing.assert_array_equal(sparse != 0, SPARSE != 0)
    np.testing.assert_allclose(sparse, SPARSE, atol=10 * tolerance)


@each_method
def test_a_wide_matrix_gives_the_transposed_answer(method):
    assert error(solvers.rpca(MATRIX.T, method=method), TRUTH.T) < 1e-5


def test_both_methods_reach_one_optimum_where_the_truth_is_not_it():
    def objective(method):
        found = solvers.rpca(NOISY, method=method).low_rank
        return found.values.sum() + np.abs(NOISY - found.to_dense()).sum() / SHAPE[0] ** 0.5

    at_truth = np.linalg.norm(TRUTH, "nuc") + np.abs(NOISY - TRUTH).sum() / SHAPE[0] ** 0.5
    assert objective("apg") == pytest.approx(objective("ialm"), rel=1e-4)
    assert objective("apg") < at_truth


@each_method
@pytest.mark.parametrize("level", [0.05, "auto"])
def test_a_noise_level_keeps_noise_out_of_the_rank(method, level):
    fit = solvers.rpca(NOISY, method=method, noise=level)
    assert fit.rank == 2
    assert error(fit, TRUTH) < 0.02
    assert fit.noise == pytest.approx(0.05, rel=0.15)
    assert np.mean((fit.sparse(NOISY) != 0) != (SPARSE != 0)) < 0.01
    assert solvers.rpca(NOISY, method=method).rank > 20


@each_method
def test_noise_alone_has_rank_zero(method):
    assert solvers.rpca(noise(SHAPE, 3), method=method, noise="auto").rank == 0


@each_method
@pytest.mark.parametrize(("shape", "rank"), [((100, 2), 1), ((5, 4), 1), ((60, 60), 18)])
def test_a_signal_that_fills_the_spectrum_is_not_taken_for_noise(method, shape, rank):
    spread = np.linalg.qr(low_rank((shape[0], rank), rank))[0] * np.sqrt(shape[0] * shape[1] / rank)
    truth = np.ones(shape) if rank == 1 else spread @ np.linalg.qr(noise((shape[1], rank), 1))[0].T
    assert error(solvers.rpca(truth + noise(shape, 0.01), method=method, noise="auto"), truth) < 0.2


@each_method
def test_missing_entries_are_filled_in_whatever_they_hold(method):
    missing = chance(SHAPE, 0.2)
    fits = [
        solvers.rpca(np.where(missing, np.nan, MATRIX), method=method, missing=missing),
        solvers.rpca(np.ma.array(np.where(missing, 1e30, MATRIX), mask=missing), method=method),
    ]
    assert error(fits[0], TRUTH) < 1e-4
    np.testing.assert_array_equal(*(fit.low_rank.to_dense() for fit in fits))
    assert not fits[0].sparse(np.where(missing, np.nan, MATRIX), missing=missing)[missing].any()


@each_method
def test_a_column_never_seen_comes_out_zero(method):
    missing = np.zeros(SHAPE, bool)
    missing[:, 7] = True
    assert error(solvers.rpca(MATRIX, method=method, missing=missing), TRUTH * ~missing) < 1e-4


@each_method
def test_the_size_of_outliers_does_not_matter(method):
    matrix = (TRUTH + 1e30 * SPARSE).astype(np.float32)
    assert error(solvers.rpca(matrix, method=method), TRUTH) < 1e-3


@each_method
def test_weak_components_survive_beside_strong_ones(method):
    truth = 1e4 + TRUTH
    assert error(solvers.rpca(truth + SPARSE, method=method), truth) < 0.01


@settings(seeded, max_examples=12)
@given(
    st.sampled_from(["apg", "ialm"]), st.floats(-200, 200), st.sampled_from([None, "auto", 0.05])
)
def test_scaling_the_input_scales_the_answer(method, exponent, level):
    scale, matrix = -(10**exponent), NOISY[:40, :20]
    fit = solvers.rpca(matrix, method=method, noise=level)
    level = level * -scale if isinstance(level, float) else level
    scaled = solvers.rpca(matrix * scale, method=method, noise=level)
    np.testing.assert_allclose(
        scaled.low_rank.to_dense() / scale, fit.low_rank.to_dense(), atol=1e-6
    )
    assert scaled.noise / -scale == pytest.approx(fit.noise)


def test_a_higher_weight_admits_fewer_outliers():
    assert error(solvers.rpca(MATRIX, method="ialm", weight=2.0), MATRIX) < 1e-5


@each_method
@pytest.mark.parametrize("level", [None, "auto", 1.0])
def test_nothing_in_gives_rank_zero(method, level):
    for fit in (
        solvers.rpca(np.zeros((6, 4)), method=method, noise=level),
        solvers.rpca(np.ones((6, 4)), method=method, noise=level, missing=np.ones((6, 4), bool)),
    ):
        assert fit.converged
        np.testing.assert_array_equal(fit.low_rank.to_dense(), np.zeros((6, 4)))
        assert fit.rank == 0


@pytest.mark.parametrize(
    "matrix", [[[3, 3], [3, 3]], np.full((9, 2), 200, np.uint8), np.ones((3, 3), bool)]
)
def test_lists_integers_and_booleans_give_double_precision(matrix):
    dense = solvers.rpca(matrix).low_rank.to_dense()
    assert dense.dtype == np.float64
    np.testing.assert_allclose(dense, matrix, rtol=1e-5)


@pytest.mark.parametrize("value", [np.nan, np.inf, -np.inf])
def test_a_value_that_is_not_finite_is_located(value):
    matrix = MATRIX.copy()
    matrix[4, 9] = value
    with pytest.raises(ValueError, match=f"holds {value} at row 4, column 9"):
        solvers.rpca(matrix)


@pytest.mark.parametrize(
    ("arguments", "kind", "message"),
    [
        ({"matrix": np.zeros((0, 5))}, ValueError, "at least 2 rows and 2 columns, not 0×5"),
        ({"matrix": np.ones((5, 1))}, ValueError, "not 5×1"),
        ({"matrix": np.ones(5)}, ValueError, "2 dimensions, not 1"),
        ({"matrix": np.ones((3, 3), complex)}, TypeError, "real numbers, not complex128"),
        ({"matrix": scipy.sparse.eye_array(3)}, TypeError, "solvers.complete"),
        ({"matrix": np.full((4, 4), 3e38, np.float32)}, OverflowError, "too large for float32"),
        ({"missing": np.zeros(SHAPE)}, TypeError, "booleans"),
        ({"missing": np.zeros((2, 2), bool)}, ValueError, r"shape \(2, 2\)"),
        ({"method": "svd"}, ValueError, "one of apg, ialm, not 'svd'"),
        ({"noise": -1}, ValueError, "noise must be"),
        ({"noise": "high"}, ValueError, "noise must be"),
        ({"weight": 0}, ValueError, "weight must be a positive number"),
        ({"tol": np.nan}, ValueError, "tol must be a positive number"),
        ({"max_iter": 2.5}, ValueError, "max_iter must be a whole number"),
    ],
)
def test_bad_arguments_are_named(arguments, kind, message):
    with pytest.raises(kind, match=message):
        solvers.rpca(**{"matrix": MATRIX, **arguments})
