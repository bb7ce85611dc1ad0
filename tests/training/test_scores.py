import hashlib
import json
from dataclasses import asdict
from pathlib import Path

import numpy as np
import pytest

import training
from bgmodel.masks.network import NETWORK
from training.calibration import platt_scaling, probabilities
from training.recipe import Recipe
from training.validation import score_clip, summary


def test_calibration_undoes_a_wrong_gain_and_offset():
    rng = np.random.default_rng(0)
    true = rng.normal(-2, 3, 50_000)
    outcomes = rng.random(len(true)) < probabilities(true)
    assert platt_scaling(2 * true + 3, outcomes) == pytest.approx((0.5, -1.5), abs=0.06)


def test_the_shipped_network_is_from_the_default_recipe():
    report = json.loads(Path(training.__file__).with_name("network.json").read_bytes())
    assert report["recipe"] == json.loads(json.dumps(asdict(Recipe())))
    assert report["sha256"] == hashlib.sha256(NETWORK.read_bytes()).hexdigest()


def test_the_shipped_network_finds_objects_and_knows_how_sure_it_is():
    kinds = "open ground", "near objects", "street"
    scores = summary(
        {kind: [score_clip((9, n), kind, NETWORK) for n in range(4)] for kind in kinds}
    )
    assert scores["mean_f_measure"] > 0.7
    assert scores["reliability"]["object"] == pytest.approx(np.arange(0.05, 1, 0.1), abs=0.2)
