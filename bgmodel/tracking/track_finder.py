"""The tracking loop that a run, the window and a watch all use."""

import math
from dataclasses import replace

from bgmodel.imaging import Size
from bgmodel.settings import Settings
from bgmodel.tracking.detections import Detections
from bgmodel.tracking.events import Event
from bgmodel.tracking.joining import join, predecessor
from bgmodel.tracking.nuisances import CERTAIN, Nuisance, Verdict, judge
from bgmodel.tracking.objects import TrackedObject
from bgmodel.tracking.rest import Moment
from bgmodel.tracking.scale import MOMENT, WHILE
from bgmodel.tracking.tracker import follow
from bgmodel.tracking.tracklets import Tracklet
from bgmodel.tracking.tracks import Track, cut_to, moves_of, span_of, track_of
from bgmodel.tracking.traits import Company, Traits, traits_of

LONGEST_STAY = 12 * 3600.0  # seconds for which a thing that has become background is remembered


class TrackFinder:
    """Turns the detections of consecutive frames into objects.

    Call `update` for every frame, and `flush` after the last one.

    Attributes:
        live: the tracklets that are being followed.
        lost: those that have ended, but may yet be continued, or turn out to be weather.
        parked: those that have become background, and are continued if they move again.
    """

    def __init__(
        self, size: Size, parked_after: float = Settings.parked_after,
        longest_stay: float = LONGEST_STAY,
    ) -> None:  # fmt: skip
        self.live: list[Tracklet] = []
        self.lost: list[Tracklet] = []
        self.parked: list[Tracklet] = []
        self._nuisances: list[Nuisance] = []
        self._size, self._parked_after, self._longest_stay = size, parked_after, longest_stay
        self._company = Company()
        self._part, self._began = 0, math.inf  # the time of the part's first frame
        self._time, self._interval = math.inf, 1.0  # of the newest frame, and since the one before

    @property
    def undecided(self) -> Moment | None:
        """The first frame of the earliest thing that may become an object, and is not parked."""
        firsts = [each.observations[0][:2] for each in (*self.live, *self.lost)]
        return Moment(*min(firsts)) if firsts else None

    def update(self, frame: Detections) -> list[TrackedObject]:
        """Take the next frame, and return the objects that are now finished."""
        found = self.flush(frame.time) if frame.part != self._part else []
        if frame.time > self._time and self._began < math.inf:
            self._interval = frame.time - self._time
        for tracklet in self.live:
            tracklet.until = frame.time if tracklet.shown == self._time else tracklet.until
        self._part, self._began, self._time = frame.part, min(self._began, frame.time), frame.time
        if not (frame.blobs or self.live or self.lost or self.parked):
            return found
        ended = follow(self.live, frame, self._size)
        for tracklet in self.live[:]:
            tracklet.there_at_first |= frame.time - self._began < MOMENT / 2
            tracklet.fades_after = self._parked_after / 2
            self._continue(tracklet)
        for tracklet in ended:
            found += self._end(tracklet)
        for waiting, seconds in (self.lost, WHILE), (self.parked, self._longest_stay):
            for tracklet in [each for each in waiting if frame.time - each.shown > seconds]:
                waiting.remove(tracklet)
                found += self._finish(tracklet, frame.time)
        return found

    def flush(self, end: float) -> list[TrackedObject]:
        """Finish everything. `end` is the time at which the last frame stops showing."""
        for tracklet in self.live:
            tracklet.there_at_last = True
            self._company.add(tracklet, self._time)
        found = [o for t in (*self.parked, *self.lost, *self.live) for o in self._finish(t, end)]
        self.live, self.lost, self.parked, self._began = [], [], [], math.inf
        return found

    def take_nuisances(self) -> list[Nuisance]:
        """Return what has been set aside since the last call."""
        taken, self._nuisances = self._nuisances, []
        return taken

    def traits(self, tracklet: Tracklet, track: Track) -> Traits:
        return traits_of(tracklet, track, self._size, self._company, self._time, self._interval)

    def judge(self, tracklet: Tracklet, track: Track | None = None) -> Verdict:
        """Judge a tracklet by its observations so far."""
        return judge(self.traits(tracklet, track or track_of(tracklet)))

    def found(self, tracklet: Tracklet, end: float) -> TrackedObject:
        """Describe a tracklet that is not yet finished. The newest frame shows until `end`."""
        track = track_of(tracklet)
        return TrackedObject.of(track, *self._periods(tracklet, track, end), self._size)

    def _continue(self, new: Tracklet) -> None:
        """Look for its predecessor whenever it has been seen twice as often as before."""
        count, first = len(new.observations), new.observations[0]
        if new.established and new.shown == self._time and count.bit_count() == 1:
            others = (self.lost, self.parked, self.live)
            near = (t for each in others for t in each if t.observations[0].time < first.time)
            if old := predecessor(new, near, self._size):
                next(each for each in others if old in each).remove(old)
                join(old, new)

    def _end(self, tracklet: Tracklet) -> list[TrackedObject]:
        """Finish a tracklet at once, unless something that is still to come may change it."""
        self._company.add(tracklet, self._time)
        gone = tracklet.has_left(self._size) or tracklet.has_receded
        if tracklet.established and not gone:
            (self.parked if tracklet.may_fade(self._time) else self.lost).append(tracklet)
            return []
        verdict = self.judge(tracklet, track := track_of(tracklet))
        if verdict.kept and (verdict.chance < CERTAIN or not gone):
            self.lost.append(tracklet)
            return []
        return self._finish(tracklet, self._time, (track, verdict))

    def _finish(
        self, tracklet: Tracklet, end: float, known: tuple[Track, Verdict] | None = None
    ) -> list[TrackedObject]:
        track, (chance, reason, kept) = known or (t := track_of(tracklet), self.judge(tracklet, t))
        span, moves = self._periods(tracklet, track, end)
        if kept:
            return [TrackedObject.of(track, span, moves, self._size)]
        self._nuisances.append(Nuisance(reason, chance, track, span, moves))
        return []

    def _periods(
        self, tracklet: Tracklet, track: Track, end: float
    ) -> tuple[Event, tuple[Event, ...]]:
        """Return its whole time in view, and its moves."""
        times = [*track.times.tolist(), end if tracklet.shown == self._time else tracklet.until]

        def period(frames: range, change: str) -> Event:
            areas = (each.foreground for each in tracklet.observations if each.index in frames)
            until = times[frames.stop - track.first_frame]
            span = span_of(cut_to(track, frames), until, max(areas, default=0))
            return replace(span, change=change, part=self._part)

        span = period(range(track.first_frame, track.last_frame + 1), "")
        return span, tuple(period(*each) for each in moves_of(track)) if track._rests else (span,)
