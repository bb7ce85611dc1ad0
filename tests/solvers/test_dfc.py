import multiprocessing
import threading
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from functools import partial

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from threadpoolctl import threadpool_info, threadpool_limits

import solvers
from tests.solvers.problems import (
    VARIANTS,
    assert_thin_svd,
    chance,
    each_method,
    each_variant,
    error,
    factored,
    low_rank,
    noise,
    observed,
    outliers,
    seeded,
    seeds,
)

SHAPE = (121, 110)
TRUTH = low_rank(SHAPE, 2)
MATRIX = TRUTH + outliers(SHAPE, 0.02)
IALM = partial(solvers.rpca, method="ialm")
DENOISING = partial(solvers.rpca, noise="auto")
NOISY = MATRIX + noise(SHAPE, 0.1)


@settings(seeded, max_examples=40)
@given(
    st.tuples(st.integers(15, 40), st.integers(15, 40)),
    st.integers(1, 3),
    st.integers(1, 5),
    st.sampled_from(["rows", "columns", None]),
    st.sampled_from(VARIANTS),
    st.floats(-100, 100),
    seeds,
)
def test_dividing_and_combining_loses_nothing(shape, rank, blocks, split, variant, exponent, seed):
    truth, scale = low_rank(shape, rank, seed), 10**exponent
    fit = solvers.dfc(
        truth * scale, base=factored, blocks=blocks, split=split, seed=seed, **variant
    )
    assert_thin_svd(fit.low_rank)
    np.testing.assert_allclose(fit.low_rank.to_dense() / scale, truth, atol=1e-8)


@pytest.mark.parametrize(
    ("shape", "split", "shapes"),
    [
        ((10, 8), "columns", [(10, 3), (10, 3), (10, 2)]),
        ((8, 10), "rows", [(3, 10), (3, 10), (2, 10)]),
        ((10, 8), None, [(4, 8), (3, 8), (3, 8)]),
        ((8, 10), None, [(8, 4), (8, 3), (8, 3)]),
    ],
)
def test_blocks_differ_in_size_by_one_at_most(shape, split, shapes):
    seen = []

    def base(block):
        seen.append(block.shape)
        return factored(block)

    solvers.dfc(np.ones(shape), base=base, blocks=3, split=split)
    assert seen == shapes


@each_variant
def test_every_variant_recovers_the_truth_in_single_precision(variant):
    fit = solvers.dfc(MATRIX.astype(np.float32), base=IALM, blocks=2, **variant)
    assert error(fit, TRUTH) < 1e-3
    assert fit.converged
    assert fit.low_rank.to_dense().dtype == np.float32
    assert len(fit.block_seconds) == 2 + (variant == {"combine": "nys", "ensemble": True})
    assert min(fit.block_seconds) > 0


@each_variant
def test_every_variant_completes_a_matrix(variant):
    entries = observed(TRUTH + noise(SHAPE, 0.05), chance(SHAPE, 0.5))
    assert error(solvers.dfc(entries, base=solvers.complete, blocks=2, **variant), TRUTH) < 0.05


def test_missing_entries_go_with_their_blocks():
    missing = chance(SHAPE, 0.1)
    matrix = np.where(missing, np.nan, MATRIX)
    assert (
        error(solvers.dfc(matrix, base=IALM, blocks=2, combine="nys", missing=missing), TRUTH)
        < 0.01
    )


def test_under_noise_the_variants_rank_as_in_the_paper():
    truth = low_rank((240, 240), 2)
    matrix = truth + outliers(truth.shape, 0.02) + noise(truth.shape, 0.1)
    run = partial(solvers.dfc, matrix, base=DENOISING, blocks=4)
    best = run(combine="proj", ensemble=True)
    assert best.rank == 2
    assert best.noise == pytest.approx(0.1, rel=0.15)
    assert error(best, truth) < 0.8 * error(run(combine="partition"), truth)
    assert error(best, truth) < 0.8 * error(run(combine="proj", ensemble=False), truth)
    assert error(best, truth) < error(run(combine="nys", ensemble=True), truth)


@each_method
@each_variant
@pytest.mark.parametrize("frames", [2, 11])
def test_a_few_frames_with_gaps_and_one_flash(method, variant, frames):
    """The only change is in one column, which Nyström's sample of columns may well miss."""
    truth = np.zeros((60, frames), np.float32)
    truth[:, 1] = 30
    missing = chance(truth.shape, 0.05)
    base = partial(solvers.rpca, method=method, noise=1.0, weight=0.3)
    matrix = truth + noise(truth.shape, 1).astype(np.float32)
    fit = solvers.dfc(matrix, base=base, blocks=2, split="rows", missing=missing, **variant)
    assert np.abs(fit.low_rank.to_dense() - truth)[~missing].mean() < 1.5


