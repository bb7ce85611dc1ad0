import numpy as np
import pytest

from bgmodel.background.fit.low_rank import Temporal
from bgmodel.background.fit.regression import extend
from bgmodel.parallel import Threads


@pytest.mark.parametrize(("count", "rank", "width"), [(2, 1, 1), (30, 3, 300), (90, 9, 37)])
def test_the_basis_is_recovered_in_spite_of_outliers_and_of_what_is_missing(count, rank, width):
    rng = np.random.default_rng(0)
    courses = np.float32(np.c_[np.ones(count), rng.normal(size=(count, rank - 1))])
    basis = rng.uniform(0, 50, (rank, 3, 5, width)).astype(np.float32)
    missing, spoilt = np.zeros((2, count, 5, width), bool)
    missing[1::7], spoilt[3::17, :, ::2] = True, True
    samples = np.float32(np.tensordot(courses, basis, 1) + 200 * (missing | spoilt)[:, None])
    temporal = Temporal(courses, np.full(rank - 1, 30, np.float32))
    found, sparse = extend(samples, missing, temporal, basis + 3, Threads(2), rounds=6)
    assert np.abs(found - basis).mean() < 0.5
    assert sparse[spoilt].all()
