"""Writes messages and progress to standard error, which may be a terminal, a log, or closed."""

import io
import os
import sys
import threading
from contextlib import suppress
from time import monotonic
from typing import Any, Self

from bgmodel.progress import Progress, seconds_left, share_of_frames, unit_of
from bgmodel.text import format_time, printable, without_passwords

STAGE_NAMES = {
    "generate": "Generating a scene",
    "fit": "Fitting",
    "separate": "Separating",
    "clips": "Cutting clips",
    "overlay": "Drawing tracks",
    "thumbnails": "Cropping objects",
    "labels": "Labelling objects",
    "cut-outs": "Cutting out objects",
    "synopsis": "Drawing the synopsis",
}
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
        self._lock = threading.Lock()
        self._bar: Any = None
        self._stage = ""
        self._stage_began = self._logged = self._share_before = 0.0

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._close_bar()

    def __call__(self, progress: Progress) -> None:
        if self._quiet:
            return
        with self._lock:
            now = monotonic()
            stage = "Factoring" if _only_blocks_left(progress) else STAGE_NAMES[progress.stage]
            if stage != self._stage:
                self._close_bar()
                self._stage, self._stage_began = stage, now
                self._share_before = _share_done(progress)  # finished by an interrupted run
                self._logged = now - LOG_INTERVAL_SECONDS
            text = describe(progress, now - self._stage_began, self._share_before)
            if self._on_terminal:
                self._draw(progress, text)
            elif now - self._logged >= LOG_INTERVAL_SECONDS:
                self._logged = now
                say(f"{stage}: {text}")

    def _draw(self, progress: Progress, text: str) -> None:
        percent = 100 * _share_done(progress)
        if self._bar is None:
            layout = self._stage + " {percentage:3.0f}% |{bar}| {desc}"
            self._bar = new_bar(layout, desc=text, initial=percent)
        self._bar.set_description_str(text, refresh=False)
        self._bar.n = percent
        self._bar.update(0)

    def _close_bar(self) -> None:
        if self._bar is not None:
            self._bar.close()
            self._bar = None


def describe(progress: Progress, elapsed: float, share_before: float = 0) -> str:
    """Return a text such as "frame 120 of 1394, 0:00:12 left". `elapsed` is for this stage."""
    parts = []
    if not _only_blocks_left(progress):
        of_total = f" of {max(progress.done, progress.total)}" if progress.total else ""
        parts.append(f"{unit_of(progress)[:-1]} {progress.done}{of_total}")
    if progress.blocks_total:
        parts.append(f"{progress.blocks_done} of {progress.blocks_total} blocks")
    if left := seconds_left(_share_done(progress), elapsed, share_before):
        parts.append(f"{format_time(left)} left")
    return ", ".join(parts)


def _only_blocks_left(progress: Progress) -> bool:
    return progress.blocks_total > 0 and progress.done == progress.total


def _share_done(progress: Progress) -> float:
    if _only_blocks_left(progress):
        return progress.blocks_done / progress.blocks_total
    return share_of_frames(progress)
