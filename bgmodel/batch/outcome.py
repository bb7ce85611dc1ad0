"""Records the result of one video compactly, because a batch may hold thousands of them."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import PurePath
from typing import Literal, get_args

from bgmodel.exports.report import Report
from bgmodel.text import counted
from bgmodel.tracking import Event

Status = Literal["done", "damaged", "failed", "pending"]

_LISTED_EVENTS = 50
_PLOT_POINTS = 100


@dataclass(frozen=True)
class Outcome:
    """Holds the status of one video in a batch.

    `name` is relative to the searched folder, `place` is the result folder relative to the batch
    folder, and `size` is in bytes. `report` is set once the video is done, and is shortened.
    """

    name: PurePath
    place: PurePath
    size: int
    report: Report | None = None
    event_count: int | None = None
    error: str = ""

    @property
    def status(self) -> Status:
        if self.report is None:
            return "failed" if self.error else "pending"
        return "damaged" if self.report.damaged else "done"

    def done(self, report: Report) -> "Outcome":
        events: tuple[Event, ...] = report.events or ()
        areas = report.activity or ()
        count = min(len(areas), _PLOT_POINTS)
        peaks = tuple(
            max(areas[n * len(areas) // count : (n + 1) * len(areas) // count])
            for n in range(count)
        )
        brief = replace(report, events=events[:_LISTED_EVENTS], activity=peaks)
        return replace(self, report=brief, event_count=len(events))

    def failed(self, error: str) -> "Outcome":
        return replace(self, error=" ".join(error.split()))


def tally(outcomes: Sequence[Outcome]) -> str:
    """Return a count by status, such as "5 videos: 4 done, 1 failed"."""
    counts = Counter(outcome.status for outcome in outcomes)
    parts = [f"{counts[status]} {status}" for status in get_args(Status) if counts[status]]
    return f"{counted(len(outcomes), 'video')}: {', '.join(parts)}"
