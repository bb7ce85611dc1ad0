"""What every solver promises."""

import pickle
import subprocess
import sys
from functools import partial

import numpy as np
import pytest
import scipy.sparse

import solvers
from tests.solvers.problems import chance, low_rank, observed

TRUTH = low_rank((30, 20), 1)
SEEN = chance(TRUTH.shape, 0.7)
ITERATIVE = {
    "apg": partial(solvers.rpca, TRUTH),
    "ialm": partial(solvers.rpca, TRUTH, method="ialm"),
    "complete": partial(solvers.complete, observed(TRUTH, SEEN)),
}
each_solver = pytest.mark.parametrize("solve", ITERATIVE.values(), ids=ITERATIVE)


@each_solver
def test_the_result_tells_how_it_was_reached(solve):
    calls = []
    fit = solve(max_iter=300, on_progress=lambda *call: calls.append(call))
    assert calls == [(done + 1, 300) for done in range(fit.iterations)]
    assert fit.converged
    assert fit.history[-1] <= 1e-7 < fit.history[0]
    assert len(fit.block_seconds) == 1
    assert fit.block_seconds[0] > 0
    assert pickle.loads(pickle.dumps(fit)).history == fit.history


@each_solver
def test_limits_stop_a_solver_early(solve):
    stopped, loose = solve(max_iter=2), solve(tol=1e-2)
    assert (stopped.iterations, stopped.converged) == (2, False)
    assert loose.converged
    assert loose.iterations < solve().iterations


@each_solver
def test_cancelling_stops_before_the_next_iteration(solve):
    calls = []
    with pytest.raises(solvers.Cancelled):
        solve(on_progress=lambda *call: calls.append(call), cancelled=lambda: len(calls) == 2)
    assert len(calls) == 2


@pytest.mark.filterwarnings("error")
def test_input_is_never_written_to_and_nothing_is_printed(capfd):
    matrix, missing = 5 * TRUTH, ~SEEN
    entries = scipy.sparse.csr_array(observed(matrix, SEEN))
    for array in (matrix, missing, entries.data, entries.indices, entries.indptr):
        array.flags.writeable = False
    for solve in (solvers.rpca, partial(solvers.dfc, blocks=2)):
        solve(matrix, missing=missing).sparse(matrix, missing=missing)
    solvers.complete(entries)
    solvers.dfc(entries, base=solvers.complete, blocks=2)
    np.testing.assert_array_equal(entries.data, matrix[SEEN])
    assert capfd.readouterr() == ("", "")


def test_dense_input_needs_neither_scipy_nor_the_video_packages():
    program = (
        "import sys, numpy, solvers\n"
        "solvers.dfc(numpy.ones((20, 6)), blocks=2, missing=numpy.eye(20, 6, dtype=bool))\n"
        "print(sorted({'scipy', 'bgmodel', 'cv2', 'av'} & set(sys.modules)))"
    )
    assert subprocess.check_output([sys.executable, "-c", program], text=True).strip() == "[]"
