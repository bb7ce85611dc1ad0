"""Tracking objects through searched chunks, which become ready in any order.

A pass is a row of chunks that one `TrackFinder` has seen. A pass that reaches another goes on
through it, and replaces its tracks. So the last pass covers everything, and has a run's tracks.
"""

import itertools
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field, replace

import numpy as np

from bgmodel.engine.chunks import GrowingChunks
from bgmodel.imaging import Size
from bgmodel.review.document import Document
from bgmodel.review.visits import Visit, VisitLog
from bgmodel.tracking import Detections, TrackFinder, pack_track

_numbers = itertools.count(1)


@dataclass
class _Pass:
    first: int
    stop: int
    finder: TrackFinder
    unplaced: list[int] = field(default_factory=list)
    number: int = field(default_factory=lambda: next(_numbers))


class TrackPasses:
    """Tracks the chunks that were searched under one `mask_key`, and stores what it finds."""

    def __init__(self, key: str, chunks: GrowingChunks, size: Size, document: Document) -> None:
        self.key = key
        self._chunks, self._size, self._document = chunks, size, document
        self._passes: list[_Pass] = []  # in order of time
        self._seen: set[range] = set()

    @property
    def longest(self) -> range:
        """The frames of the longest pass."""
        return max((range(p.first, p.stop) for p in self._passes), key=len, default=range(0))

    def next_chunk(
        self, focus: int, searched: Callable[[range], bool], coming: Callable[[range], bool]
    ) -> range | None:
        """Choose a `searched` chunk. No pass begins just after a chunk that is `coming`."""
        ready = [c for each in self._passes if (c := self._chunks.at(each.stop)) and searched(c)]
        for chunk in self._chunks.starting_at(focus):
            if chunk not in self._seen and searched(chunk):
                before = self._chunks.at(chunk.start - 1)
                if chunk in ready or not (before and coming(before)):
                    return chunk
        return ready[0] if ready else None

    def track(self, chunk: range, frames: Iterable[Detections], log: VisitLog) -> VisitLog:
        """Return `log` with the objects of this chunk."""
        current = self._pass_up_to(chunk)
        found, areas = [], np.zeros(len(chunk))
        for place, frame in enumerate(frames):
            areas[place] = frame.area
            current.unplaced += [frame.index] * frame.unplaced
            found += current.finder.update(frame)
        current.stop = chunk.stop
        self._seen.add(chunk)
        ends = self._chunks.complete and chunk == self._chunks.all[-1]
        if ends:
            found += current.finder.flush(float(self._chunks.edges(chunk)[-1]))

        visits = {Visit.of_track(each, self.key, self._size): each.track for each in found}
        if visits:
            self._document.update({str(v.track): pack_track(track) for v, track in visits.items()})
        settled = range(current.first, (current.finder.undecided or (current.stop,))[0])
        log = log.with_areas(chunk.start, areas).with_visits(current.number, settled, visits)
        if ends and current.first == self._chunks.all[0].start:
            own = tuple(visit for visit in log.visits if visit.run == current.number)
            return replace(log, visits=own, complete=True, unplaced=tuple(current.unplaced))
        return log

    def _pass_up_to(self, chunk: range) -> _Pass:
        found = next((each for each in self._passes if each.stop == chunk.start), None)
        found = found or _Pass(chunk.start, chunk.start, TrackFinder(self._size))
        others = (each for each in self._passes if each is not found and each.first != chunk.start)
        self._passes = sorted([found, *others], key=lambda each: each.first)
        return found
