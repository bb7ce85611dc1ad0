"""The part of the training that needs no PyTorch."""

import numpy as np

from bgmodel.masks.features import FEATURES
from training.examples import CERTAIN, PER_CLIP, make_examples
from training.scenes import generate_clip


def test_a_seed_gives_the_same_examples_each_time():
    first, again, other = (make_examples((0, number)) for number in (1, 1, 2))
    assert all(np.array_equal(a, b) for a, b in zip(first, again, strict=True))
    assert not np.array_equal(first[0], other[0])


def test_examples_are_what_the_network_takes():
    for number in range(6):
        features, labels = make_examples((1, number))
        assert (features.shape[:2], features.dtype) == ((PER_CLIP, FEATURES), np.int8)
        assert (labels[:, 0] == CERTAIN).mean() < 0.9


def test_frames_differ_from_the_usual_where_the_true_mask_says_so():
    inside, outside = [], []
    for seed in range(6):
        clip = generate_clip(np.random.default_rng(seed))
        difference = np.abs(clip.frames[:, 0] - np.median(clip.frames[:, 0], axis=0))
        inside.append(difference[clip.cover > 0.9])
        outside.append(difference[clip.cover < 0.1])
    assert np.concatenate(inside).mean() > 3 * np.concatenate(outside).mean()
