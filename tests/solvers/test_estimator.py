import doctest
import subprocess
import sys

import numpy as np
import pytest
from sklearn.decomposition import TruncatedSVD
from sklearn.linear_model import LinearRegression
from sklearn.pipeline import make_pipeline
from sklearn.utils.estimator_checks import parametrize_with_checks

import solvers
from solvers import RobustPCA


@parametrize_with_checks([RobustPCA()])
def test_it_keeps_scikit_learns_conventions(estimator, check):
    check(estimator)


@pytest.fixture(scope="module")
def data():
    """Rows of rank 3 with 5% of outliers, and a target that follows from the clean rows."""
    rng = np.random.default_rng(0)
    weights = rng.normal(size=(500, 3))
    clean = weights @ rng.normal(size=(3, 100))
    return np.where(rng.random(clean.shape) < 0.05, 80.0, clean), weights @ (1, -2, 3)


def test_a_pipeline_predicts_new_rows_in_spite_of_their_outliers(data):
    rows, target = data

    def score(reducer):
        pipeline = make_pipeline(reducer, LinearRegression()).fit(rows[:400], target[:400])
        return pipeline.score(rows[400:], target[400:])

    assert score(RobustPCA(blocks=2)) > 0.999
    assert score(TruncatedSVD(3, random_state=0)) < 0.5


def test_the_jobs_change_nothing_and_the_components_can_be_limited(data):
    one, two = (RobustPCA(2, blocks=4, n_jobs=jobs).fit(data[0]).components_ for jobs in (1, 2))
    assert one.shape == (2, 100)
    assert np.array_equal(one, two)


def test_the_other_solvers_need_no_scikit_learn():
    program = "import sys; sys.modules['sklearn'] = None; from solvers import *; import solvers;"
    program += "print(dfc.__name__); solvers.RobustPCA"
    ended = subprocess.run([sys.executable, "-c", program], capture_output=True, text=True)
    assert ended.stdout == "dfc\n"
    assert "RobustPCA needs scikit-learn" in ended.stderr


@pytest.mark.parametrize("name", ["rpca", "complete", "dfc", "RobustPCA"])
def test_each_solver_has_an_example_that_runs(name):
    names = {"np": np, name: getattr(solvers, name)}
    examples = doctest.DocTestParser().get_doctest(names[name].__doc__, names, name, None, 0)
    failed, tried = doctest.DocTestRunner().run(examples)
    assert (failed, tried > 2) == (0, True)
