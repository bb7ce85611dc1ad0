"""Defines the exit statuses, and handles the signals that interrupt a command."""

import os
import signal
import time
from collections.abc import Iterator
from contextlib import contextmanager
from enum import IntEnum

from bgmodel.progress import CancelToken

_SIGNALS = [
    getattr(signal, name)
    for name in ("SIGINT", "SIGTERM", "SIGHUP", "SIGBREAK")
    if hasattr(signal, name)
]
_CLEAN_UP_SECONDS = 3


class Status(IntEnum):
    DONE = 0
    FAILED = 1
    DAMAGED = 3
    INTERRUPTED = 130


@contextmanager
def interruptible(cancel: CancelToken, *, raising: bool = True) -> Iterator[None]:
    """Make the first stop signal cancel the token and, if `raising`, raise `KeyboardInterrupt`.

    Further signals are ignored for a few seconds of clean-up. After that, they end the process.
    """
    first: float | None = None

    def interrupt(*_: object) -> None:
        nonlocal first
        if first is None:
            first = time.monotonic()
            cancel.cancel()
            if raising:
                raise KeyboardInterrupt
        if time.monotonic() - first > _CLEAN_UP_SECONDS:
            os._exit(Status.INTERRUPTED)

    # A signal that the caller chose to ignore, as nohup does, stays ignored.
    wanted = [number for number in _SIGNALS if signal.getsignal(number) != signal.SIG_IGN]
    previous = {number: signal.signal(number, interrupt) for number in wanted}
    try:
        yield
    finally:
        for number, handler in previous.items():
            signal.signal(number, handler)
