"""A whole training in miniature. It needs the extra `training`."""

from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

import numpy as np
import pytest

from bgmodel.errors import InputError
from bgmodel.masks.network import LOGIT_STEP, LOGIT_ZERO, run_network
from bgmodel.tracking.traits import Traits
from training.examples import OUTPUTS, make_examples
from training.recipe import Recipe

pytest.importorskip("torch")
pytest.importorskip("onnx")
from training import rounds
from training.learning import Learner
from training.quantising import write_network
from training.rounds import Training

TINY = Recipe(
    rounds=3, finishing_rounds=1, clips=1, steps=2, remembered=2, shares={"factory": 1},
    widths=(16,) * 5, validation_clips=1, recordings=5,
)  # fmt: skip


def tracklets(seed, network):
    traits = np.random.default_rng(seed).normal(size=(2, len(Traits._fields)))
    followed = (Traits(*each)._replace(sightings=3) for each in traits)
    return list(zip(followed, ("object", "weather"), strict=True))


def trained(folder, recipe=TINY):
    with ThreadPoolExecutor(1) as pool:
        return Training(recipe, folder, pool).run()


def test_a_training_that_was_stopped_ends_with_the_same_network(tmp_path, monkeypatch):
    # So raw a network would find nothing in recordings.
    monkeypatch.setattr(rounds, "labelled_tracklets", tracklets)
    whole, train, calls = trained(tmp_path / "whole"), Learner.train, []

    def stop_in_the_third_round(*arguments):
        calls.append(None)
        if len(calls) == 3:
            raise KeyboardInterrupt
        return train(*arguments)

    monkeypatch.setattr(Learner, "train", stop_in_the_third_round)
    with pytest.raises(KeyboardInterrupt):
        trained(tmp_path / "stopped")
    assert trained(tmp_path / "stopped") == whole
    assert len(calls) == TINY.rounds + TINY.finishing_rounds + 1
    with pytest.raises(InputError, match="another recipe"):
        trained(tmp_path / "stopped", replace(TINY, seed=1))


def test_the_network_in_bytes_says_what_the_trained_one_does(tmp_path):
    learner, examples = Learner(replace(TINY, steps=30)), make_examples((0,), "plain", None)
    learner.train(examples, np.random.default_rng(0))
    write_network(learner.network, [each.features for each in examples], tmp_path / "a.onnx")
    features = examples[0].features
    output = run_network(features.transpose(2, 0, 1).view(np.uint8) ^ 128, tmp_path / "a.onnx")
    logits = LOGIT_STEP * (np.float32(output[..., :OUTPUTS]) - LOGIT_ZERO)
    exact = learner.logits(features)
    assert np.abs(logits - exact).mean() < 0.15 * exact.std()
