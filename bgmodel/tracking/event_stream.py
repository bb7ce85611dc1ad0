"""Building events while the frames still come, for a watch.

An event is announced as soon as one of its objects is certain, and moves. It ends when nothing that
is still undecided could join it, and is then the event that `join_events` gives for a recording.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

from bgmodel.imaging import Size
from bgmodel.settings import Settings
from bgmodel.tracking.crossings import Crossing
from bgmodel.tracking.detections import Detections
from bgmodel.tracking.events import Event, joins, long_enough, merge, merge_spans, rounded
from bgmodel.tracking.track_finder import DELAY, Found, TrackFinder
from bgmodel.tracking.tracklets import Tracklet
from bgmodel.tracking.tracks import Track, track_of
from bgmodel.tracking.zones import Stay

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
    """An object has left or, unless it is `final`, has come to rest.

    `number` is that of its first event, or None if it had none that was long enough to count.
    """

    number: int | None
    track: Track
    end: float
    final: bool = True
    crossings: Sequence[Crossing] = ()
    stays: Sequence[Stay] = ()


EventUpdate = EventStarted | EventEnded | TrackEnded


class _Move(NamedTuple):
    """A finished period of motion, and the news to give once its event is known."""

    span: Event
    news: TrackEnded


class EventStream:
    """Call `update` for every frame, in order, and `flush` where the frames break off.

    `under_way` is the event that has been announced and has not ended, as far as it has come.
    """

    def __init__(self, size: Size, counters: Counters) -> None:
        self.under_way: EventStarted | None = None
        self._finder, self._counters = TrackFinder(size), counters
        self._unreported: list[_Move] = []  # those whose event has no number yet
        self._reported: Event | None = None  # the finished moves of `under_way`, merged
        self._objects: set[int] = set()  # whose moves those are
        self._certain: dict[Tracklet, Event | None] = {}  # live objects, and their moves so far
        self._rested: dict[int, int] = {}  # by identity: how many moves have been taken
        self._numbers: dict[int, int | None] = {}  # and in which event the first of them lies
        self._gone: list[TrackEnded] = []  # objects that have ended at rest
        self._last: Event | None = None
        self._was_cut = False
        self._index, self._time, self._end = 0, 0.0, 0.0  # of the newest frame

    @property
    def tracklets(self) -> list[Tracklet]:
        """Everything that is being followed, object or not."""
        return self._finder.live

    def present(self) -> list[Track]:
        """The last moments of each object that is in view."""
        seen = (t for t in self._certain if t.observations[-1].time == self._time == t.shown)
        return [track_of(replace(t, observations=t.observations[-_RECENT:])) for t in seen]

    @property
    def settled(self) -> float:
        """The time before which every object has been reported."""
        news = [*self._gone, *(move.news for move in self._unreported)]
        waiting = (float(each.track.times[0]) for each in news)
        return min([self._end, *waiting, *(self._finder.undecided or ())[1:]])

    def update(self, frame: Detections, settings: Settings) -> list[EventUpdate]:
        self._end = frame.time + min(frame.time - self._time, 1.0)
        self._index, self._time = frame.index, frame.time
        self._finished(self._finder.update(frame))
        self._certain = {
            tracklet: self._move_so_far(tracklet, frame)
            for tracklet in self._finder.live
            if tracklet in self._certain or self._is_certain(tracklet, frame)
        }
        starts = [t.observations[0].time for t in self._finder.live if not t.rests.all]
        starts += [self.under_way.event.start] if self.under_way else []
        if frame.time - min(starts, default=frame.time) > LONGEST_EVENT + settings.min_event:
            going_on, updates = any(self._certain.values()), self.flush(settings)
            self._was_cut = going_on
            return updates
        return self._advance(settings, final=False)

    def flush(self, settings: Settings) -> list[EventUpdate]:
        """End whatever is under way. More frames may follow."""
        self._finished(self._finder.flush(self._end))
        self._certain = {}
        return self._advance(settings, final=True)

    def _finished(self, tracks: list[Found]) -> None:
        for found in tracks:
            track = replace(found.track, identity=found.track.identity or self._new_identity())
            self._take(found._replace(track=track), final=True)

    def _take(self, found: Found, *, final: bool) -> None:
        """Queue the moves of a track that have not been taken while it was at rest."""
        track, span, moves = found
        new = moves[self._rested.pop(track.identity, 0) :]
        news = TrackEnded(None, track, span.end, final=False)
        self._unreported += [_Move(self._after_last(move), news) for move in new]
        if not final:
            self._rested[track.identity] = len(moves)
        elif new:
            self._unreported[-1] = self._unreported[-1]._replace(news=news._replace(final=True))
        else:
            self._gone.append(news._replace(final=True))

    def _after_last(self, span: Event) -> Event:
        """Keep events apart, even if something was accepted later than `DELAY` allows."""
        if self._last is None or span.first_frame > self._last.last_frame:
            return span
        first = min(self._last.last_frame + 1, span.last_frame)
        return replace(span, start=min(self._last.end, span.end), first_frame=first)

    def _is_certain(self, tracklet: Tracklet, frame: Detections) -> bool:
        count = len(tracklet.observations)
        if tracklet.shown == frame.time and (count < _JUDGE_EACH or count % _JUDGE_STEP == 0):
            verdict = self._finder.filter.judge(tracklet)
            if verdict.track and verdict.certain:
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
            found = self._finder.found(track_of(tracklet), self._end)
            ended = found.moves if rests.resting else found.moves[:-1]
            self._take(found._replace(moves=ended), final=False)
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
                updates.append(EventEnded(self.under_way.number, self._last, len(self._objects)))
            self.under_way, self._reported, self._objects = None, None, set()
        waiting = {move.news.track.identity for move in self._unreported}
        for news in [each for each in self._gone if each.track.identity not in waiting]:
            self._gone.remove(news)
            updates.append(news._replace(number=self._numbers.pop(news.track.identity, None)))
        return updates

    def _earliest(self, settings: Settings) -> Event | None:
        spans = [*(move.span for move in self._unreported), *filter(None, self._certain.values())]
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
        doubtful = (t for t in finder.live if t not in self._certain)
        earlier = (t for t in doubtful if t.observations[0].index < event.first_frame)
        tracks = [*finder.filter.waiting, *(finder.filter.judge(t).track for t in earlier)]
        spans = [
            self._after_last(move)
            for track in filter(None, tracks)
            for move in finder.found(track, self._end).moves
            if move.first_frame < event.first_frame
        ]
        first, *others = merge_spans([*spans, event], settings.event_gap)
        return None if others else first

    def _is_over(self, event: Event, settings: Settings) -> bool:
        if any(move and move.first_frame <= event.last_frame for move in self._certain.values()):
            return False
        # Whatever is undecided may begin a move, and so may an object at rest that stirs.
        firsts = [(t.first_frame, float(t.times[0])) for t in self._finder.filter.waiting]
        for tracklet in self._finder.live:
            if tracklet not in self._certain or not tracklet.rests.all:
                firsts.append(tracklet.observations[0][:2])
            elif tracklet.rests.resting and tracklet.rests.stirring_since:
                firsts.append(tracklet.rests.stirring_since)
        if not firsts or self._time - event.end > settings.event_gap + DELAY:
            firsts = [(self._index + 1, self._time)]
        return not joins(event, *min(firsts), settings.event_gap)

    def _report(self, event: Event) -> Iterator[TrackEnded]:
        """Take the finished moves that belong to `event` out of the unreported ones."""
        own = [move for move in self._unreported if move.span.first_frame <= event.last_frame]
        self._unreported = [m for m in self._unreported if m.span.first_frame > event.last_frame]
        for span, news in own:
            self._reported = merge(self._reported, span) if self._reported else span
            self._objects.add(identity := news.track.identity)
            number = self._numbers.pop(identity, None) or (self.under_way and self.under_way.number)
            if not news.final:
                self._numbers[identity] = number
            yield news._replace(number=number)

    def _new_identity(self) -> int:
        self._counters.objects += 1
        return self._counters.objects
