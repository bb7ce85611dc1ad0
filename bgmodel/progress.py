"""Progress and cancellation: a plain callback and a token."""

import math
import threading
from collections.abc import Callable
from dataclasses import dataclass

from bgmodel.errors import Cancelled

_SECONDS_TO_ESTIMATE = 0.5


@dataclass(frozen=True)
class Progress:
    """How far one stage has come.

    `stage` is "fit", "separate", "clips" or "overlay". `done` and `total` count frames; `total`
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
        self._tell()

    def note(self, job: int, done: float, blocks_done: int = 0, blocks_total: int = 0) -> None:
        """`done` counts from the job's start. A note that comes late changes nothing."""
        before = self._by_job.get(job, 0)
        if done >= before:
            self._by_job[job], self._done = done, self._done + done - before
            self._tell(blocks_done, blocks_total)

    def finish(self) -> None:
        if self._last is None or self._last.done < self.total:
            self.begin(self.total)

    def _tell(self, *blocks: int) -> None:
        done = min(int(self._done + 1e-6), self.total)
        progress = Progress(self._stage, done, self.total, *blocks)
        if progress != self._last and self._on_progress is not None:
            self._on_progress(progress)
        self._last = progress


def share_of_frames(progress: Progress) -> float:
    """0 while the total is unknown."""
    return min(1, progress.done / progress.total) if progress.total else 0


def seconds_left(share: float, elapsed: float, before: float = 0) -> int:
    """At the pace from `before` to `share` in `elapsed` seconds; 0 while there is no telling."""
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
