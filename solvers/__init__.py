"""Robust PCA, matrix completion and Divide-Factor-Combine, with results in factored form."""

from solvers._complete import complete
from solvers._control import Cancelled
from solvers._dfc import dfc
from solvers._measures import mu0_coherence, mu1_coherence, spikiness
from solvers._results import Fit, LowRank
from solvers._rpca import rpca

__all__ = [
    "Cancelled",
    "Fit",
    "LowRank",
    "complete",
    "dfc",
    "mu0_coherence",
    "mu1_coherence",
    "rpca",
    "spikiness",
]
