"""Joins the periods in which objects move into numbered events, for a recording or a watch."""

import bisect
import heapq
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from bgmodel.settings import Settings
from bgmodel.tracking.crossings import Crossing
from bgmodel.tracking.events import (
    Event,
    joins,
    long_enough,
    merge,
    merge_spans,
    rounded,
    with_labels,
)
from bgmodel.tracking.objects import TrackedObject
from bgmodel.tracking.zones import Stay


@dataclass
class Counters:
    """How many frames, events and objects a watch has had. Numbering goes on from these."""

    frames: int = 0
    events: int = 0
    objects: int = 0
    set_aside: dict[str, int] = field(default_factory=dict)  # by reason


class EventStarted(NamedTuple):
    number: int
    event: Event


class EventEnded(NamedTuple):
    number: int
    event: Event
    objects: Sequence[TrackedObject]


class TrackEnded(NamedTuple):
    """An object has left or, unless it is `final`, has come to rest.

    `number` is that of its first event, or None if it had none that was long enough to count.
    """

    number: int | None
    object: TrackedObject
    final: bool = True
    crossings: Sequence[Crossing] = ()
    stays: Sequence[Stay] = ()


EventUpdate = EventStarted | EventEnded | TrackEnded


class EventBuilder:
    """Give it finished moves with `add`, and take what follows from them with `advance`.

    Attributes:
        under_way: the event that has been announced and has not ended, as far as it has come.
        last: the event that ended last.
        was_cut: that event was ended early, so its rest counts however short it is.
    """

    def __init__(self, counters: Counters) -> None:
        self.under_way: EventStarted | None = None
        self.last: Event | None = None
        self.was_cut = False
        self._counters = counters
        self._moves: list[tuple[Event, TrackEnded | None]] = []  # in order; not yet in an event
        self._merged: Event | None = None  # the finished moves of `under_way`
        self._objects: dict[int, TrackedObject] = {}  # whose moves those are, by number
        self._first_events: dict[int, int | None] = {}  # of the objects that are at rest
        self._gone: list[TrackedObject] = []  # objects that have ended at rest

    @property
    def waiting(self) -> list[TrackedObject]:
        """The objects that have been added, and not yet reported."""
        return [*self._gone, *(news.object for _, news in self._moves if news)]

    def add(self, moves: Sequence[Event], owner: TrackedObject | None, *, final: bool) -> None:
        """Take more of an object's moves, in order. Unless they are `final`, it is still there."""
        for count, move in enumerate(moves, 1):
            news = TrackEnded(None, owner, final and count == len(moves)) if owner else None
            bisect.insort(self._moves, (move, news), key=lambda each: each[0].start)
        if owner and final and not moves:
            self._gone.append(owner)

    def advance(
        self,
        settings: Settings,
        ongoing: Sequence[Event] = (),
        is_over: Callable[[Event], bool] = lambda _: True,
        start_of: Callable[[Event], Event | None] = lambda event: event,
    ) -> Iterator[EventUpdate]:
        """Announce and end the earliest events. By default, no more moves are to come.

        A watch also has `ongoing` moves. It says whether an event `is_over`, and `start_of` adds
        what may yet join an event's start, or gives None if an earlier event may yet come.
        """
        while event := self._earliest(ongoing, settings.event_gap):
            over, counts = is_over(event), self._counts(event, settings)
            if self.under_way:
                self.under_way = self.under_way._replace(event=event)
            elif counts and (start := start_of(event)):
                self._counters.events += 1
                self.under_way = EventStarted(self._counters.events, start)
                yield self.under_way
            elif counts or not over:
                break
            yield from self._report(event)
            if not over:
                break
            if self.under_way:
                self.last, self.was_cut = rounded(event), False
                yield EventEnded(self.under_way.number, self.last, list(self._objects.values()))
            self.under_way, self._merged, self._objects = None, None, {}
        waiting = {news.object.number for _, news in self._moves if news}
        for each in [each for each in self._gone if each.number not in waiting]:
            self._gone.remove(each)
            yield TrackEnded(self._first_events.pop(each.number, None), each)

    def _earliest(self, ongoing: Sequence[Event], gap: float) -> Event | None:
        others = sorted([*ongoing, *filter(None, [self._merged])], key=lambda each: each.start)
        spans = heapq.merge((move for move, _ in self._moves), others, key=lambda each: each.start)
        event = next(merge_spans(spans, gap), None)
        if self.under_way and not (event and event.first_frame <= self.under_way.event.last_frame):
            return self.under_way.event  # its object was rejected after all, but it was announced
        # Something earlier that is accepted late must not take the place of what has been reported.
        return merge(event, self._merged) if event and self._merged else event

    def _counts(self, event: Event, settings: Settings) -> bool:
        if self.was_cut and self.last and joins(self.last, event.first_frame, event.start, 1.0):
            return True
        return long_enough(event, settings)

    def _report(self, event: Event) -> Iterator[TrackEnded]:
        """Take the finished moves that belong to `event` out of the waiting ones."""
        count = bisect.bisect(self._moves, event.last_frame, key=lambda each: each[0].first_frame)
        own, self._moves[:count] = self._moves[:count], []
        for move, news in own:
            self._merged = merge(self._merged, move) if self._merged else move
            if news:
                self._objects[number := news.object.number] = news.object
                first = self._first_events.pop(number, None)
                first = first or (self.under_way and self.under_way.number)
                if not news.final:
                    self._first_events[number] = first
                yield news._replace(number=first)


def build_events(
    objects: Iterable[TrackedObject], settings: Settings, untracked: Sequence[Event] = ()
) -> tuple[list[EventEnded], dict[int, int | None]]:
    """Return a recording's events, and the number of each object's first event.

    `untracked` are further periods of motion, whose objects are unknown.
    """
    builder = EventBuilder(Counters())
    builder.add(untracked, None, final=True)
    for each in objects:
        builder.add(sorted(each.moves, key=lambda move: move.start), each, final=True)
    updates = list(builder.advance(settings))
    events = [
        each._replace(event=with_labels(each.event, (o.label for o in each.objects)))
        for each in updates
        if isinstance(each, EventEnded)
    ]
    return events, {u.object.number: u.number for u in updates if isinstance(u, TrackEnded)}
