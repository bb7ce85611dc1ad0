"""Parses times written as seconds, m:s or h:m:s."""

import re

from bgmodel.errors import SettingsError

# The settings whose values are times.
TIME_SETTINGS = (
    "start", "end", "parked_after", "empty", "min_event", "event_gap", "clip_padding",
    "count_interval",
)  # fmt: skip
_CLOCK = re.compile(r"(?:(\d{1,9}):)?(\d{1,9}):([0-5]?\d(?:\.\d*)?)")


def parse_time(text: str) -> float:
    """Return the seconds in a text such as "90", "1:30" or "0:01:30.5"."""
    if match := _CLOCK.fullmatch(text.strip()):
        hours, minutes, seconds = match.groups()
        if hours is None or int(minutes) < 60:
            # Rounded so that "1:01.1" gives exactly the same number as "61.1".
            return round(int(hours or 0) * 3600 + int(minutes) * 60 + float(seconds), 9)
    try:
        return float(text)
    except ValueError:
        raise SettingsError(f"{text!r} is not a time such as 90, 1:30 or 0:01:30.5") from None
