"""Events: the periods of time in which there is an object."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field, replace
from typing import Any, Self

from bgmodel.imaging import Box, around
from bgmodel.settings import Settings
from bgmodel.terms import LABELS

# Times are floats, so a length that equals a setting can come out a hair to either side of it.
_SLACK = 1e-6


@dataclass(frozen=True)
class Event:
    """A period of time in which something moved.

    Attributes:
        start, end: seconds from the input's first frame, to when `last_frame` stops showing.
        first_frame, last_frame: the input's frame indices, from 0; both are part of the event.
        peak_area: the largest share of a frame that was foreground, from 0 to 1.
        box: (x, y, width, height) in pixels, around every object of the event.
        file, file_time: the name of the file in which it starts, and the seconds into that file.
        date_time: when it starts, in ISO 8601; None if the time of the recording is unknown.
        change: "left" if something came and stayed, "taken" if something that stood there went,
            "moved" for both, and otherwise "".
        part: how many gaps between files lie before it. No event runs across a gap.
        labels: with the setting `labels`, those that its objects have, once each.
    """

    start: float
    end: float
    first_frame: int
    last_frame: int
    peak_area: float
    box: Box
    file: str | None = field(default=None, compare=False)
    file_time: float | None = field(default=None, compare=False)
    date_time: str | None = field(default=None, compare=False)
    change: str = ""
    part: int = 0
    labels: tuple[str, ...] = field(default=(), compare=False)

    @property
    def frames(self) -> range:
        return range(self.first_frame, self.last_frame + 1)

    @classmethod
    def from_json(cls, stored: dict[str, Any]) -> Self:
        return cls(
            **dict[str, Any](
                stored, box=tuple(stored["box"]), labels=tuple(stored.get("labels", ()))
            )
        )


def with_labels(event: Event, labels: Iterable[str]) -> Event:
    present = set(labels)
    return replace(event, labels=tuple(label for label in LABELS if label in present))


def merge_spans(spans: Iterable[Event], gap: float) -> Iterator[Event]:
    """Merge those of `spans`, which are in order, that are less than `gap` seconds apart."""
    event: Event | None = None
    for span in spans:
        if event and not (
            span.part == event.part and joins(event, span.first_frame, span.start, gap)
        ):
            yield event
            event = None
        event = merge(event, span) if event else span
    if event:
        yield event


def joins(event: Event, frame: int, time: float, gap: float) -> bool:
    """Whether something that appears in this frame, at this time, belongs to the event."""
    return frame <= event.last_frame + 1 or time - event.end < gap - _SLACK


def merge(a: Event, b: Event) -> Event:
    """The shortest event that holds both."""
    return Event(
        min(a.start, b.start), max(a.end, b.end),
        min(a.first_frame, b.first_frame), max(a.last_frame, b.last_frame),
        max(a.peak_area, b.peak_area), around(a.box, b.box),
        change="moved" if a.change and b.change and a.change != b.change else a.change or b.change,
        part=a.part,
    )  # fmt: skip


def long_enough(event: Event, settings: Settings) -> bool:
    return event.end - event.start >= settings.min_event - _SLACK


def rounded(event: Event) -> Event:
    start, end, peak = (round(value, 6) for value in (event.start, event.end, event.peak_area))
    return replace(event, start=start, end=end, peak_area=peak)
