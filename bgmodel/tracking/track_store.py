"""All the tracks of a recording, numbered in the order of their first appearance."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import replace

import numpy as np

from bgmodel.imaging import Array, Size
from bgmodel.stores import TemporaryStore
from bgmodel.tracking.detections import Detections
from bgmodel.tracking.events import Event
from bgmodel.tracking.track_finder import Found, TrackFinder
from bgmodel.tracking.tracks import Track, cut_to, pack_track, span_of, unpack_track


class TrackStore:
    """Keeps only each track's span in memory, and loads the tracks as they are needed.

    `load` fetches a track by its position in the `spans` that were given. With `renumber`, the
    tracks are put in order and numbered from 1.
    """

    def __init__(
        self, spans: Sequence[Event], load: Callable[[int], Track], *, renumber: bool = True
    ) -> None:
        self._order = list(range(len(spans)))
        if renumber:
            self._order.sort(key=lambda n: (spans[n].start, spans[n].box))
        self.spans = [spans[number] for number in self._order]
        self._load, self._renumber = load, renumber
        self._frames = np.reshape([(s.first_frame, s.last_frame) for s in self.spans], (-1, 2))

    def tracks(self, frames: range | None = None) -> Iterator[Track]:
        """Yield all tracks, or the whole of each one that is in some of `frames`."""
        return map(self._track, range(len(self.spans)) if frames is None else self._in(frames))

    def present(self, frames: range) -> Iterator[list[Track]]:
        """For each of `frames`, yield the tracks that are in it."""
        coming = self.tracks(frames)
        here: list[Track] = []
        following = next(coming, None)
        for index in frames:
            while following is not None and following.first_frame <= index:
                here, following = [*here, following], next(coming, None)
            here = [track for track in here if track.last_frame >= index]
            yield here

    def within(self, frames: range, end: float, areas: Array) -> "TrackStore":
        """Cut the tracks to `frames`, which show until `end` and have these foreground `areas`.

        The tracks keep their numbers.
        """
        places = self._in(frames)

        def load(number: int) -> Track:
            return cut_to(self._track(places[number]), frames)

        spans = [self.spans[place] for place in places]
        for number, span in enumerate(spans):
            if span.first_frame not in frames or span.last_frame not in frames:
                track = load(number)
                own = areas[track.first_frame - frames.start :][: len(track.times)]
                spans[number] = span_of(track, min(span.end, end), float(own.max()))
        return TrackStore(spans, load, renumber=False)

    def _in(self, frames: range) -> list[int]:
        firsts, lasts = self._frames.T
        return np.flatnonzero((lasts >= frames.start) & (firsts < frames.stop)).tolist()

    def _track(self, place: int) -> Track:
        track = self._load(self._order[place])
        return replace(track, identity=place + 1) if self._renumber else track


def find_tracks(frames: Iterable[Detections], end: float, size: Size) -> TrackStore:
    """Track consecutive frames, the last of which shows until `end`."""
    store, finder, spans = TemporaryStore(), TrackFinder(size), list[Event]()

    def keep(found: list[Found]) -> None:
        for track, span in found:
            store[str(len(spans))] = pack_track(track)
            spans.append(span)

    for frame in frames:
        keep(finder.update(frame))
    keep(finder.flush(end))
    return TrackStore(spans, lambda number: unpack_track(store[str(number)]))
