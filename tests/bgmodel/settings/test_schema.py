import math
from dataclasses import replace

import numpy as np
import pytest

from bgmodel.errors import SettingsError
from bgmodel.settings import Region, Settings


@pytest.mark.parametrize(
    ("name", "value"),
    [
        ("sensitivity", 1.5),
        ("sensitivity", math.nan),
        ("sensitivity", "high"),
        ("blocks", 2.5),
        ("blocks", True),
        ("seed", 10**400),
        ("solver", "svd"),
        ("keep_shadows", 1),
        ("regions", [(0, 0)]),
        ("end", 0),
    ],
)
def test_a_bad_value_is_named(name, value):
    with pytest.raises(SettingsError, match=name):
        Settings(**{name: value})


def test_numbers_of_any_type_make_equal_settings():
    assert Settings(blocks=np.int64(4), start=2) == Settings(blocks=4.0, start=np.float32(2))


@pytest.mark.parametrize("points", [[(0, 0), (1, 1)], [(0, 0), (1, 1), (2, 0)], [1, 2, 3]])
def test_a_region_needs_three_points_inside_the_frame(points):
    with pytest.raises(SettingsError, match="region"):
        Region("ignore", points)


def test_only_some_settings_need_a_new_fit():
    fitted = Settings()
    assert replace(fitted, sensitivity=0.9, workers=3, min_event=5).fits_like(fitted)
    assert not replace(fitted, parked_after=5).fits_like(fitted)
