"""Each file's own clock: the date in its name, and how it follows on the file before."""

import re
from contextlib import suppress
from datetime import datetime, timedelta
from typing import NamedTuple

SAME_TIME = 2.5  # seconds by which a file may miss the end of the one before, and still follow on

_CLOCK = r"(?P<H>\d\d?)[-_.:h]?(?P<M>\d\d)[-_.:m]?(?P<S>\d\d)(?:\d{3})?(?!\d)[\s_]?(?P<p>[AP]M)?"
_BETWEEN = r"(?:[-_.T ]{0,3}|[ _]at[ _])"
_SPELLINGS = [
    re.compile(rf"(?<!\d){date}{_BETWEEN}{clock}", re.IGNORECASE)
    for clock in (_CLOCK, r"(?P<H>\d\d)[-_.:h]?(?P<M>\d\d)(?!\d)")
    for date in (
        r"(?P<y>(?:19|20)\d\d)[-_.]?(?P<m>\d\d)[-_.]?(?P<d>\d\d)",
        r"(?P<d>\d\d)\.(?P<m>\d\d)\.(?P<y>20\d\d)",  # with dashes, the month may come first
    )
]
_EPOCH = re.compile(r"(?<!\d)(1[3-9]\d{8})(?:\d{3})?(?!\d)")  # the years 2011 to 2033


def date_in_name(name: str) -> datetime | None:
    """The first date and time in a file's name, on the local clock."""
    for found in (each.groupdict() for spelling in _SPELLINGS for each in spelling.finditer(name)):
        year, month, day, hour, minute, second = (int(found.get(key, 0)) for key in "ymdHMS")
        if half := found.get("p"):
            hour = hour % 12 + 12 * (half.upper() == "PM")
        with suppress(ValueError):
            return datetime(year, month, day, hour, minute, second)
    return datetime.fromtimestamp(int(epoch[1])) if (epoch := _EPOCH.search(name)) else None


def date_text(moment: datetime | None) -> str | None:
    return moment.isoformat(" ", "seconds") if moment else None


class Clock(NamedTuple):
    """When one file of a recording begins. For the fields, see `Excerpt`."""

    part: int
    recorded: datetime | None
    elapsed: float | None

    def after(self, length: float, stated: datetime | None, *, lost: bool) -> tuple["Clock", float]:
        """The next file's clock, and the seconds between the two, which are 0 if it follows on.

        This file lasts for `length`, and the next says that it began at `stated`. A file of
        unknown length may be `lost` between them.
        """
        step = None if lost else length
        if stated and self.recorded:
            step = stated.timestamp() - self.recorded.timestamp()
        if step is None:
            return Clock(self.part + 1, stated, None), 0.0
        gap = step - length if abs(step - length) > SAME_TIME else 0.0
        recorded = stated or (self.recorded and self.recorded + timedelta(seconds=step))
        elapsed = None if self.elapsed is None else self.elapsed + step
        return Clock(self.part + bool(gap), recorded, elapsed), gap
