"""The tables of crossings by interval of time, and of stays in zones."""

import bisect
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from datetime import datetime, timedelta
from itertools import product

from bgmodel.imaging import Array, Size
from bgmodel.settings import Line, Settings
from bgmodel.sources import Source
from bgmodel.sources.clocks import date_text
from bgmodel.terms import LABELS, UNKNOWN
from bgmodel.tracking import Crossing, directions
from bgmodel.tracking.zones import Stay

COUNT_COLUMNS = ("start", "end", "date_time", "line", "direction", "label", "count")
VISIT_COLUMNS = ("zone", "object", "enter", "exit", "duration", "date_time", "label")
_SLACK = 1e-6


@dataclass
class Interval:
    key: datetime | int  # when it begins on the clock or, with no date, its number
    start: float  # in seconds of footage, as far as there is footage of it
    end: float
    counts: Counter[tuple[str, str, str]] = field(default_factory=Counter)  # line, way and label

    @property
    def date(self) -> str | None:
        return date_text(self.key) if isinstance(self.key, datetime) else None


class IntervalCounts:
    """Adds up crossings in intervals of `length` seconds, counted from midnight or from 0.

    An interval that has no footage at all has no row, since nothing is known of it.
    """

    def __init__(self, length: float, *, labelled: bool = False) -> None:
        self.length, self._labelled = length, labelled
        self.intervals: list[Interval] = []

    def cover(self, start: float, end: float, date: datetime | None) -> None:
        """Note more footage, whose `start` was at `date`."""
        midnight = date and date.replace(hour=0, minute=0, second=0, microsecond=0)
        shift = (date - midnight).total_seconds() - start if date and midnight else 0
        while start < end - _SLACK:
            number = int((start + shift + _SLACK) // self.length)
            stop = (number + 1) * self.length - shift
            key = midnight + timedelta(seconds=number * self.length) if midnight else number
            if self.intervals and self.intervals[-1].key == key:
                self.intervals[-1].end = min(stop, end)
            else:
                self.intervals.append(Interval(key, start, min(stop, end)))
            start = stop

    def add(self, crossings: Iterable[Crossing]) -> None:
        for time, line, direction, _, label in crossings:
            if self.intervals:
                number = bisect.bisect(self.intervals, time, key=lambda each: each.start)
                kind = (label or UNKNOWN) if self._labelled else ""
                self.intervals[max(number - 1, 0)].counts[line, direction, kind] += 1

    def take_rows(self, lines: Sequence[Line], size: Size, before: float) -> Iterator[list[object]]:
        """Remove the intervals that end before a time, and yield their rows."""
        count = bisect.bisect_left(self.intervals, before, key=lambda each: each.end)
        yield from self.rows(lines, size, count)
        del self.intervals[:count]

    def rows(
        self, lines: Sequence[Line], size: Size, count: int | None = None
    ) -> Iterator[list[object]]:
        for each in self.intervals[:count]:
            when = f"{each.start:.3f}", f"{each.end:.3f}", each.date
            for line in lines:
                for way, kind in product(
                    directions(line, size), LABELS if self._labelled else [""]
                ):
                    yield [*when, line.name, way, kind, each.counts[line.name, way, kind]]


def counts_of(
    source: Source, frames: range, edges: Array, settings: Settings, crossings: Iterable[Crossing]
) -> IntervalCounts:
    """For `frames` of a recording, which show from one of `edges` to the next."""
    counts = IntervalCounts(settings.count_interval, labelled=settings.labels)
    for file in source.excerpts(frames):
        first = file.first_frame + file.frames.start - frames.start
        start, end = edges[[first, first + len(file.frames)]].tolist()
        counts.cover(start, end, file.date_at(start, settings.recorded))
    counts.add(crossings)
    return counts


def visit_row(stay: Stay, date: datetime | None) -> list[object]:
    times = (f"{time:.3f}" for time in (stay.enter, stay.exit, stay.exit - stay.enter))
    return [stay.zone, stay.identity, *times, date_text(date), stay.label]
