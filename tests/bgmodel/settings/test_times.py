import pytest

from bgmodel.errors import SettingsError
from bgmodel.settings.times import parse_time
from bgmodel.text import format_time


@pytest.mark.parametrize(
    ("text", "seconds"),
    [("90", 90), ("1e-3", 0.001), (" 1:30 ", 90), ("90:00", 5400), ("01:01:01.1", 3661.1)],
)
def test_times_are_read(text, seconds):
    assert parse_time(text) == seconds


@pytest.mark.parametrize("text", ["", "1:60", "1:60:00", "1:-5", "1:2:3:4", "1,5", "soon"])
def test_other_text_is_refused(text):
    with pytest.raises(SettingsError, match="not a time"):
        parse_time(text)


def test_rounding_carries_into_the_hours():
    assert format_time(3599.9996, decimals=3) == "1:00:00.000"
    assert format_time(61.05, decimals=3) == "0:01:01.050"
    assert format_time(90061) == "25:01:01"
