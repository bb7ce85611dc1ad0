"""Building events while the frames still come, for a watch.

An event is announced as soon as one of its objects is certain. It ends when nothing that is still
undecided could join it, and is then the event that `join_events` gives for the whole recording.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

from bgmodel.imaging import Size
from bgmodel.settings import Settings
from bgmodel.tracking.crossings import Crossing
from bgmodel.tracking.detections import Detections
from bgmodel.tracking.events import Event, joins, long_enough, merge, merge_spans, rounded
from bgmodel.tracking.track_finder import DELAY, Found, TrackFinder
from bgmodel.tracking.tracker import Tracklet
from bgmodel.tracking.tracks import Track, track_of

LONGEST_EVENT = 600.0  # seconds beyond `min_event`; it is then cut, so that its clip gets closed
_JUDGE_EACH, _JUDGE_STEP = 30, 10  # a tracklet is judged at each observation, later at every tenth
_RECENT = 100  # observations


@dataclass
class Counters:
    """How many frames, events and objects a watch has had. Numbering goes on from these."""

    frames: int = 0
    events: int = 0
    objects: int = 0


class EventStarted(NamedTuple):
    number: int
    event: Event


class EventEnded(NamedTuple):
    number: int
    event: Event
    objects: int


class TrackEnded(NamedTuple):
    """An object has left. `number` is its event's, or None if that was too short to count."""

    number: int | None
    track: Track
    end: float
    crossings: Sequence[Crossing] = ()


EventUpdate = EventStarted | EventEnded | TrackEnded


