"""Continuation: how the singular value threshold is lowered, and when a solve is finished."""

import math

import numpy as np

from solvers._linalg import norm
from solvers._results import LowRank, truncated

MAX_ITER = 500
_NOISY_TOL = 0.01  # of the shrinkage: a change this small is lost in the noise
_FLOOR_SLACK = 0.03  # the floor is left alone within this, or it would never come to rest


class Schedule:
    """Lowers a threshold geometrically, to a floor that the noise sets or towards zero.

    Args:
        data: the entries seen, for their precision and size.
        tol: the caller's tolerance, if any.
        decay: what the threshold is multiplied by after an iteration.
        patience: it is lowered only after a change below this share of the shrinkage. A step is
            no longer than the threshold allows, so lowering it early would strand the estimate.
        headroom: the lowest threshold, as a multiple of the floor.
    """

    def __init__(
        self,
        data: np.ndarray,
        tol: float | None,
        *,
        decay: float,
        patience: float,
        headroom: float = 1.0,
    ) -> None:
        self.tol = tol or (1e-5 if data.dtype == np.float32 else 1e-7)
        self.threshold = 0.0
        self.floor = 0.0
        self.converged = not data.any()
        self._noisy_tol = 0.0 if tol else _NOISY_TOL
        self._decay, self._patience, self._headroom = decay, patience, headroom
        self._eps = float(np.finfo(data.dtype).eps)
        self._least_size = self._eps * norm(data)

    def start(self, spectral_norm: float) -> None:
        self.threshold = 0.8 * spectral_norm

    def update(self, change: float, values: np.ndarray, bias: float, floor: float) -> float:
        """Take an iteration's outcome and return its change relative to the estimate.

        Args:
            change: a norm that is zero at the optimum for this threshold.
            values: the estimate's singular values.
            bias: by how much shrinkage has lowered each of them.
            floor: the floor as now measured.
        """
        size = max(norm(values), self._least_size)
        shrinkage = self.threshold * math.sqrt(max(len(values), 1))
        at_rest = self.threshold <= self._headroom * self.floor
        if abs(floor - self.floor) > _FLOOR_SLACK * self.floor:
            self.floor, at_rest = floor, False
        self.converged = max(change, bias) <= self.tol * size or (
            at_rest and change <= max(self.tol * size, self._noisy_tol * shrinkage)
        )
        if change <= self._patience * shrinkage:
            self.threshold *= self._decay
        rounding = 10 * self._eps * size  # a lower threshold would let rounding error in as rank
        self.threshold = max(self.threshold, self._headroom * self.floor, rounding)
        return change / size

    def resolved(self, estimate: LowRank) -> LowRank:
        """The estimate less the singular values that lie within the tolerance of zero."""
        return truncated(estimate, int(np.sum(estimate.values > self.tol * norm(estimate.values))))


def next_pace(pace: float) -> float:
    """Nesterov's sequence; the momentum of a step is (pace − 1) / next_pace(pace)."""
    return (1 + math.sqrt(1 + 4 * pace**2)) / 2
