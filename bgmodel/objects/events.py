"""Events: the stretches of time in which something moved."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from typing import NamedTuple

from bgmodel.settings import Settings

Box = tuple[int, int, int, int]

# Times are floats, so a length that equals a setting can come out a hair to either side of it.
_SLACK = 1e-6


class Activity(NamedTuple):
    """What moved in one frame: its share of the frame, and its (x, y, width, height)."""

    index: int  # type: ignore[assignment]
    time: float
    area: float
    box: Box | None


@dataclass(frozen=True)
class Event:
    """A stretch of time in which something moved.

    Attributes:
        start, end: seconds from the input's first frame, to when `last_frame` stops showing.
        first_frame, last_frame: the input's frame indices, from 0; both are part of the event.
        peak_area: the largest share of a frame that was foreground, from 0 to 1.
        box: (x, y, width, height) in pixels, around everything that moved during the event.
    """

    start: float
    end: float
    first_frame: int
    last_frame: int
    peak_area: float
    box: Box


def find_events(activities: Iterable[Activity], settings: Settings) -> list[Event]:
    """Join active frames less than `event_gap` apart, then drop what is under `min_event`.

    `activities` has every frame, in order. It is read once and not kept.
    """
    return [
        _rounded(event)
        for event in _joined(_active_frames(activities), settings.event_gap)
        if event.end - event.start >= settings.min_event - _SLACK
    ]


def _active_frames(activities: Iterable[Activity]) -> Iterator[Event]:
    for frame, end in _with_end_times(activities):
        if frame.box is not None:
            yield Event(frame.time, end, frame.index, frame.index, frame.area, frame.box)


def _with_end_times(activities: Iterable[Activity]) -> Iterator[tuple[Activity, float]]:
    """A frame shows until the next one; the last, for as long as the one before it."""
    previous, interval = None, 0.0
    for activity in activities:
        if previous is not None:
            interval = activity.time - previous.time
            yield previous, activity.time
        previous = activity
    if previous is not None:
        yield previous, previous.time + interval


def _joined(parts: Iterable[Event], gap: float) -> Iterator[Event]:
    event = None
    for part in parts:
        if event is None:
            event = part
        elif part.first_frame == event.last_frame + 1 or part.start - event.end < gap - _SLACK:
            peak, box = max(event.peak_area, part.peak_area), _around(event.box, part.box)
            event = Event(event.start, part.end, event.first_frame, part.last_frame, peak, box)
        else:
            yield event
            event = part
    if event is not None:
        yield event


def _rounded(event: Event) -> Event:
    start, end, peak = (round(value, 6) for value in (event.start, event.end, event.peak_area))
    return replace(event, start=start, end=end, peak_area=peak)


def _around(a: Box, b: Box) -> Box:
    x, y = min(a[0], b[0]), min(a[1], b[1])
    return x, y, max(a[0] + a[2], b[0] + b[2]) - x, max(a[1] + a[3], b[1] + b[3]) - y
