"""Writes messages and progress to standard error, which may be a terminal, a log, or closed."""

import io
import os
import sys
import threading
from contextlib import suppress
from time import monotonic
from typing import Any, Self

from bgmodel.progress import Meter, Progress
from bgmodel.text import printable, without_passwords

LOG_INTERVAL_SECONDS = 10.0
_BAR_LOCK = threading.RLock()


class _ErrorIgnoringFile(io.FileIO):
    """Ignores write errors, so that a closed pipe or a full log cannot end hours of work."""

    def write(self, data: Any) -> int:
        with suppress(OSError):
            return super().write(data) or len(data)
        return len(data)


def prepare_streams() -> None:
    """Make standard error safe to write to, even if it is closed or its reader has exited."""
    # Fill closed standard descriptors, or the next file opened would receive their messages.
    while (descriptor := os.open(os.devnull, os.O_RDWR)) <= 2:
        pass
    os.close(descriptor)
    if sys.stderr is None or not sys.stderr.isatty():
        sys.stderr = io.TextIOWrapper(
            _ErrorIgnoringFile(2, "w", closefd=False),
            encoding=sys.stderr.encoding if sys.stderr else "utf-8",
            errors="backslashreplace",
            write_through=True,
        )


def say(message: str) -> None:
    with suppress(OSError):
        sys.stderr.write(f"{printable(without_passwords(message))}\n")
        sys.stderr.flush()


def new_bar(bar_format: str, **options: Any) -> Any:
    """Return a tqdm bar that counts in percent and is erased when it closes."""
    from tqdm import tqdm

    tqdm.monitor_interval = 0  # no thread of its own
    tqdm.set_lock(_BAR_LOCK)  # its default is a semaphore that a kill would leak
    return tqdm(bar_format=bar_format, total=100, miniters=0, leave=False, **_bar_size(), **options)


def _bar_size() -> dict[str, int]:
    """Return tqdm's size options. It would draw nothing in a terminal that reports no size."""
    with suppress(OSError):
        if min(os.get_terminal_size(sys.stderr.fileno())) > 0:
            return {"dynamic_ncols": True}
    return {"ncols": 79, "nrows": 24}


class ProgressDisplay:
    """Shows a run's progress as a bar on a terminal, or else as an occasional log line."""

    def __init__(self, *, quiet: bool = False) -> None:
        self._quiet = quiet
        self._on_terminal = sys.stderr.isatty()
        self._bar: Any = None
        self._meter, self._logged = Meter(monotonic), 0.0

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._close_bar()

    def __call__(self, progress: Progress) -> None:
        if self._quiet:
            return
        meter, now = self._meter, monotonic()
        if new := meter.update(progress):
            self._close_bar()
        if self._on_terminal:
            if self._bar is None:
                layout = meter.title + " {percentage:3.0f}% |{bar}| {desc}"
                self._bar = new_bar(layout, desc=meter.detail, initial=100 * meter.share)
            self._bar.set_description_str(meter.detail, refresh=False)
            self._bar.n = 100 * meter.share
            self._bar.update(0)
        elif new or now - self._logged >= LOG_INTERVAL_SECONDS:
            self._logged = now
            say(f"{meter.title}: {meter.detail}")

    def _close_bar(self) -> None:
        if self._bar is not None:
            self._bar.close()
            self._bar = None
