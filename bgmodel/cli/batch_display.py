"""Shows a batch's overall progress and that of each running video, as bars or log lines."""

import sys
import time
from contextlib import ExitStack
from itertools import islice
from typing import Any

from bgmodel.batch.outcome import Outcome
from bgmodel.cli.console import LOG_INTERVAL_SECONDS, new_bar, say
from bgmodel.progress import Meter, Progress, seconds_left
from bgmodel.text import counted, format_time, printable

_MAX_SHOWN = 8
_NAME_WIDTH = 20
_FIT_SHARE = 0.3  # of a video's time, roughly


class BatchDisplay:
    """Shows what a batch tells its `Observer`. The overall progress is weighted by file size."""

    def __init__(self, *, quiet: bool) -> None:
        self._quiet = quiet
        self._on_terminal = sys.stderr.isatty()
        self._bars: list[Any] = []
        self._running: dict[tuple[str, int], Meter] = {}  # by each video's name and size
        self._videos = self._videos_done = self._bytes = self._bytes_done = 0
        self._began = self._logged = 0.0

    def planned(self, outcomes: list[Outcome]) -> None:
        pending = [outcome for outcome in outcomes if outcome.status == "pending"]
        self._videos, self._bytes = len(pending), sum(outcome.size for outcome in pending)
        self._began = self._logged = time.monotonic()
        if not self._quiet:
            skipped = sum(outcome.report is not None for outcome in outcomes)
            earlier = f"; {skipped} skipped as already done" if skipped else ""
            say(f"{counted(len(pending), 'video')} to do{earlier}")
        for outcome in outcomes:
            if outcome.status in ("failed", "damaged"):
                _say_problems(outcome)

    def advanced(self, outcome: Outcome, progress: Progress) -> None:
        self._running.setdefault((outcome.name.as_posix(), outcome.size), Meter()).update(progress)
        self._show()

    def finished(self, outcome: Outcome) -> None:
        self._running.pop((outcome.name.as_posix(), outcome.size), None)
        self._videos_done += 1
        self._bytes_done += outcome.size
        self.close()
        if not self._quiet:
            count = f"[{self._videos_done}/{self._videos}]"
            say(f"{count} {outcome.name.as_posix()}: {_result(outcome)}")
        _say_problems(outcome)
        self._show()

    def close(self) -> None:
        with ExitStack() as stack:  # from the bottom up
            for bar in self._bars:
                stack.callback(bar.close)
        self._bars = []

    def _show(self) -> None:
        if self._quiet:
            return
        videos = islice(self._running.items(), _MAX_SHOWN)
        rows = [self._overall(), *((n, m.share, f"{m.title}: {m.detail}") for (n, _), m in videos)]
        if self._on_terminal:
            self._draw(rows)
        elif time.monotonic() - self._logged >= LOG_INTERVAL_SECONDS:
            self._logged = time.monotonic()
            for name, _, text in rows:
                say(f"{name}: {text}")

    def _overall(self) -> tuple[str, float, str]:
        partly = sum(_share_of_run(meter) * size for (_, size), meter in self._running.items())
        share = min(1, (self._bytes_done + partly) / max(1, self._bytes))
        text = f"{self._videos_done} of {counted(self._videos, 'video')}"
        elapsed = time.monotonic() - self._began
        if 0 < share < 1 and elapsed > 2:
            # A small file can be a long video, so the slowest running video counts too.
            own = (meter.seconds_left for meter in self._running.values() if meter.share > 0.02)
            left = max([seconds_left(share, elapsed), *own])
            text += f", about {format_time(left)} left"
        return "In all", share, text

    def _draw(self, rows: list[tuple[str, float, str]]) -> None:
        while len(self._bars) < len(rows):
            self._bars.append(new_bar("{unit} {percentage:3.0f}% |{bar:10}| {desc}"))
        for bar, (name, share, text) in zip(self._bars, rows, strict=True):
            bar.unit = printable(name)[-_NAME_WIDTH:].ljust(_NAME_WIDTH)
            bar.n = 100 * share
            bar.set_description_str(text)


def _share_of_run(meter: Meter) -> float:
    shares = {"fit": _FIT_SHARE * meter.share, "separate": 1 - (1 - _FIT_SHARE) * (1 - meter.share)}
    return (shares | {"compile": 0}).get(meter.progress.stage, 1) if meter.progress else 0


def _result(outcome: Outcome) -> str:
    if outcome.report is None:
        return outcome.status
    events, seconds = counted(outcome.event_count or 0, "event"), outcome.report.timings["total"]
    return f"{outcome.status} in {seconds:.1f} s, {outcome.report.frames} frames, {events}"


def _say_problems(outcome: Outcome) -> None:
    name = outcome.name.as_posix()
    if outcome.error:
        say(f"error: {name}: {outcome.error}")
    for warning in outcome.report.warnings if outcome.report else ():
        say(f"warning: {name}: {warning}")
