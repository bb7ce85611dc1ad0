"""Fitting the weights of `bgmodel.tracking.nuisances` by maximum likelihood."""

from collections.abc import Sequence
from itertools import compress
from typing import Any

import numpy as np
from scipy.optimize import minimize
from scipy.special import logsumexp

from bgmodel.imaging import Array
from bgmodel.terms import NUISANCES
from bgmodel.tracking.nuisances import judge
from bgmodel.tracking.traits import Traits
from training.calibration import reliability
from training.tracks.examples import OBJECT

SCORES, PENALTY = 4, 1.0  # of each kind of nuisance; on the squares of the standardised weights
GLIMPSES = 0.3  # the weight of an object that is seen in three frames or fewer
# Scenes differ from those that are generated. So these traits may only ever speak for an object,
# and these only for the nuisances that can cause them.
FOR_AN_OBJECT = {
    "area",
    "travel",
    "confidence",
    "best_confidence",
    "certainty",
    "continuity",
    "solitude",
    "directness",
    "edges",
}
EVIDENCE = {
    "glow": {"weather"}, "company": {"weather"}, "brief_company": {"weather", "scenery"},
    "unrest": {"scenery"}, "attachment": {"part"}, "slightness": {"part"},
}  # fmt: skip
# A hand is as surely foreground as its owner, and may be there as long.
AS_ITS_OWNER = {"confidence", "best_confidence", "certainty", "throughout"}
Examples = Sequence[tuple[Traits, str]]


def fit_weights(examples: Examples) -> Array:
    """Return (reasons, scores, traits + 1). The last of each is the constant."""
    design, kinds = _arrays(examples)
    mean, scale = np.append(design.mean(0)[:-1], 0), np.append(design.std(0)[:-1] + 1e-6, 1)
    design, shape = (design - mean) / scale, (len(NUISANCES), SCORES, design.shape[1])
    own = np.equal.outer(kinds, [OBJECT, *np.repeat(list(NUISANCES), SCORES)])
    counts = _frequencies(examples)

    def loss(flat: Array) -> tuple[float, Array]:
        logits = np.pad(design @ flat.reshape(-1, shape[2]).T, ((0, 0), (1, 0)))
        right = np.where(own, logits, -np.inf)
        sums = [logsumexp(each, axis=1, keepdims=True) for each in (logits, right)]
        errors = (np.exp(logits - sums[0]) - np.exp(right - sums[1]))[:, 1:] * counts[:, None]
        value = counts @ (sums[0] - sums[1]).ravel() + PENALTY * flat @ flat
        return float(value), (errors.T @ design).ravel() + 2 * PENALTY * flat

    names = [*Traits._fields, ""]
    bounds = [_bounds(name, reason) for reason in NUISANCES for name in names * SCORES]
    start = np.random.default_rng(0).normal(0, 0.3, len(bounds))
    weights = minimize(loss, start, jac=True, method="L-BFGS-B", bounds=bounds).x.reshape(shape)
    weights /= scale
    weights[..., -1] -= weights @ mean
    return np.asarray(weights.round(4))


def as_table(weights: Array) -> dict[str, list[dict[str, float]]]:
    names = [*Traits._fields, "constant"]
    return {
        reason: [dict(zip(names, score, strict=True)) for score in own]
        for reason, own in zip(NUISANCES, weights.tolist(), strict=True)
    }


def validated(weights: Array, examples: Examples) -> dict[str, Any]:
    """Return how many tracklets there are of each kind, the share kept, and the reliability."""
    usual = np.random.default_rng(0).random(len(examples)) < _frequencies(examples)
    kinds = np.array([kind for _, kind in compress(examples, usual)])
    chances, _, verdicts = zip(
        *(judge(t, weights) for t, _ in compress(examples, usual)), strict=True
    )
    count, _, true = reliability(np.array(chances), kinds == OBJECT)
    kept = {kind: np.array(verdicts)[kinds == kind] for kind in sorted(set(kinds.tolist()))}
    return {
        "tracklets": {kind: len(each) for kind, each in kept.items()},
        "kept": {kind: round(float(each.mean()), 3) for kind, each in kept.items()},
        "reliability": (true / np.maximum(count, 1)).round(2).tolist(),
    }


def _frequencies(examples: Examples) -> Array:
    """Time-lapses are generated far more often than people have them, so as to learn their look."""
    return np.array([GLIMPSES if k == OBJECT and t.sightings < 1.2 else 1 for t, k in examples])


def _arrays(examples: Examples) -> tuple[Array, Array]:
    return np.array([(*traits, 1) for traits, _ in examples]), np.array([k for _, k in examples])


def _bounds(trait: str, reason: str) -> tuple[float | None, float | None]:
    if reason == "part" and trait in AS_ITS_OWNER:
        return 0, 0
    if reason == "weather" and trait in ("seconds", "sightings"):  # it soon falls or flies by
        return None, 0
    if trait in EVIDENCE:
        return 0, None if reason in EVIDENCE[trait] else 0
    return None, 0 if trait in FOR_AN_OBJECT else None
