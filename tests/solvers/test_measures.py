import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from solvers import mu0_coherence, mu1_coherence, spikiness
from tests.solvers.problems import factored, low_rank, seeded, seeds

MEASURES = (mu0_coherence, mu1_coherence, spikiness)


def measures(matrix):
    return [measure(matrix) for measure in MEASURES]


def test_a_constant_matrix_is_as_even_as_can_be():
    assert measures(np.full((8, 18), 3)) == pytest.approx([1, 1, 1])


def test_a_single_entry_is_as_uneven_as_can_be():
    matrix = np.zeros((8, 18))
    matrix[2, 5] = -4
    assert measures(matrix) == pytest.approx([18, 12, 12])


@seeded
@given(seeds, st.integers(4, 30), st.integers(4, 30), st.integers(1, 4), st.floats(-200, 200))
def test_dense_and_factored_input_follow_the_definitions(seed, m, n, rank, exponent):
    matrix = low_rank((m, n), rank, seed)
    inverse = np.linalg.pinv(matrix, rcond=1e-10)
    left, _, right = np.linalg.svd(matrix)
    expected = [
        max(m * np.diag(matrix @ inverse).max(), n * np.diag(inverse @ matrix).max()) / rank,
        np.sqrt(m * n / rank) * np.abs(left[:, :rank] @ right[:rank]).max(),
        np.sqrt(m * n) * np.abs(matrix).max() / np.linalg.norm(matrix),
    ]
    assert measures(matrix * 10**exponent) == pytest.approx(expected)
    assert measures(factored(matrix * 10**exponent)) == pytest.approx(expected)


@pytest.mark.parametrize("measure", MEASURES)
@pytest.mark.parametrize("form", [np.asarray, factored])
def test_zeros_are_refused(measure, form):
    with pytest.raises(ValueError, match="not defined for a matrix of zeros"):
        measure(form(np.zeros((3, 3))))
