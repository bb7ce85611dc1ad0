"""Tells a watch's `EventBuilder` what moves and what may yet come, while the frames arrive.

An event is announced as soon as one of its objects is certain, and moves. It ends when nothing that
is still undecided could join it, and is then the event that a recording would have.
"""

from dataclasses import replace
from functools import partial

from bgmodel.imaging import Size
from bgmodel.settings import Settings
from bgmodel.tracking.detections import Detections
from bgmodel.tracking.event_builder import Counters, EventBuilder, EventUpdate
from bgmodel.tracking.events import Event, joins, merge, merge_spans
from bgmodel.tracking.nuisances import CERTAIN
from bgmodel.tracking.objects import TrackedObject
from bgmodel.tracking.track_finder import TrackFinder
from bgmodel.tracking.tracklets import Observation, Tracklet
from bgmodel.tracking.tracks import Track, track_of

LONGEST_EVENT = 600.0  # seconds beyond `min_event`; it is then cut, so that its clip gets closed
DELAY = 20.0  # seconds for which something that is undecided can keep an event from ending


class EventStream:
    """Call `update` for every frame, in order, and `flush` where the frames break off."""

    def __init__(
        self, size: Size, counters: Counters, parked_after: float = Settings.parked_after
    ) -> None:
        self.builder, self._size, self._counters = EventBuilder(counters), size, counters
        self.doubtful = 0  # how many of the nuisances were
        # Counts wait for every object, so a parked one is remembered only for a while.
        self._finder = TrackFinder(size, parked_after, LONGEST_EVENT)
        self._certain: dict[Tracklet, Event | None] = {}  # live objects, and their moves so far
        self._firsts: dict[Tracklet, Observation] = {}  # of those
        self._rested: dict[int, int] = {}  # by number: how many moves the builder has
        self._index, self._time, self._end = 0, 0.0, 0.0  # of the newest frame

    @property
    def tracklets(self) -> list[Tracklet]:
        """Everything that is being followed, object or not."""
        return [*self._finder.live, *self._finder.lost, *self._finder.parked]

    def present(self) -> list[Track]:
        """The last moments of each object that is in view."""
        seen = (t for t in self._certain if t.observations[-1].time == self._time == t.shown)
        return [track_of(replace(t, observations=t.observations[-100:])) for t in seen]

    @property
    def settled(self) -> float:
        """The time before which every object has been reported."""
        waiting = (each.span.start for each in self.builder.waiting)
        return min([self._end, *waiting, *(t.observations[0].time for t in self.tracklets)])

    def update(self, frame: Detections, settings: Settings) -> list[EventUpdate]:
        self._end = frame.time + min(frame.time - self._time, 1.0)
        self._index, self._time = frame.index, frame.time
        self._finished(self._finder.update(frame), settings)
        # A tracklet that has been joined to an earlier one is described anew.
        self._certain = {
            t: move for t, move in self._certain.items() if self._firsts[t] is t.observations[0]
        }
        self._certain = {
            tracklet: self._move_so_far(tracklet, frame)
            for tracklet in self.tracklets
            if tracklet in self._certain or self._is_certain(tracklet, frame)
        }
        self._firsts = {each: each.observations[0] for each in self._certain}
        starts = [t.observations[0].time for t in self._finder.live if not t.rests.all]
        starts += [self.builder.under_way.event.start] if self.builder.under_way else []
        if frame.time - min(starts, default=frame.time) > LONGEST_EVENT + settings.min_event:
            going_on, updates = any(self._certain.values()), self.flush(settings)
            self.builder.was_cut = going_on
            return updates
        ongoing = list(filter(None, self._certain.values()))
        ahead = partial(self._is_over, settings), partial(self._start, settings)
        return list(self.builder.advance(settings, ongoing, *ahead))

    def flush(self, settings: Settings) -> list[EventUpdate]:
        """End whatever is under way. More frames may follow."""
        self._finished(self._finder.flush(self._end), settings)
        self._certain = {}
        return list(self.builder.advance(settings))

    def _finished(self, objects: list[TrackedObject], settings: Settings) -> None:
        counts = self._counters.set_aside
        for nuisance in self._finder.take_nuisances():
            if settings.keep_all:
                objects.append(nuisance.restored(self._size))
            else:
                counts[nuisance.reason] = counts.get(nuisance.reason, 0) + 1
                self.doubtful += nuisance.is_doubtful
        for each in objects:
            self._take(replace(each, number=each.number or self._new_identity()), final=True)

    def _take(self, found: TrackedObject, *, final: bool) -> None:
        """Give the builder those moves that it was not given while the object was at rest."""
        new = found.moves[self._rested.pop(found.number, 0) :]
        self.builder.add(list(map(self._after_last, new)), found, final=final)
        if not final:
            self._rested[found.number] = len(found.moves)

    def _after_last(self, span: Event) -> Event:
        """Keep events apart, even if something was accepted later than `DELAY` allows."""
        if (last := self.builder.last) is None or span.first_frame > last.last_frame:
            return span
        first = min(last.last_frame + 1, span.last_frame)
        return replace(span, start=min(last.end, span.end), first_frame=first)

    def _is_certain(self, tracklet: Tracklet, frame: Detections) -> bool:
        count = len(tracklet.observations)
        due = tracklet.shown == frame.time and count > 2 and (count < 30 or count % 10 == 0)
        if due and not tracklet.identity and self._finder.judge(tracklet).chance >= CERTAIN:
            tracklet.identity = self._new_identity()
        return bool(tracklet.identity)

    def _move_so_far(self, tracklet: Tracklet, frame: Detections) -> Event | None:
        """Up to the last frame in which it surely moved. None while it may be at rest."""
        move, rests = self._certain.get(tracklet), tracklet.rests
        index, time = rests.still_since
        unmoved = rests.resting or (
            tracklet.there_at_first and index == tracklet.observations[0].index
        )
        if tracklet not in self._certain or (move is None) != unmoved:
            found = self._finder.found(tracklet, self._end)
            ended = found.moves if rests.resting else found.moves[:-1]
            self._take(replace(found, moves=ended), final=False)
            if unmoved:
                return None
            move = self._after_last(found.moves[-1])
            if index < frame.index:
                move = replace(
                    move, end=max(time, move.start), last_frame=max(index, move.first_frame)
                )
        if move and index == frame.index and tracklet.shown == frame.time:
            box = tracklet.observations[-1].blob.box
            return merge(move, Event(time, self._end, index, index, frame.area, box))
        return move

    def _start(self, settings: Settings, event: Event) -> Event | None:
        """The event with what may yet join its start, or None if an earlier event may yet come."""
        if self._time - event.start > DELAY + settings.min_event:
            return event
        finder, spans = self._finder, list[Event]()
        for tracklet in self.tracklets:
            known = tracklet in self._certain and (
                self._certain[tracklet] or tracklet not in finder.lost
            )
            if known or tracklet.observations[0].index >= event.first_frame:
                continue
            if settings.keep_all or finder.judge(tracklet).kept:
                *moves, last = finder.found(tracklet, self._end).moves or [event]
                # If it keeps still, this move will turn out to have ended.
                index, time = tracklet.rests.still_since
                if tracklet in finder.live and last.first_frame <= index < last.last_frame:
                    last = replace(last, end=time, last_frame=index)
                spans += (self._after_last(m) for m in (*moves, last) if m.start < event.start)
        first, *others = merge_spans(
            sorted([*spans, event], key=lambda e: e.start), settings.event_gap
        )
        return None if others else first

    def _is_over(self, settings: Settings, event: Event) -> bool:
        if any(move and move.first_frame <= event.last_frame for move in self._certain.values()):
            return False
        # Whatever is undecided may begin a move, and so may an object at rest that stirs.
        firsts: list[tuple[int, float]] = []
        for tracklet in self.tracklets:
            if tracklet not in self._certain or not tracklet.rests.all:
                firsts.append(tracklet.observations[0][:2])
            elif tracklet.rests.resting and tracklet.rests.stirring_since:
                firsts.append(tracklet.rests.stirring_since)
        if not firsts or self._time - event.end > settings.event_gap + DELAY:
            firsts = [(self._index + 1, self._time)]
        return not joins(event, *min(firsts), settings.event_gap)

    def _new_identity(self) -> int:
        self._counters.objects += 1
        return self._counters.objects
