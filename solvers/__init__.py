"""Robust PCA, matrix completion and Divide-Factor-Combine, with results in factored form."""

from typing import TYPE_CHECKING, Any

from solvers._complete import complete
from solvers._control import Cancelled
from solvers._dfc import dfc
from solvers._measures import mu0_coherence, mu1_coherence, spikiness
from solvers._results import Fit, LowRank
from solvers._rpca import rpca

if TYPE_CHECKING:
    from solvers._estimator import RobustPCA as RobustPCA

# `RobustPCA` is public too. It is left out so that `import *` needs no scikit-learn.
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


def __getattr__(name: str) -> Any:
    if name != "RobustPCA":
        raise AttributeError(f"module 'solvers' has no attribute {name!r}")
    try:
        from solvers._estimator import RobustPCA
    except ImportError as error:
        raise ImportError(
            "RobustPCA needs scikit-learn: pip install 'scikit-learn>=1.6'"
        ) from error
    return RobustPCA
