"""Each factored combine step against the paper's formula on dense matrices."""

import math

import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from solvers import LowRank, _combine
from solvers._results import as_type
from tests.solvers.problems import assert_thin_svd, best_approximation, seeded, seeds


def random_block(random, height, width, rank):
    return LowRank.from_factors(
        random.normal(size=(height, rank)), random.normal(size=(width, rank))
    )


@st.composite
def column_blocks(draw, least_rank=1):
    """Unrelated blocks of unequal widths and ranks."""
    random = np.random.default_rng(draw(seeds))
    height = draw(st.integers(8, 30))
    sizes = st.tuples(st.integers(4, 9), st.integers(least_rank, 4))
    return [
        random_block(random, height, *size)
        for size in draw(st.lists(sizes, min_size=1, max_size=6))
    ]


def dense(blocks):
    return np.hstack([block.to_dense() for block in blocks])


def pinv(matrix):
    return np.linalg.pinv(matrix, rcond=1e-10)


def projected(matrix, block):
    return block.to_dense() @ pinv(block.to_dense()) @ matrix


def assert_equals(result, expected):
    assert_thin_svd(result)
    np.testing.assert_allclose(result.to_dense(), expected, atol=1e-7)


@seeded
@given(column_blocks(least_rank=0))
def test_partition_sets_the_blocks_side_by_side(blocks):
    assert_equals(_combine.partition(blocks), dense(blocks))


@seeded
@given(column_blocks())
def test_projection_is_onto_the_first_block(blocks):
    result = _combine.column_projection(blocks, ensemble=False)
    assert_equals(result, projected(dense(blocks), blocks[0]))


@seeded
@given(column_blocks())
def test_projection_ensemble_is_the_compressed_average(blocks):
    average = np.mean([projected(dense(blocks), block) for block in blocks], axis=0)
    expected = best_approximation(average, max(block.rank for block in blocks))
    assert_equals(_combine.column_projection(blocks, ensemble=True), expected)


@seeded
@given(column_blocks())
def test_single_precision_ensemble_agrees_with_double(blocks):
    single = _combine.column_projection([as_type(b, np.float32) for b in blocks], ensemble=True)
    double = _combine.column_projection(blocks, ensemble=True)
    np.testing.assert_allclose(single.to_dense(), double.to_dense(), atol=1e-3)


@seeded
@given(column_blocks(), seeds, st.booleans())
def test_random_projection_has_the_median_rank_with_p_5_and_q_2(blocks, seed, ensemble):
    whole, rank = dense(blocks), math.ceil(np.median([block.rank for block in blocks]))
    random = np.random.default_rng(seed)

    def estimate():
        # The same Gaussian matrix as the factored step draws, rotated into the blocks' columns.
        test = np.vstack([b.right @ random.standard_normal((b.rank, rank + 5)) for b in blocks])
        sketch = whole @ test
        for _ in range(2):
            sketch = whole @ np.linalg.qr(whole.T @ np.linalg.qr(sketch)[0])[0]
        basis = np.linalg.svd(sketch)[0][:, :rank]
        return basis @ basis.T @ whole

    average = np.mean([estimate() for _ in range(len(blocks) if ensemble else 1)], axis=0)
    result = _combine.random_projection(blocks, np.random.default_rng(seed), ensemble=ensemble)
    assert_equals(result, best_approximation(average, rank))


@seeded
@given(column_blocks(), seeds, st.integers(2, 8), st.integers(1, 5))
def test_nystrom_is_the_compressed_average_of_c_w_plus_r(blocks, seed, height, rank):
    random = np.random.default_rng(seed)
    rows = np.sort(random.permutation(blocks[0].shape[0])[:height])
    row_block = random_block(random, height, 17, rank)
    columns = [block.to_dense() for block in blocks]
    average = np.mean([c @ pinv(c[rows]) @ row_block.to_dense() for c in columns], axis=0)
    expected = best_approximation(average, max(block.rank for block in blocks))
    assert_equals(_combine.nystrom(blocks, row_block, rows), expected)


@seeded
@given(column_blocks(), st.booleans())
def test_a_block_of_rank_zero_has_no_vote(blocks, ensemble):
    empty = random_block(np.random.default_rng(0), blocks[0].shape[0], 3, 0)
    for join in (
        lambda parts: _combine.column_projection(parts, ensemble=ensemble),
        lambda parts: _combine.random_projection(parts, np.random.default_rng(0), ensemble=False),
    ):
        assert_equals(join([empty, *blocks]), dense([empty, join(blocks)]))


def test_no_step_forms_the_matrix():
    random = np.random.default_rng(0)
    side = 100_000  # the whole would take 80 GB
    blocks = [random_block(random, side, side // 2, 1) for _ in range(2)]
    results = [
        _combine.partition(blocks),
        _combine.column_projection(blocks, ensemble=True),
        _combine.random_projection(blocks, random, ensemble=True),
        _combine.nystrom(blocks, random_block(random, side // 2, side, 1), np.arange(side // 2)),
    ]
    assert [(result.shape, result.rank) for result in results] == [
        ((side, side), rank) for rank in (2, 1, 1, 1)
    ]
