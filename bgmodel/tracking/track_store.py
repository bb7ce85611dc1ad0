"""All the tracks of a recording, numbered in the order of their first appearance."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from bgmodel.imaging import Array, Size
from bgmodel.settings import Settings
from bgmodel.stores import TemporaryStore
from bgmodel.tracking.detections import Detections
from bgmodel.tracking.events import Event, join_events
from bgmodel.tracking.track_finder import Found, TrackFinder
from bgmodel.tracking.tracks import Track, cut_to, pack_track, span_of, unpack_track


class TrackStore:
    """Keeps only each track's span in memory, and loads the tracks as they are needed.

    `load` fetches a track by its position in the `spans` that were given, and `moves` has the
    periods in which each is not at rest. With `renumber`, they are ordered and numbered from 1.
    """

    def __init__(
        self,
        spans: Sequence[Event],
        moves: Sequence[Sequence[Event]],
        load: Callable[[int], Track],
        *,
        renumber: bool = True,
    ) -> None:
        self._order = list(range(len(spans)))
        if renumber:
            self._order.sort(key=lambda n: (spans[n].start, spans[n].box))
        self.spans = [spans[number] for number in self._order]
        self.moves = [moves[number] for number in self._order]
        self._load, self._renumber = load, renumber
        self._frames = np.reshape([(s.first_frame, s.last_frame) for s in self.spans], (-1, 2))

    def events(self, settings: Settings) -> list[Event]:
        return join_events((move for own in self.moves for move in own), settings)

    def track(self, place: int) -> Track:
        """The one whose span is `spans[place]`."""
        track = self._load(self._order[place])
        return replace(track, identity=place + 1) if self._renumber else track

    def changed(self, changes: Mapping[int, Mapping[str, Any]]) -> "TrackStore":
        """With other values, such as a label or a shared identity, for some of the tracks."""

        def load(place: int) -> Track:
            return replace(self.track(place), **changes.get(place, {}))

        return TrackStore(self.spans, self.moves, load, renumber=False) if changes else self

    def only(self, places: Sequence[int]) -> "TrackStore":
        """The tracks at these places, under their own numbers."""
        spans, moves = [self.spans[n] for n in places], [self.moves[n] for n in places]
        return TrackStore(spans, moves, lambda n: self.track(places[n]), renumber=False)

    def objects(self) -> list[list[int]]:
        """The places of each object's tracks. It has several only if a reviewer joined them."""
        places = defaultdict(list)
        for place, track in enumerate(self.tracks()):
            places[track.identity].append(place)
        return list(places.values())

    def tracks(self, frames: range | None = None) -> Iterator[Track]:
        """Yield all tracks, or the whole of each one that is in some of `frames`."""
        return map(self.track, range(len(self.spans)) if frames is None else self.places_in(frames))

    def moving_in(self, event: Event) -> Iterator[Track]:
        for place in self.places_in(range(event.first_frame, event.last_frame + 1)):
            if any(
                event.first_frame <= m.first_frame <= event.last_frame for m in self.moves[place]
            ):
                yield self.track(place)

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
        places = self.places_in(frames)

        def load(number: int) -> Track:
            return cut_to(self.track(places[number]), frames)

        def cut(span: Event, number: int) -> Event:
            if span.first_frame in frames and span.last_frame in frames:
                return span
            track = cut_to(load(number), range(span.first_frame, span.last_frame + 1))
            own = areas[track.first_frame - frames.start :][: len(track.times)]
            part = span_of(track, min(span.end, end), float(own.max()))
            return replace(part, change=span.change, part=span.part)

        spans = [cut(self.spans[place], n) for n, place in enumerate(places)]
        moves = [
            [
                cut(m, n)
                for m in self.moves[place]
                if m.last_frame >= frames.start and m.first_frame < frames.stop
            ]
            for n, place in enumerate(places)
        ]
        return TrackStore(spans, moves, load, renumber=False)

    def places_in(self, frames: range) -> list[int]:
        firsts, lasts = self._frames.T
        return np.flatnonzero((lasts >= frames.start) & (firsts < frames.stop)).tolist()


def find_tracks(frames: Iterable[Detections], end: float, size: Size) -> TrackStore:
    """Track consecutive frames, the last of which shows until `end`."""
    store, finder = TemporaryStore(), TrackFinder(size)
    spans, moves = list[Event](), list[Sequence[Event]]()

    def keep(found: list[Found]) -> None:
        for track, span, own in found:
            store[str(len(spans))] = pack_track(track)
            spans.append(span)
            moves.append(own)

    for frame in frames:
        keep(finder.update(frame))
    keep(finder.flush(end))
    return TrackStore(spans, moves, lambda number: unpack_track(store[str(number)]))
