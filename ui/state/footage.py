"""An open input, and the link between its frames and its time line."""

import bisect
from datetime import datetime
from pathlib import Path

from bgmodel.review.inspection import labels_of
from bgmodel.settings import Settings
from bgmodel.sources import Source

_CDNET_INPUT = "input"  # which says nothing: the folder around it has the sequence's name


class Footage:
    """Frames listed so far have their own times; the rest are estimated from the frame rate.

    `path` is the footage's own, or that of the results whose clips stand in for it.
    """

    def __init__(self, source: Source, path: Path, *, is_demo: bool = False) -> None:
        self.source, self.path, self.is_demo = source, path, is_demo
        self.labels = labels_of(source)
        source.frame_index(1)  # now, so that the window never waits for the first frames' times

    @property
    def read_to_end(self) -> bool:
        return self.source.frame_index(1).complete

    @property
    def named_by(self) -> Path:
        generic = self.path.stem == _CDNET_INPUT and (self.labels or self.path.suffix == "")
        return self.path.parent if generic else self.path

    @property
    def name(self) -> str:
        return "Demo scene" if self.is_demo else self.named_by.name or str(self.path)

    @property
    def frame_count(self) -> int:
        known = len(self.source.times)
        if self.read_to_end:
            return max(1, known)
        estimate = self.source.estimated_frames
        return estimate if estimate and estimate >= known else known + 1

    @property
    def duration(self) -> float:
        return self.time_of(self.frame_count)

    def time_of(self, index: int) -> float:
        times = self.source.times
        last = len(times) - 1
        if index <= last:
            return times[index]
        return (times[last] if last >= 0 else 0) + (index - max(last, 0)) / self.source.frame_rate

    def date_at(self, time: float, settings: Settings) -> datetime | None:
        index = min(self.index_at(time), len(self.source.times) - 1)
        return self.source.excerpt_at(index).date_at(time, settings.recorded)

    def index_at(self, time: float) -> int:
        """The frame on show at `time`."""
        return max(0, bisect.bisect_right(range(self.frame_count), time, key=self.time_of) - 1)

    def cut_before(self, index: int) -> float:
        """A round time that parts frame `index` from the one before, for a range's start or end."""
        time = self.time_of(index)
        rounded = round(time, 3)
        if rounded > time:
            rounded = round(rounded - 0.001, 3)
        return rounded if index == 0 or rounded > self.time_of(index - 1) else time
