"""Making the network's logits true log-odds, and measuring how far they are."""

import numpy as np

from bgmodel.imaging import Array

BINS = 10
NEWTON_STEPS = 25


def probabilities(logits: Array) -> Array:
    return np.asarray(0.5 + 0.5 * np.tanh(logits / 2))


def platt_scaling(logits: Array, shares: Array) -> tuple[float, float]:
    """Return the gain and the offset on `logits` that predict `shares` best."""
    design = np.stack([logits.ravel(), np.ones(logits.size)])
    line = np.array([1.0, 0.0])
    for _ in range(NEWTON_STEPS):
        found = probabilities(line @ design)
        curvature = (design * (found * (1 - found))) @ design.T + np.eye(2)
        line -= np.linalg.solve(curvature, design @ (found - shares.ravel())).clip(-0.3, 0.3)
    return float(line[0]), float(line[1])


def reliability(found: Array, shares: Array) -> Array:
    """Return (3, BINS): by tenths of probability, the count and the sums of the two arguments."""
    bins = np.minimum((found.ravel() * BINS).astype(int), BINS - 1)
    return np.array(
        [np.bincount(bins, each, BINS) for each in (None, found.ravel(), shares.ravel())]
    )
