import numpy as np
import pytest

from bgmodel.masks import network
from bgmodel.masks.network import NETWORK, Classifier


def logits_of(size, box=None):
    background = np.zeros((3, size[1], size[0]), np.float32)
    background[0] = 100
    residual = np.random.default_rng(0).normal(0, 1.5, background.shape).astype(np.float32)
    if box is not None:
        residual[0][box] += 80
    return Classifier(np.full((6, *size[::-1]), 1.2, np.float32))(background + residual, background)


def test_the_weights_are_small_and_name_no_machine():
    content = NETWORK.read_bytes()
    assert len(content) < 2_000_000
    assert b".py" not in content


def test_an_empty_frame_is_spared_the_network(monkeypatch):
    monkeypatch.setattr(network, "_session", lambda: pytest.fail("the network ran"))
    assert logits_of((320, 180)) is None


@pytest.mark.parametrize("size", [(320, 180), (211, 157), (33, 31)])
@pytest.mark.parametrize("corner", [(0, 0), (1, 1), (0.5, 0.3), (0, 1)])
def test_a_thing_is_found_in_its_place_anywhere_in_a_frame_of_any_size(size, corner):
    x, y = (round(share * (side - 12)) for share, side in zip(corner, size, strict=True))
    truth = np.zeros(size[::-1], bool)
    truth[y : y + 12, x : x + 12] = True
    logits = logits_of(size, truth)
    assert logits.shadow.shape == logits.ghost.shape == logits.object.shape
    assert np.count_nonzero(logits.in_frame(logits.sure_blobs()) != truth) < 15
