"""The scenes and examples, which need no PyTorch."""

import numpy as np
import pytest

from bgmodel.masks.features import FEATURES
from bgmodel.masks.network import NETWORK
from training.batches import make_batch, mirrored, transposed
from training.examples import AREA, CHANNELS, OUTPUTS, UNKNOWN, make_examples
from training.recipe import SHARES
from training.scenes import KINDS, generate_clip


@pytest.fixture(scope="module")
def plain():
    return make_examples((0,), "plain", None)


def objects_of(labels):
    rows, columns = labels.shape[:2]
    cells = labels[..., CHANNELS["object"]].reshape(rows, columns, 2, 2)
    return cells.swapaxes(1, 2).reshape(2 * rows, 2 * columns)


def agreement(features, labels):
    """How well the labels match the difference from the background, in a plain example."""
    known = (labels[..., AREA] != UNKNOWN).repeat(2, axis=0).repeat(2, axis=1)
    differs, objects = np.abs(features[..., 0].astype(int)) > 8, objects_of(labels) > 64
    return (differs & objects & known).sum() / ((differs | objects) & known).sum()


def test_a_seed_gives_the_same_examples_each_time():
    first, again, other = (make_examples((0, n), "open ground", NETWORK)[0] for n in (1, 1, 2))
    assert all(np.array_equal(a, b) for a, b in zip(first, again, strict=True))
    assert not np.array_equal(first.features, other.features)


def test_the_recipe_has_every_kind_of_scene():
    assert set(SHARES) == {*KINDS, "plain"}


@pytest.mark.parametrize("kind", KINDS)
def test_frames_differ_from_the_usual_where_the_true_mask_says_so(kind):
    inside, outside = [], []
    for seed in range(2):
        clip = generate_clip(np.random.default_rng(seed), kind)
        difference = np.abs(clip.frames - np.median(clip.frames, axis=0)).sum(axis=1)
        inside.append(difference[clip.cover > 0.7])
        outside.append(difference[clip.cover < 0.1])
    assert np.concatenate(inside).mean() > 1.5 * np.concatenate(outside).mean()


def test_examples_can_be_made_with_no_network_and_are_what_one_takes():
    examples = make_examples((1,), "street", None)
    assert examples
    for features, labels in examples:
        height, width, channels = features.shape
        assert (height % 32, width % 32, channels, features.dtype) == (0, 0, FEATURES, np.int8)
        assert labels.shape == (height // 2, width // 2, OUTPUTS + 1)


@pytest.mark.parametrize("turn", [lambda each: each, mirrored, transposed])
def test_labels_lie_on_their_objects_in_the_atlas(plain, turn):
    assert np.median([agreement(*turn(each)) for each in plain]) > 0.9


def test_mirroring_and_transposing_keep_each_label_with_its_pixel(plain):
    objects = objects_of(plain[0].labels)
    assert np.array_equal(objects_of(mirrored(plain[0]).labels), objects[:, ::-1])
    assert np.array_equal(objects_of(transposed(plain[0]).labels), objects.T)


def test_a_batch_is_filled_with_examples_and_their_labels(plain):
    features, labels, numbers = make_batch(plain, np.random.default_rng(0))
    assert numbers.max() >= 5
    assert (labels[..., AREA] != UNKNOWN).mean() > 0.4
    assert agreement(features, labels) > 0.75
