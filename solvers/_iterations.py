"""One iteration of each robust PCA method.

Both minimise ‖L‖* + weight·‖S‖₁ + ‖M − L − S‖²/(2·floor) over the entries seen, which for a
floor of zero is principal component pursuit. S is never stored: at its best value, M − L − S is
M − L clipped. That saves passes over the matrix, and no outlier, however large, is ever added
to L, where it would cost precision.
"""

import math
from abc import ABC, abstractmethod

import numpy as np

from solvers._linalg import norm
from solvers._schedule import next_pace
from solvers._shrink import Shrinker


class Iteration(ABC):
    """The state that the methods share. Every array is tall, C-contiguous and reused."""

    decay: float  # these two are `Schedule`'s arguments
    headroom: float

    def __init__(
        self, data: np.ndarray, seen: np.ndarray | None, weight: float, shrinker: Shrinker
    ) -> None:
        self._data, self._seen, self._weight, self._shrinker = data, seen, weight, shrinker
        self._current, self._previous = np.zeros_like(data), np.zeros_like(data)
        self._work = np.empty_like(data)

    @abstractmethod
    def step(self, threshold: float, floor: float) -> float:
        """Advance with this singular value threshold; return a norm that is 0 at the optimum."""

    @abstractmethod
    def bias(self, threshold: float, floor: float) -> float:
        """By about how much the current singular values fall short of unshrunk ones."""

    def _clip_work(self, threshold: float) -> None:
        limit = self._weight * threshold
        np.clip(self._work, -limit, limit, out=self._work)
        if self._seen is not None:
            self._work *= self._seen


class ProximalGradient(Iteration):
    """Accelerated proximal gradient with continuation (Lin, Ganesh, Wright, Wu, Chen, Ma 2009)."""

    decay = 0.8
    headroom = 1.0
    _pace = 1.0

    def bias(self, threshold: float, floor: float) -> float:
        return threshold

    def step(self, threshold: float, floor: float) -> float:
        pace = next_pace(self._pace)
        ahead, work = self._previous, self._work
        ahead -= self._current
        ahead *= (1 - self._pace) / pace
        ahead += self._current
        np.subtract(self._data, ahead, out=work)
        self._clip_work(threshold)
        work += ahead
        self._shrinker.shrink(work, threshold, out=work)
        ahead -= work
        change = norm(ahead)
        # Momentum that points uphill is dropped (O'Donoghue and Candès 2015).
        uphill = np.vdot(ahead, work) > np.vdot(ahead, self._current)
        self._pace = 1.0 if uphill else pace
        self._previous, self._current, self._work = self._current, work, ahead
        return change


class AugmentedLagrangian(Iteration):
    """Inexact ALM (Lin, Chen, Ma 2010). The threshold is the inverse of their penalty."""

    decay = 1 / 1.5
    headroom = 5.0  # any would reach the same optimum; this one takes few iterations
    _threshold = math.inf
    _steps = 0

    def bias(self, threshold: float, floor: float) -> float:
        # The multiplier makes up for the threshold, but it is zero in the first step.
        return floor if self._steps > 1 else threshold

    def step(self, threshold: float, floor: float) -> float:
        self._steps += 1
        multiplier, work, current = self._previous, self._work, self._current
        if threshold != self._threshold:  # the multiplier is held in units of the threshold
            multiplier *= threshold / self._threshold
            self._threshold = threshold
        np.subtract(self._data, current, out=work)
        work += multiplier
        if floor:
            work *= threshold / (threshold + floor)
        self._clip_work(threshold)
        multiplier -= work
        change = norm(multiplier)
        work += current
        self._shrinker.shrink(work, threshold, out=multiplier)
        work -= multiplier
        current -= multiplier
        self._previous, self._current, self._work = work, multiplier, current
        return math.hypot(change, norm(current))
