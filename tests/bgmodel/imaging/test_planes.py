import numpy as np

from bgmodel.imaging import magnitude


def test_a_magnitude_does_not_depend_on_where_its_values_lie_in_memory():
    first, second = np.random.default_rng(0).normal(size=(2, 1, 4096)).astype(np.float32)
    whole = magnitude(first, second)
    assert np.allclose(whole, np.hypot(first, second))
    for start in range(1, 16):
        assert np.array_equal(magnitude(first[:, start:], second[:, start:]), whole[:, start:])
