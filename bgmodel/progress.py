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

    `stage` is "fit", "separate" or "clips". `done` and `total` count frames; `total` is an
    estimate, or None, until the input has been read once. `blocks_done` of `blocks_total` DFC
    blocks of the current stretch of time are factored; both are 0 while frames are being read.
    """

    stage: str
    done: int
    total: int | None
    blocks_done: int = 0
    blocks_total: int = 0


OnProgress = Callable[[Progress], None]


def seconds_left(share: float, elapsed: float) -> int:
    """At the pace of the `share` done in `elapsed` seconds; 0 while there is no telling."""
    if not 0 < share < 1 or elapsed < _SECONDS_TO_ESTIMATE:
        return 0
    return math.ceil(round(elapsed * (1 - share) / share, 3))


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
