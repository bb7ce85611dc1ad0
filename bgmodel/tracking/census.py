"""All the objects of a recording, numbered in the order of their first appearance."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import replace

import numpy as np

from bgmodel.imaging import Array, Size
from bgmodel.stores import TemporaryStore
from bgmodel.tracking.blobs import Activity
from bgmodel.tracking.events import Event
from bgmodel.tracking.judging import ObjectFinder
from bgmodel.tracking.tracks import Track, pack_track, unpack_track


class Census:
    """`visits` are, for each track, the event that it would be by itself. The tracks wait on disk,
    and `load` fetches one by its place in the list that was given.
    """

    def __init__(self, visits: Sequence[Event], load: Callable[[int], Track]) -> None:
        self._order = sorted(range(len(visits)), key=lambda n: (visits[n].start, visits[n].box))
        self.visits = [visits[number] for number in self._order]
        self._load = load
        self._spans = np.reshape([(v.first_frame, v.last_frame) for v in self.visits], (-1, 2))

    def tracks(self) -> Iterator[Track]:
        return map(self._track, range(len(self.visits)))

    def present(self, frames: range) -> Iterator[list[Track]]:
        """For each of `frames`, the tracks that are in it."""
        firsts, lasts = self._spans.T
        places = np.flatnonzero((lasts >= frames.start) & (firsts < frames.stop))
        coming = map(self._track, places.tolist())
        here: list[Track] = []
        following = next(coming, None)
        for index in frames:
            while following is not None and following.first_frame <= index:
                here, following = [*here, following], next(coming, None)
            here = [track for track in here if track.last_frame >= index]
            yield here

    def _track(self, place: int) -> Track:
        return replace(self._load(self._order[place]), identity=place + 1)


def take_census(
    activities: Iterable[Activity], frames: range, edges: Array, size: Size
) -> tuple[Census, Array]:
    """Also the share of each frame that is foreground.

    `activities` are those of `frames`, in order. `edges` are the frames' starts and the last one's
    end, in seconds.
    """
    areas, store, finder = np.zeros(len(frames)), TemporaryStore(), ObjectFinder(size)
    visits: list[Event] = []

    def found() -> Iterator[Track]:
        for activity in activities:
            areas[activity.index - frames.start] = activity.area
            yield from finder.see(activity)
        yield from finder.finish()

    for track in found():
        store[str(len(visits))] = pack_track(track)
        first, stop = track.first_frame - frames.start, track.last_frame + 1 - frames.start
        visits.append(visit_of(track, edges[first : stop + 1], areas[first:stop]))
    return Census(visits, lambda number: unpack_track(store[str(number)])), areas


def visit_of(track: Track, edges: Array, areas: Array) -> Event:
    """`edges` and `areas` are those of its own frames."""
    start, end, peak = float(edges[0]), float(edges[-1]), float(areas.max())
    return Event(start, end, track.first_frame, track.last_frame, peak, track.box)
