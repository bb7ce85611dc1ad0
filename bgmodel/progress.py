"""Reports progress through a callback, and cancels work through a token."""

import math
import threading
from collections.abc import Callable
from dataclasses import dataclass

from bgmodel.errors import Cancelled

_SECONDS_TO_ESTIMATE = 0.5
_FIT_SHARE = 0.3  # of a run's time, roughly


@dataclass(frozen=True)
class Progress:
    """Tells how far one stage of the work has come.

    `stage` is "fit", "separate", "labels", "thumbnails", "clips", "overlay", "cut-outs" or
    "synopsis". `done` and `total` count frames, or objects for "labels" and "thumbnails". `total`
    is an estimate, or None, while the input's length is unknown. `blocks_done` of `blocks_total`
    DFC blocks of the current segment are factored; both are 0 while frames are being read.
    """

    stage: str
    done: int
    total: int | None
    blocks_done: int = 0
    blocks_total: int = 0


OnProgress = Callable[[Progress], None]


class ProgressCounter:
    """Adds up the frames that the jobs of one stage have done."""

    def __init__(self, stage: str, total: int, on_progress: OnProgress | None) -> None:
        self.total = total
        self._stage, self._on_progress = stage, on_progress
        self._by_job: dict[int, float] = {}
        self._done = 0.0
        self._last: Progress | None = None

    def begin(self, done_before: float) -> None:
        self._done = done_before
        self._report()

    def note(self, job: int, done: float, blocks_done: int = 0, blocks_total: int = 0) -> None:
        """Record that `job` has done `done` frames in all. A message out of order is ignored."""
        before = self._by_job.get(job, 0)
        if done >= before:
            self._by_job[job], self._done = done, self._done + done - before
            self._report(blocks_done, blocks_total)

    def finish(self) -> None:
        if self._last is None or self._last.done < self.total:
            self.begin(self.total)

    def _report(self, *blocks: int) -> None:
        done = min(int(self._done + 1e-6), self.total)
        progress = Progress(self._stage, done, self.total, *blocks)
        if progress != self._last and self._on_progress is not None:
            self._on_progress(progress)
        self._last = progress


def unit_of(progress: Progress) -> str:
    units = {"labels": "objects", "thumbnails": "objects", "checksums": "files"}
    return units.get(progress.stage, "frames")


def share_of_frames(progress: Progress) -> float:
    """Return the fraction of the stage's frames that is done, or 0 if the total is unknown."""
    return min(1, progress.done / progress.total) if progress.total else 0


def share_of_run(progress: Progress) -> float:
    """Estimate the fraction of a whole run that is done."""
    share = share_of_frames(progress)
    if progress.stage == "fit":
        return _FIT_SHARE * share
    return _FIT_SHARE + (1 - _FIT_SHARE) * share if progress.stage == "separate" else 1


def seconds_left(share: float, elapsed: float, before: float = 0) -> int:
    """Extrapolate from the progress between `before` and `share`; return 0 if it is too early."""
    if not before < share < 1 or elapsed < _SECONDS_TO_ESTIMATE:
        return 0
    return math.ceil(round(elapsed * (1 - share) / (share - before), 3))


class CancelToken:
    """Lets any thread stop running work, which then raises `Cancelled`."""

    def __init__(self) -> None:
        self._event = threading.Event()

    def cancel(self) -> None:
        self._event.set()

    @property
    def cancelled(self) -> bool:
        return self._event.is_set()

    def raise_if_cancelled(self) -> None:
        if self.cancelled:
            raise Cancelled("cancelled")
