"""The tracking loop that a run, the window and a watch all use."""

import math
from collections import deque
from dataclasses import replace

from bgmodel.imaging import Size
from bgmodel.tracking.detections import Detections
from bgmodel.tracking.events import Event
from bgmodel.tracking.objects import TrackedObject
from bgmodel.tracking.rest import Moment
from bgmodel.tracking.track_filter import TrackFilter
from bgmodel.tracking.tracker import follow
from bgmodel.tracking.tracklets import Tracklet
from bgmodel.tracking.tracks import Track, cut_to, moves_of, span_of

# Seconds. A thing is accepted or rejected this soon after it appears, unless it stays in view
# without looking like an object.
DELAY = 20.0
AT_FIRST = 0.5  # seconds; what is seen so soon was there before the footage began


class TrackFinder:
    """Turns the detections of consecutive frames into tracks.

    Call `update` for every frame, and `flush` after the last one.
    """

    def __init__(self, size: Size) -> None:
        self.live: list[Tracklet] = []
        self.filter = TrackFilter(size)
        self._size = size
        self._frames: deque[tuple[int, float, float]] = deque()  # index, time and foreground area
        self._part, self._began = 0, math.inf  # the time of the part's first frame
        self._time = math.inf  # of the newest frame

    @property
    def undecided(self) -> Moment | None:
        """The first frame of the earliest thing that may still become a track."""
        firsts = [t.observations[0][:2] for t in self.live]
        firsts += [(t.first_frame, float(t.times[0])) for t in self.filter.waiting]
        return Moment(*min(firsts)) if firsts else None

    def update(self, frame: Detections) -> list[TrackedObject]:
        """Take the next frame, and return the tracks that are now finished."""
        found = self.flush(frame.time) if frame.part != self._part else []
        self._part, self._began = frame.part, min(self._began, frame.time)
        self.filter.interval, self._time = max(frame.time - self._time, 0), frame.time
        if not (frame.blobs or self.live or self.filter.busy):
            return found
        self._frames.append((frame.index, frame.time, frame.area))
        tracks = self.filter.update(follow(self.live, frame, self._size), frame.time)
        for tracklet in self.live if frame.time - self._began < AT_FIRST else ():
            tracklet.there_at_first = True
        found += [self.found(track, frame.time) for track in tracks]
        keep_from = (self.undecided or frame).index
        while self._frames[0][0] < keep_from:
            self._frames.popleft()
        return found

    def flush(self, end: float) -> list[TrackedObject]:
        """Finish all tracks. `end` is the time at which the last frame stops showing."""
        ended, self.live, self._began = self.live, [], math.inf
        found = [self.found(track, end) for track in self.filter.flush(ended)]
        self._frames.clear()
        return found

    def found(self, track: Track, end: float) -> TrackedObject:
        """Describe a track that is not yet returned. The newest frame shows until `end`."""
        span = self._span(track, end)
        moves = (replace(self._span(cut_to(track, m), end), change=c) for m, c in moves_of(track))
        return TrackedObject.of(track, span, tuple(moves) if track._rests else (span,), self._size)

    def _span(self, track: Track, end: float) -> Event:
        first, stop = track.first_frame, track.last_frame + 1
        peak = 0.0
        for index, time, area in reversed(self._frames):
            if index < first:
                break
            if index >= stop:
                end = time
            else:
                peak = max(peak, area)
        return replace(span_of(track, end, peak), part=self._part)