@each_variant
def test_a_matrix_of_zeros_has_rank_zero(variant):
    fit = solvers.dfc(np.zeros((12, 9)), blocks=3, **variant)
    assert (fit.rank, fit.converged, fit.low_rank.shape) == (0, True, (12, 9))


@each_variant
@pytest.mark.parametrize("seed", range(2))
def test_blocks_of_zeros_do_not_dilute_the_rest(variant, seed):
    truth = np.zeros((12, 16))
    truth[3, 5] = 7
    fit = solvers.dfc(truth, base=factored, blocks=4, seed=seed, **variant)
    np.testing.assert_allclose(fit.low_rank.to_dense(), truth, atol=1e-12)


def test_the_result_depends_on_the_seed_alone():
    def run(combine, seed=5, executor=None):
        fit = solvers.dfc(
            NOISY[:60, :40], base=DENOISING, combine=combine, blocks=3, seed=seed, executor=executor
        )
        return fit.low_rank.to_dense()

    spawn = multiprocessing.get_context("spawn")
    with ThreadPoolExecutor(3) as threads, ProcessPoolExecutor(2, spawn) as processes:
        for combine in ("proj", "rp", "nys"):
            expected = run(combine)
            np.testing.assert_array_equal(run(combine, executor=threads), expected)
            np.testing.assert_array_equal(run(combine, executor=processes), expected)
            assert not np.allclose(run(combine, seed=6), expected)


def test_blas_has_one_thread_during_a_block_and_its_own_number_after():
    def blas_threads():
        return {pool["num_threads"] for pool in threadpool_info() if pool["user_api"] == "blas"}

    def base(block):
        during.update(blas_threads())
        return factored(block)

    during = set()
    with threadpool_limits(2, user_api="blas"), ThreadPoolExecutor(2) as threads:
        before = blas_threads()
        solvers.dfc(TRUTH[:20, :20], base=base, blocks=4, executor=threads)
        assert during <= {1}
        assert blas_threads() == before


def test_one_block_short_of_convergence_is_reported():
    limits = iter([500, 3])
    fit = solvers.dfc(MATRIX, base=lambda block: IALM(block, max_iter=next(limits)), blocks=2)
    assert not fit.converged
    assert fit.iterations > 3


@pytest.mark.parametrize("workers", [0, 2])
def test_progress_counts_blocks(workers):
    calls = []
    with ThreadPoolExecutor(2) as threads:
        solvers.dfc(
            TRUTH[:20, :20],
            base=factored,
            blocks=3,
            executor=threads if workers else None,
            on_progress=lambda *call: calls.append(call),
        )
    assert calls == [(0, 3), (1, 3), (2, 3), (3, 3)]


def test_cancelling_reaches_into_a_block_that_runs_here():
    polls, calls = iter(range(100)), []
    with pytest.raises(solvers.Cancelled):
        solvers.dfc(
            MATRIX, cancelled=lambda: next(polls) > 3, on_progress=lambda *call: calls.append(call)
        )
    assert calls == [(0, 8)]


def test_cancelling_waits_for_no_block_and_starts_no_other():
    started, release, begun = threading.Event(), threading.Event(), []

    def base(block):
        begun.append(block.shape)
        started.set()
        assert release.wait(60)
        return factored(block)

    with ThreadPoolExecutor(1) as thread:
        with pytest.raises(solvers.Cancelled):
            solvers.dfc(TRUTH, base=base, executor=thread, cancelled=started.is_set)
        release.set()
    assert len(begun) == 1


def test_a_block_that_fails_fails_the_whole():
    with ThreadPoolExecutor(2) as threads, pytest.raises(ValueError, match="method must be"):
        solvers.dfc(MATRIX, base=partial(solvers.rpca, method="svd"), executor=threads)


@pytest.mark.parametrize(
    ("arguments", "kind", "message"),
    [
        ({"blocks": 200}, ValueError, "121 rows into 200 blocks.*60 or fewer"),
        ({"blocks": 56, "split": "columns"}, ValueError, "110 columns into 56 blocks"),
        ({"blocks": 0}, ValueError, "blocks must be a whole number of at least 1"),
        ({"seed": -1}, ValueError, "seed must be"),
        ({"combine": "mean"}, ValueError, "combine must be one of proj, rp, nys, partition"),
        ({"split": 0}, ValueError, "split must be one of rows, columns"),
        ({"matrix": np.ones((40, 1))}, ValueError, "not 40×1"),
        ({"matrix": np.full((40, 9), np.inf)}, ValueError, "inf at row 0, column 0"),
        ({"matrix": observed(TRUTH, TRUTH > 0), "missing": TRUTH > 0}, ValueError, "dense input"),
        ({"base": lambda block: block}, TypeError, "a Fit or a LowRank, not ndarray"),
        ({"base": lambda block: factored(block.T)}, ValueError, "base returned shape"),
    ],
)
def test_bad_arguments_are_named(arguments, kind, message):
    with pytest.raises(kind, match=message):
        solvers.dfc(**{"matrix": MATRIX, **arguments})
