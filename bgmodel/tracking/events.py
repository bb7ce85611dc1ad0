"""Events: the periods of time in which there is an object."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field, replace
from typing import Any, Self

from bgmodel.imaging import Box, around
from bgmodel.settings import Settings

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

    @classmethod
    def from_json(cls, stored: dict[str, Any]) -> Self:
        return cls(**dict[str, Any](stored, box=tuple(stored["box"])))


def join_events(visits: Iterable[Event], settings: Settings) -> list[Event]:
    """Join the objects' visits if less than `event_gap` apart, then drop what is too short."""
    return [
        _rounded(event)
        for event in _joined(sorted(visits, key=lambda each: each.start), settings.event_gap)
        if event.end - event.start >= settings.min_event - _SLACK
    ]


def _joined(parts: Iterable[Event], gap: float) -> Iterator[Event]:
    event = None
    for part in parts:
        if event is None:
            event = part
        elif part.first_frame <= event.last_frame + 1 or part.start - event.end < gap - _SLACK:
            event = replace(
                event,
                end=max(event.end, part.end),
                last_frame=max(event.last_frame, part.last_frame),
                peak_area=max(event.peak_area, part.peak_area),
                box=around(event.box, part.box),
            )
        else:
            yield event
            event = part
    if event is not None:
        yield event


def _rounded(event: Event) -> Event:
    start, end, peak = (round(value, 6) for value in (event.start, event.end, event.peak_area))
    return replace(event, start=start, end=end, peak_area=peak)
