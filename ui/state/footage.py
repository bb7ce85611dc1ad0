"""An open input, and the link between its frames and its time line."""

import bisect
from pathlib import Path

from bgmodel.progress import CancelToken
from bgmodel.settings import Settings, input_options
from bgmodel.sources import open_source


class Footage:
    """Frames listed so far have their own times; the rest are estimated from the frame rate."""

    def __init__(self, path: Path, settings: Settings, *, is_demo: bool = False) -> None:
        self.source = open_source(path, **input_options(settings))
        self.path = path
        self.is_demo = is_demo
        self.read_to_end = False

    def under(self, settings: Settings) -> "Footage":
        """This footage under other settings: itself, if they make no difference to it."""
        reopened = Footage(self.path, settings, is_demo=self.is_demo)
        return self if reopened.source.reading == self.source.reading else reopened

    def survey(self, cancel: CancelToken) -> None:
        """List the frames to the end, to learn the true length and each frame's time."""
        self.source.timetable(None, cancel)
        self.read_to_end = True

    @property
    def name(self) -> str:
        return "Demo scene" if self.is_demo else self.path.name or str(self.path)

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
