"""The one long job that the user waits for, and how far it has come."""

import time
from collections.abc import Callable

from bgmodel.progress import CancelToken, Progress
from ui.text import time_left

_READING, _SOLVING, _WRITING = "Reading frames", "Solving for the background", "Exporting"


class Job:
    """`report` is called from the working thread; the window reads the rest on a timer."""

    def __init__(self, title: str, clock: Callable[[], float] = time.monotonic) -> None:
        self.title = title
        self.cancel = CancelToken()
        self.progress: Progress | None = None
        self._clock = clock
        self._stage_began = 0.0

    def report(self, progress: Progress) -> None:
        if self.progress is None or _stage(self.progress) != _stage(progress):
            self._stage_began = self._clock()
        self.progress = progress

    @property
    def stage(self) -> str:
        if self.cancel.cancelled:
            return "Cancelling"
        return _stage(self.progress) if self.progress else self.title

    @property
    def share_of_frames(self) -> float | None:
        progress = self.progress
        return min(1.0, progress.done / progress.total) if progress and progress.total else None

    @property
    def share_of_stage(self) -> float | None:
        """None where there is nothing to count, as in the work before and after the blocks."""
        progress = self.progress
        if progress and _stage(progress) == _SOLVING:
            share = progress.blocks_done / progress.blocks_total
            return share if 0 < share < 1 else None
        return self.share_of_frames

    @property
    def detail(self) -> str:
        progress, share = self.progress, self.share_of_stage
        if progress is None or self.cancel.cancelled:
            return ""
        if progress.blocks_total:
            parts = [f"{progress.blocks_done} of {progress.blocks_total} blocks"]
        elif progress.total:
            parts = [f"{progress.done:,} of {progress.total:,} frames"]
        else:
            parts = [f"{progress.done:,} frames"]
        elapsed = self._clock() - self._stage_began
        if share and share < 1 and elapsed >= 0.3:
            parts.append(time_left(elapsed * (1 - share) / share))
        return " · ".join(parts)


def _stage(progress: Progress) -> str:
    if progress.stage == "separate":
        return _WRITING
    # Long footage alternates between frames and blocks; one bar covers both until the last frame.
    return _SOLVING if progress.blocks_total and progress.done == progress.total else _READING
