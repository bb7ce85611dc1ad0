"""What became of one video, kept small because a batch holds one for each of thousands."""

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
    """`name` is relative to the searched folder, and `place` to the batch's; `size` is in bytes.

    `report` is there once the video is done, with its first events and a coarser activity.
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
    """For example "5 videos: 4 done, 1 failed"."""
    counts = Counter(outcome.status for outcome in outcomes)
    parts = [f"{counts[status]} {status}" for status in get_args(Status) if counts[status]]
    return f"{counted(len(outcomes), 'video')}: {', '.join(parts)}"
