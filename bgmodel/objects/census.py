"""All the objects of a recording, numbered in the order of their first appearance."""

import pickle
from collections.abc import Iterable, Iterator
from dataclasses import replace

import numpy as np

from bgmodel.imaging import Array, Size
from bgmodel.objects.blobs import Activity
from bgmodel.objects.events import Event
from bgmodel.objects.judging import ObjectFinder
from bgmodel.objects.tracks import Track
from bgmodel.stores import TemporaryStore


class Census:
    """Reads `activities` once: each of `frames`, in order. `edges` are the frames' starts and the
    last one's end, in seconds. The tracks wait on disk.

    Attributes:
        areas: the share of each frame that is foreground.
        visits: for each track, the event that it would be by itself.
    """

    def __init__(
        self, activities: Iterable[Activity], frames: range, edges: Array, size: Size
    ) -> None:
        self.areas = np.zeros(len(frames))
        self._store = TemporaryStore()

        def found() -> Iterator[Track]:
            finder = ObjectFinder(size)
            for activity in activities:
                self.areas[activity.index - frames.start] = activity.area
                yield from finder.see(activity)
            yield from finder.finish()

        visits = []
        for number, track in enumerate(found()):
            self._store[str(number)] = pickle.dumps(track)
            first, stop = track.first_frame - frames.start, track.last_frame + 1 - frames.start
            start, end = edges[[first, stop]].tolist()
            peak = float(self.areas[first:stop].max())
            visits.append(Event(start, end, track.first_frame, track.last_frame, peak, track.box))
        self._order = sorted(range(len(visits)), key=lambda n: (visits[n].start, visits[n].box))
        self.visits = [visits[number] for number in self._order]

    def tracks(self) -> Iterator[Track]:
        return map(self._track, range(len(self.visits)))

    def present(self, frames: range) -> Iterator[list[Track]]:
        """For each of `frames`, the tracks that are in it."""
        coming = (
            self._track(place)
            for place, visit in enumerate(self.visits)
            if visit.last_frame >= frames.start and visit.first_frame < frames.stop
        )
        here: list[Track] = []
        following = next(coming, None)
        for index in frames:
            while following is not None and following.first_frame <= index:
                here, following = [*here, following], next(coming, None)
            here = [track for track in here if track.last_frame >= index]
            yield here

    def _track(self, place: int) -> Track:
        track: Track = pickle.loads(self._store[str(self._order[place])])
        return replace(track, identity=place + 1)
