"""Robust PCA, matrix completion and Divide-Factor-Combine, with results in factored form."""

from solvers._control import Cancelled
from solvers._dfc import dfc
from solvers._results import Fit, LowRank
from solvers._rpca import rpca

__all__ = ["Cancelled", "Fit", "LowRank", "dfc", "rpca"]
