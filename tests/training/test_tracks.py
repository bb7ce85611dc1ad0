import json
from pathlib import Path

import numpy as np

import training
from bgmodel.masks.network import NETWORK
from bgmodel.tracking import nuisances
from bgmodel.tracking.traits import Traits
from training.tracks.examples import OBJECT, labelled_tracklets
from training.tracks.scoring import as_table, fit_weights, validated


def test_the_fit_finds_the_evidence_and_never_holds_confidence_against_an_object():
    rng = np.random.default_rng(0)
    rows = rng.normal(size=(400, len(Traits._fields)))
    traits = [Traits(*each)._replace(sightings=3) for each in rows]
    examples = [(t, "weather" if t.glow + t.confidence / 3 > 0.5 else OBJECT) for t in traits]
    weights = fit_weights(examples)
    kept = validated(weights, examples)["kept"]
    assert kept[OBJECT] > 0.9 > 0.5 > kept["weather"]
    assert all(each["confidence"] <= 0 for each in as_table(weights)["weather"])


def test_the_shipped_weights_keep_the_objects_of_new_recordings_and_little_else():
    examples = [each for n in range(6) for each in labelled_tracklets((9, n), NETWORK)]
    kept = np.array([nuisances.judge(traits).kept for traits, _ in examples])
    real = np.array([kind == OBJECT for _, kind in examples])
    followed = np.array([traits.sightings > 2 for traits, _ in examples])
    assert kept[real & followed].mean() > 0.8
    assert kept[~real].mean() < 0.2
    report = json.loads(Path(training.__file__).with_name("network.json").read_bytes())
    assert report["nuisances"]["kept"][OBJECT] > 0.8
