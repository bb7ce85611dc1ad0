"""Scoring a finished network on generated scenes that it was not trained on."""

from pathlib import Path
from typing import Any

import numpy as np

from bgmodel.imaging import Array
from bgmodel.masks.network import LOGIT_STEP, LOGIT_ZERO, run_network
from training.calibration import BINS, probabilities, reliability
from training.examples import AREA, CHANNELS, OUTPUTS, UNKNOWN, make_examples


def score_clip(seed: tuple[int, ...], kind: str, network: Path) -> dict[str, Array]:
    """Generate a clip, and return the `reliability` of each of the network's outputs on it."""
    sums = {name: np.zeros((3, BINS)) for name in CHANNELS}
    for features, labels in make_examples(seed, kind, network):
        planes = np.ascontiguousarray(features.transpose(2, 0, 1)).view(np.uint8) ^ 128
        known = labels[..., AREA] != UNKNOWN
        output = run_network(planes, network)[known][:, :OUTPUTS]
        found = probabilities(LOGIT_STEP * (np.float32(output) - LOGIT_ZERO))
        for name, own in CHANNELS.items():
            sums[name] += reliability(found[:, own], labels[known][:, own] / 255)
    return sums


def summary(scores: dict[str, list[dict[str, Array]]]) -> dict[str, Any]:
    """From the `score_clip` of each clip by its kind, return what the report says.

    A kind's F-measure is the mean of its clips', for the pixels that are likelier an object than
    not. The reliability is, for each tenth of probability, the share of the pixels that were right.
    """
    by_kind = {
        kind: round(float(np.mean([_f_measure(each["object"]) for each in clips])), 3)
        for kind, clips in scores.items()
    }
    sums = {n: sum(each[n] for clips in scores.values() for each in clips) for n in CHANNELS}
    return {
        "f_measure": by_kind,
        "mean_f_measure": round(float(np.mean(list(by_kind.values()))), 3),
        "reliability": {
            name: (true / np.maximum(count, 1)).round(2).tolist()
            for name, (count, _, true) in sums.items()
        },
    }


def _f_measure(sums: Array) -> float:
    count, _, true = sums
    # One more pixel on each side, so that a clip with nothing in it and nothing found scores 1.
    return float((2 * true[BINS // 2 :].sum() + 1) / (count[BINS // 2 :].sum() + true.sum() + 1))
