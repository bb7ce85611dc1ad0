import tracemalloc

import numpy as np
import pytest
import scipy.sparse
from hypothesis import given, settings
from hypothesis import strategies as st

import solvers
from tests.solvers.problems import assert_thin_svd, chance, error, low_rank, noise, observed, seeded

SHAPE = (90, 70)
TRUTH = low_rank(SHAPE, 2)
SEEN = chance(SHAPE, 0.35)
NOISY = observed(TRUTH + noise(SHAPE, 0.1), SEEN)


@pytest.mark.parametrize("level", [None, "auto"])
@pytest.mark.parametrize(("dtype", "tolerance"), [(np.float64, 1e-5), (np.float32, 1e-3)])
def test_recovers_the_entries_not_seen(level, dtype, tolerance):
    fit = solvers.complete(observed(TRUTH.astype(dtype), SEEN), noise=level)
    assert fit.converged
    assert fit.rank == 2
    assert_thin_svd(fit.low_rank, 1e-5)
    predicted = fit.low_rank.predict(*np.nonzero(~SEEN))
    assert predicted.dtype == dtype
    np.testing.assert_allclose(predicted, TRUTH[~SEEN], atol=tolerance)


@pytest.mark.parametrize("level", [0.1, "auto"])
def test_noise_is_kept_out(level):
    fit = solvers.complete(NOISY, noise=level)
    assert fit.rank == 2
    assert error(fit, TRUTH) < 0.06
    assert fit.noise == pytest.approx(0.1, rel=0.1)


def test_entries_seen_unevenly():
    share = np.outer(np.linspace(0.4, 1, SHAPE[0]), np.linspace(0.4, 1, SHAPE[1])) ** 1.2
    assert error(solvers.complete(observed(TRUTH, chance(SHAPE, share))), TRUTH) < 1e-3


@pytest.mark.parametrize("form", ["csr", "csc", "lil", "dok"])
def test_every_format_gives_one_answer(form):
    expected = solvers.complete(NOISY, max_iter=5).low_rank.to_dense()
    fit = solvers.complete(scipy.sparse.coo_matrix(NOISY).asformat(form), max_iter=5)
    np.testing.assert_array_equal(fit.low_rank.to_dense(), expected)


def test_a_stored_zero_counts_as_seen():
    truth = np.outer(np.ones(SHAPE[0]), np.arange(SHAPE[1]) % 2)
    truth[::2] *= 0
    entries = observed(truth, chance(SHAPE, 0.6))
    assert error(solvers.complete(entries), truth) < 1e-3
    assert error(solvers.dfc(entries, base=solvers.complete, blocks=2), truth) < 1e-3


@settings(seeded, max_examples=4)
@given(st.floats(-200, 200))
def test_scaling_the_input_scales_the_answer(exponent):
    scaled = solvers.complete(NOISY * 10**exponent).low_rank.to_dense() / 10**exponent
    np.testing.assert_allclose(scaled, solvers.complete(NOISY).low_rank.to_dense(), atol=1e-6)


@pytest.mark.parametrize("seen", [np.zeros(SHAPE, bool), SEEN])
def test_no_entries_or_only_zeros_give_rank_zero(seen):
    fit = solvers.complete(observed(np.zeros(SHAPE), seen))
    assert (fit.rank, fit.converged, fit.low_rank.shape) == (0, True, SHAPE)


def test_memory_follows_the_entries_and_not_the_shape():
    side, count = 20_000, 60_000  # 3.2 GB if dense
    places = np.divmod(np.random.default_rng(0).choice(side**2, count, replace=False), side)
    entries = scipy.sparse.coo_array((np.ones(count), places), shape=(side, side))
    tracemalloc.start()
    try:
        solvers.complete(entries, noise=None, max_iter=3)
        peak = tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
    assert peak < 80e6


def stored(values, rows, columns, shape=(3, 3)):
    return scipy.sparse.coo_array((values, (rows, columns)), shape=shape)


@pytest.mark.parametrize(
    ("entries", "kind", "message"),
    [
        (TRUTH, TypeError, "SciPy sparse array of the entries seen, not ndarray"),
        (stored([1, np.nan], [0, 1], [0, 2]), ValueError, "nan at row 1, column 2"),
        (stored([4, 5], [1, 1], [2, 2]), ValueError, "1 stored entries repeat"),
        (stored([1], [0], [0], (3, 1)), ValueError, "not 3×1"),
        (stored([1j], [0], [0]), TypeError, "real numbers"),
    ],
)
def test_bad_input_is_named(entries, kind, message):
    with pytest.raises(kind, match=message):
        solvers.complete(entries)