class EventStream:
    """Call `update` for every frame, in order, and `flush` where the frames break off.

    `under_way` is the event that has been announced and has not ended, as far as it has come.
    """

    def __init__(self, size: Size, counters: Counters) -> None:
        self.under_way: EventStarted | None = None
        self._finder, self._counters = TrackFinder(size), counters
        self._unreported: list[Found] = []  # finished tracks whose event has no number yet
        self._reported: Event | None = None  # the finished tracks of `under_way`, merged
        self._objects = 0  # how many those are
        self._certain: dict[Tracklet, Event] = {}  # live objects, with their spans so far
        self._last: Event | None = None
        self._was_cut = False
        self._index, self._time, self._end = 0, 0.0, 0.0  # of the newest frame

    def present(self) -> list[Track]:
        """The last moments of each object that is in view."""
        seen = (t for t in self._certain if t.observations[-1].time == self._time == t.shown)
        return [track_of(replace(t, observations=t.observations[-_RECENT:])) for t in seen]

    def update(self, frame: Detections, settings: Settings) -> list[EventUpdate]:
        self._end = frame.time + min(frame.time - self._time, 1.0)
        self._index, self._time = frame.index, frame.time
        self._take(self._finder.update(frame))
        self._certain = {
            tracklet: span
            for tracklet in self._finder.live
            if (span := self._span_if_certain(tracklet, frame))
        }
        starts = [t.observations[0].time for t in self._finder.live]
        starts += [self.under_way.event.start] if self.under_way else []
        if frame.time - min(starts, default=frame.time) > LONGEST_EVENT + settings.min_event:
            going_on, updates = bool(self._certain), self.flush(settings)
            self._was_cut = going_on
            return updates
        return self._advance(settings, final=False)

    def flush(self, settings: Settings) -> list[EventUpdate]:
        """End whatever is under way. More frames may follow."""
        self._take(self._finder.flush(self._end))
        self._certain = {}
        return self._advance(settings, final=True)

    def _take(self, found: list[Found]) -> None:
        for track, span in found:
            numbered = replace(track, identity=track.identity or self._new_identity())
            self._unreported.append(Found(numbered, self._after_last(span)))

    def _after_last(self, span: Event) -> Event:
        """Keep events apart, even if something was accepted later than `DELAY` allows."""
        if self._last is None or span.first_frame > self._last.last_frame:
            return span
        first = min(self._last.last_frame + 1, span.last_frame)
        return replace(span, start=min(self._last.end, span.end), first_frame=first)

    def _span_if_certain(self, tracklet: Tracklet, frame: Detections) -> Event | None:
        span, count, last = (
            self._certain.get(tracklet), len(tracklet.observations), tracklet.observations[-1]
        )  # fmt: skip
        if last.index != frame.index or tracklet.shown < frame.time:
            return span
        if span:
            now = Event(frame.time, self._end, frame.index, frame.index, frame.area, last.blob.box)
            return merge(span, now)
        if count < _JUDGE_EACH or count % _JUDGE_STEP == 0:
            verdict = self._finder.filter.judge(tracklet)
            if verdict.track and verdict.certain:
                tracklet.identity = self._new_identity()
                return self._after_last(self._finder.span(verdict.track, self._end))
        return None

    def _advance(self, settings: Settings, *, final: bool) -> list[EventUpdate]:
        """Announce and end the earliest events, as far as they are known."""
        updates: list[EventUpdate] = []
        while event := self._earliest(settings):
            over = final or self._is_over(event, settings)
            if self.under_way:
                self.under_way = self.under_way._replace(event=event)
            elif self._counts(event, settings) and (start := self._start(event, settings)):
                self._counters.events += 1
                self.under_way = EventStarted(self._counters.events, start)
                updates.append(self.under_way)
            elif not over or self._counts(event, settings):
                break
            updates += self._report(event)
            if not over:
                break
            if self.under_way:
                self._last, self._was_cut = rounded(event), False
                updates.append(EventEnded(self.under_way.number, self._last, self._objects))
            self.under_way, self._reported, self._objects = None, None, 0
        return updates

    def _earliest(self, settings: Settings) -> Event | None:
        spans = [*(found.span for found in self._unreported), *self._certain.values()]
        spans += [self._reported] if self._reported else []
        event = next(merge_spans(spans, settings.event_gap), None)
        if self.under_way and not (event and event.first_frame <= self.under_way.event.last_frame):
            return self.under_way.event  # its object was rejected after all, but it was announced
        return event

    def _counts(self, event: Event, settings: Settings) -> bool:
        if self._was_cut and self._last and joins(self._last, event.first_frame, event.start, 1.0):
            return True
        return long_enough(event, settings)

    def _start(self, event: Event, settings: Settings) -> Event | None:
        """The event with what may yet join its start, or None if an earlier event may yet come."""
        finder = self._finder
        earlier = (t for t in finder.live if t.observations[0].index < event.first_frame)
        tracks = [*finder.filter.waiting, *(finder.filter.judge(t).track for t in earlier)]
        spans = [
            self._after_last(finder.span(track, self._end))
            for track in tracks
            if track and track.first_frame < event.first_frame
        ]
        first, *others = merge_spans([*spans, event], settings.event_gap)
        return None if others else first

    def _is_over(self, event: Event, settings: Settings) -> bool:
        if any(span.first_frame <= event.last_frame for span in self._certain.values()):
            return False
        undecided = self._finder.undecided
        if undecided is None or self._time - event.end > settings.event_gap + DELAY:
            undecided = self._index + 1, self._time
        return not joins(event, *undecided, settings.event_gap)

    def _report(self, event: Event) -> list[TrackEnded]:
        """Take the finished tracks that belong to `event` out of the unreported ones."""
        own = [found for found in self._unreported if found.span.first_frame <= event.last_frame]
        self._unreported = [f for f in self._unreported if f.span.first_frame > event.last_frame]
        for _, span in own:
            self._reported = merge(self._reported, span) if self._reported else span
        self._objects += len(own)
        number = self.under_way.number if self.under_way else None
        return [TrackEnded(number, track, span.end) for track, span in own]

    def _new_identity(self) -> int:
        self._counters.objects += 1
        return self._counters.objects
