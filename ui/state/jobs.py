"""A long job that the user has asked for, and how far it has come."""

import threading
import time
from collections.abc import Callable, Iterator
from concurrent.futures import Executor
from contextlib import ExitStack, contextmanager

from bgmodel.parallel import Pool
from bgmodel.progress import CancelToken, Progress, seconds_left, unit_of
from bgmodel.text import format_time

_SOLVING = "Solving for the background"
_STAGE_NAMES = {
    "fit": "Reading frames",
    "separate": "Exporting",
    "clips": "Cutting clips",
    "overlay": "Drawing tracks",
    "thumbnails": "Cropping objects",
    "labels": "Labelling objects",
    "cut-outs": "Cutting out objects",
    "synopsis": "Drawing the synopsis",
    "checksums": "Reading the files for their checksums",
}


class Job:
    """`report` is called from the working thread; the window reads the rest on a timer."""

    def __init__(self, title: str, clock: Callable[[], float] = time.monotonic) -> None:
        self.title = title
        self.writes = False  # to stop it would lose files that the user is waiting for
        self.cancel = CancelToken()
        self.progress: Progress | None = None
        self._clock = clock
        self._began: dict[str, float] = {}  # by stage

    def report(self, progress: Progress) -> None:
        self._began.setdefault(self._stage_of(progress), self._clock())
        self.progress = progress

    @contextmanager
    def workers(self, count: int | None) -> Iterator[Executor]:
        """Worker processes that a cancel ends at once, however long the work takes to notice."""
        pool, over = ExitStack(), threading.Event()
        executor = pool.enter_context(Pool(count, low_priority=True).warm_up())

        def watch() -> None:
            with pool:
                while not (over.wait(0.05) or self.cancel.cancelled):
                    pass

        watcher = threading.Thread(target=watch, name="bgmodel-window-workers", daemon=True)
        watcher.start()
        try:
            yield executor
        finally:
            over.set()
            watcher.join()

    @property
    def stage(self) -> str:
        if self.cancel.cancelled:
            return "Cancelling"
        return self._stage_of(self.progress) if self.progress else self.title

    @property
    def share_of_stage(self) -> float | None:
        """None where there is nothing to count, as in the work before and after the blocks."""
        progress = self.progress
        if progress is None:
            return None
        if self._stage_of(progress) != _SOLVING:
            return _share_of_frames(progress)
        share = progress.blocks_done / max(1, progress.blocks_total)
        return share if 0 < share < 1 else None

    @property
    def detail(self) -> str:
        progress, share = self.progress, self.share_of_stage
        if progress is None or self.cancel.cancelled:
            return ""
        if progress.blocks_total:
            parts = [f"{progress.blocks_done} of {progress.blocks_total} blocks"]
        else:
            of_total = f" of {progress.total:,}" if progress.total else ""
            parts = [f"{progress.done:,}{of_total} {unit_of(progress)}"]
        elapsed = self._clock() - self._began[self._stage_of(progress)]
        if left := seconds_left(share or 0, elapsed):
            parts.append(f"{format_time(left, short=True)} left")
        return " · ".join(parts)

    def _stage_of(self, progress: Progress) -> str:
        # Long footage alternates between frames and blocks: one bar covers both to the last frame.
        if progress.stage == "fit" and progress.done == progress.total:
            return _SOLVING
        return _STAGE_NAMES.get(progress.stage, self.title)


def _share_of_frames(progress: Progress) -> float | None:
    return min(1.0, progress.done / progress.total) if progress.total else None
