"""Events while they go on: each is announced as soon as one of its objects is beyond doubt."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import NamedTuple

from bgmodel.imaging import Size, around
from bgmodel.settings import Settings
from bgmodel.tracking.blobs import Activity
from bgmodel.tracking.crossings import Crossing
from bgmodel.tracking.events import Event
from bgmodel.tracking.following import Trail
from bgmodel.tracking.judging import ObjectFinder
from bgmodel.tracking.tracks import Track, track_of

LONGEST_EVENT = 600.0  # seconds, after which it is cut, so that a kill loses little
_EACH_LOOK, _LOOK_STEP = 30, 10  # a trail is judged at so many sightings, and then at every so many
_RECENT = 100  # sightings


@dataclass
class Counts:
    """How many of each there have been. The next is numbered from here."""

    frames: int = 0
    events: int = 0
    objects: int = 0


class Begun(NamedTuple):
    number: int
    event: Event


class Ended(NamedTuple):
    number: int
    event: Event
    objects: int


class Passed(NamedTuple):
    """An object has left. `number` is its event's, unless that was too short to count."""

    number: int | None
    track: Track
    end: float
    crossings: Sequence[Crossing] = ()


Happening = Begun | Ended | Passed


@dataclass
class _Open:
    event: Event
    number: int | None = None
    objects: set[int] = field(default_factory=set)
    held: list[Passed] = field(default_factory=list)  # until the event has a number


class Unfolding:
    """Takes every frame, in order."""

    def __init__(self, size: Size, counts: Counts) -> None:
        self._finder, self._counts = ObjectFinder(size), counts
        self._open: _Open | None = None
        self._last: Ended | None = None
        self._time, self._step = 0.0, 0.0  # of the last frame, and since the one before

    @property
    def busy(self) -> bool:
        return self._open is not None

    @property
    def under_way(self) -> Begun | None:
        """The event that has been announced and is not over, as far as it has come."""
        current = self._open
        return Begun(current.number, current.event) if current and current.number else None

    def present(self) -> list[Track]:
        """The last moments of each object that is in view."""
        seen = (
            t
            for t in self._finder.live
            if t.identity and t.sightings[-1].time == self._time == t.shown
        )
        return [track_of(replace(trail, sightings=trail.sightings[-_RECENT:])) for trail in seen]

    def see(self, frame: Activity, settings: Settings) -> list[Happening]:
        self._step, self._time = min(frame.time - self._time, 1.0), frame.time
        happened = self._pass(self._finder.see(frame), settings)
        for trail in self._finder.live:
            self._look_at(trail, frame)
        ages = [frame.time - trail.sightings[0].time for trail in self._finder.live]
        if max([*ages, frame.time - self._open.event.start if self._open else 0]) > LONGEST_EVENT:
            return [*happened, *self.finish(settings)]
        happened += self._announce(settings)
        going_on = any(trail.identity for trail in self._finder.live)
        if self._open and not going_on and frame.time - self._open.event.end >= settings.event_gap:
            happened += self._close()
        return happened

    def finish(self, settings: Settings) -> list[Happening]:
        """End whatever is under way. More frames may follow."""
        return [
            *self._pass(self._finder.finish(), settings),
            *self._announce(settings),
            *self._close(),
        ]

    def _look_at(self, trail: Trail, frame: Activity) -> None:
        count, last = len(trail.sightings), trail.sightings[-1]
        if last.index != frame.index or trail.shown < frame.time:
            return
        if trail.identity:
            time, index = frame.time, frame.index
            now = Event(time, time + self._step, index, index, frame.area, last.blob.box)
            self._extend(now, trail.identity)
        elif (count < _EACH_LOOK or count % _LOOK_STEP == 0) and (
            track := self._finder.so_far(trail)
        ):
            trail.identity = self._new_identity()
            self._extend(self._visit(track, frame.area), trail.identity)

    def _pass(self, tracks: list[Track], settings: Settings) -> list[Happening]:
        happened: list[Happening] = []
        for track in tracks:
            visit, last = self._visit(track, 0), self._last
            track = replace(track, identity=track.identity or self._new_identity())
            ours = self._open and track.identity in self._open.objects
            if last and not ours and visit.start < last.event.end + settings.event_gap:
                happened.append(Passed(last.number, track, visit.end))  # it was judged only now
                continue
            self._extend(visit, track.identity).held.append(Passed(None, track, visit.end))
        return happened

    def _visit(self, track: Track, area: float) -> Event:
        start, end = float(track.times[0]), float(track.times[-1]) + self._step
        return Event(start, end, track.first_frame, track.last_frame, area, track.box)

    def _extend(self, visit: Event, identity: int) -> _Open:
        if self._open is None:
            if self._last:  # no two events overlap
                before = self._last.event
                first = min(max(visit.first_frame, before.last_frame + 1), visit.last_frame)
                visit = replace(visit, start=max(visit.start, before.end), first_frame=first)
            self._open = _Open(visit)
        event = self._open.event
        self._open.event = replace(
            event,
            end=max(event.end, visit.end),
            last_frame=max(event.last_frame, visit.last_frame),
            peak_area=max(event.peak_area, visit.peak_area),
            box=around(event.box, visit.box),
        )
        self._open.objects.add(identity)
        return self._open

    def _announce(self, settings: Settings) -> list[Happening]:
        current, happened = self._open, list[Happening]()
        if (
            current
            and not current.number
            and current.event.end - current.event.start >= settings.min_event
        ):
            current.number = self._counts.events = self._counts.events + 1
            happened.append(Begun(current.number, current.event))
        if current and current.number:
            happened += [each._replace(number=current.number) for each in current.held]
            current.held = []
        return happened

    def _close(self) -> list[Happening]:
        current, self._open = self._open, None
        if current is None or current.number is None:
            return [*current.held] if current else []
        self._last = Ended(current.number, current.event, len(current.objects))
        return [self._last]

    def _new_identity(self) -> int:
        self._counts.objects += 1
        return self._counts.objects
