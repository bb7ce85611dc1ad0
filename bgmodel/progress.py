"""Reports progress through a callback, and cancels work through a token."""

import math
import threading
import time
from collections.abc import Callable
from dataclasses import dataclass
from typing import Literal, NamedTuple, TypeVar

from bgmodel.errors import Cancelled
from bgmodel.text import format_time

T = TypeVar("T")
STAGE_NAMES = {
    "generate": "Generating a scene",
    "compile": "Compiling for this computer, only this once",
    "fit": "Fitting",
    "separate": "Separating",
    "clips": "Cutting clips",
    "overlay": "Drawing tracks",
    "thumbnails": "Cropping objects",
    "labels": "Labelling objects",
    "cut-outs": "Cutting out objects",
    "synopsis": "Drawing the synopsis",
    "checksums": "Computing checksums",
    "score": "Scoring",
    "read": "Reading frames",
    "compare": "Comparing",
}
_UNITS = {"compile": "step", "labels": "object", "thumbnails": "object", "checksums": "file"}
_SECONDS_TO_ESTIMATE = 0.5


class Block(NamedTuple):
    """One block of a matrix that DFC is factoring. `worker` is the id of its process, if known."""

    state: Literal["waiting", "working", "done"] = "waiting"
    worker: int | None = None
    iterations: int = 0


@dataclass(frozen=True)
class Progress:
    """Tells how far one stage of the work has come.

    Attributes:
        stage: "compile" (in the first run on a computer), "fit", "separate", "labels",
            "thumbnails", "clips", "overlay", "cut-outs" or "synopsis".
        done, total: frames, or objects for "labels" and "thumbnails". `total` is an estimate, or
            None, while the input's length is unknown.
        step: what a fit is doing: "reading", "preparing", "factoring", "combining" or "refining".
        blocks: those of that fit's latest matrix.
    """

    stage: str
    done: int
    total: int | None
    step: str = ""
    blocks: tuple[Block, ...] = ()

    @property
    def blocks_done(self) -> int:
        return sum(block.state == "done" for block in self.blocks)

    @property
    def blocks_total(self) -> int:
        return len(self.blocks)


OnProgress = Callable[[Progress], None]


class Meter:
    """Turns progress into what a display shows: a title, a share and the time left."""

    def __init__(self, clock: Callable[[], float] = time.monotonic) -> None:
        self.progress: Progress | None = None
        self._clock, self._began, self._share_before = clock, clock(), 0.0

    def update(self, progress: Progress) -> bool:
        """Return whether a stage has begun, or has begun again."""
        before, share, self.progress = self.progress, self.share, progress
        if new := not before or before.stage != progress.stage or self.share < share - 0.1:
            self._began, self._share_before = self._clock(), self.share  # a stopped run did that
        return new

    @property
    def title(self) -> str:
        return STAGE_NAMES[self.progress.stage] if self.progress else ""

    @property
    def share(self) -> float:
        progress = self.progress
        return min(1, progress.done / progress.total) if progress and progress.total else 0

    @property
    def elapsed(self) -> float:
        return self._clock() - self._began

    @property
    def seconds_left(self) -> int:
        return seconds_left(self.share, self.elapsed, self._share_before)

    @property
    def detail(self) -> str:
        """A text such as "frame 120 of 1,394, 0:12 left"."""
        if (progress := self.progress) is None:
            return ""
        of_total = f" of {max(progress.done, progress.total):,}" if progress.total else ""
        text = f"{_UNITS.get(progress.stage, 'frame')} {progress.done:,}{of_total}"
        if progress.stage in ("fit", "compare"):
            blocks = f", {progress.blocks_done} of {progress.blocks_total} blocks done"
            text = (progress.step or "starting") + blocks * progress.step.endswith("factoring")
        left = self.seconds_left
        return text + f", {format_time(left, short=True)} left" * bool(left)


def seconds_left(share: float, elapsed: float, before: float = 0) -> int:
    """Extrapolate from the progress between `before` and `share`; return 0 if it is too early."""
    if not before < share < 1 or elapsed < _SECONDS_TO_ESTIMATE:
        return 0
    return math.ceil(round(elapsed * (1 - share) / (share - before), 3))


def throttled(
    send: Callable[[T], None], kind_of: Callable[[T], object] = lambda _: None, seconds: float = 0.1
) -> Callable[[T], None]:
    """Pass on a message only if its kind is new, or `seconds` have passed since the last one."""
    kind, due = None, -math.inf

    def maybe_send(message: T) -> None:
        nonlocal kind, due
        if kind_of(message) != kind or time.monotonic() >= due:
            kind, due = kind_of(message), time.monotonic() + seconds
            send(message)

    return maybe_send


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
