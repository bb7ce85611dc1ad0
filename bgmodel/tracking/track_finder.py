"""The tracking loop that a run, the window and a watch all use."""

from collections import deque
from typing import NamedTuple

from bgmodel.imaging import Size
from bgmodel.tracking.detections import Detections
from bgmodel.tracking.events import Event
from bgmodel.tracking.track_filter import TrackFilter
from bgmodel.tracking.tracker import Tracklet, follow
from bgmodel.tracking.tracks import Track, span_of

# Seconds. A thing is accepted or rejected this soon after it appears, unless it stays in view
# without looking like an object.
DELAY = 20.0


class Found(NamedTuple):
    """A finished track, and the event that it would be by itself."""

    track: Track
    span: Event


class TrackFinder:
    """Turns the detections of consecutive frames into tracks.

    Call `update` for every frame, and `flush` after the last one.
    """

    def __init__(self, size: Size) -> None:
        self.live: list[Tracklet] = []
        self.filter = TrackFilter(size)
        self._size = size
        self._frames: deque[tuple[int, float, float]] = deque()  # index, time and foreground area

    @property
    def undecided(self) -> tuple[int, float] | None:
        """The first frame and time of the earliest thing that may still become a track."""
        firsts = [(t.observations[0].index, t.observations[0].time) for t in self.live]
        firsts += [(t.first_frame, float(t.times[0])) for t in self.filter.waiting]
        return min(firsts, default=None)

    def update(self, frame: Detections) -> list[Found]:
        """Take the next frame, and return the tracks that are now finished."""
        if not (frame.blobs or self.live or self.filter.busy):
            return []
        self._frames.append((frame.index, frame.time, frame.area))
        tracks = self.filter.update(follow(self.live, frame, self._size), frame.time)
        found = [Found(track, self.span(track, frame.time)) for track in tracks]
        keep_from = (self.undecided or (frame.index,))[0]
        while self._frames[0][0] < keep_from:
            self._frames.popleft()
        return found

    def flush(self, end: float) -> list[Found]:
        """Finish all tracks. `end` is the time at which the last frame stops showing."""
        ended, self.live = self.live, []
        found = [Found(track, self.span(track, end)) for track in self.filter.flush(ended)]
        self._frames.clear()
        return found

    def span(self, track: Track, end: float) -> Event:
        """The span of a track that is not yet returned. The newest frame shows until `end`."""
        first, stop = track.first_frame, track.last_frame + 1
        peak = 0.0
        for index, time, area in reversed(self._frames):
            if index < first:
                break
            if index >= stop:
                end = time
            else:
                peak = max(peak, area)
        return span_of(track, end, peak)
