"""Tracking objects through searched chunks, which become ready in any order.

A pass is a row of chunks that one `TrackFinder` has seen. A pass that reaches another goes on
through it, and replaces its objects. So the last pass covers everything, whatever the order was.
"""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, field, replace

import numpy as np

from bgmodel.engine.orders import Order
from bgmodel.imaging import Size
from bgmodel.results.findings import Findings
from bgmodel.results.objects import stored
from bgmodel.store import Store
from bgmodel.tracking import Detections, TrackedObject, TrackFinder


@dataclass
class _Pass:
    first: int
    stop: int
    finder: TrackFinder
    objects: list[TrackedObject] = field(default_factory=list)
    unplaced: list[int] = field(default_factory=list)


class TrackPasses:
    """Tracks the chunks that were searched under one `mask_key`, and stores their tracks."""

    def __init__(self, key: str, order: Order, size: Size, store: Store) -> None:
        self._key, self._order, self._size, self._store = key, order, size, store
        self._passes: dict[int, _Pass] = {}  # by the frame at which each stops
        self._seen: set[range] = set()

    @property
    def longest(self) -> range:
        """The frames of the longest pass."""
        return max((range(p.first, p.stop) for p in self._passes.values()), key=len)

    def next_chunk(self, searched: Callable[[range], bool]) -> range | None:
        """Choose a `searched` chunk. A pass begins only where the order of the work does."""
        upcoming = self._order.upcoming()
        new = next((chunk for chunk in upcoming if chunk not in self._seen), None)
        if new and searched(new):
            return new
        following = (chunk for chunk in upcoming if chunk.start in self._passes)
        return next(filter(searched, following), None)

    def track(self, chunk: range, frames: Iterable[Detections], findings: Findings) -> Findings:
        """Return `findings` with the objects of this chunk."""
        order, new = self._order, _Pass(chunk.start, chunk.start, TrackFinder(self._size))
        current, areas, found = self._passes.get(chunk.start, new), np.zeros(len(chunk)), []
        for place, frame in enumerate(frames):
            areas[place] = frame.area
            current.unplaced += [frame.index] * frame.unplaced
            found += current.finder.update(frame)
        if ends := order.complete and chunk == order.chunks[-1]:
            found += current.finder.flush(float(order.index.edges(chunk)[-1]))
        current.stop = chunk.stop
        others = (p for p in self._passes.values() if not current.first <= p.first < current.stop)
        self._passes = {each.stop: each for each in (*others, current)}
        self._seen.add(chunk)
        current.objects += stored(self._store, (replace(o, found_under=self._key) for o in found))

        settled = range(current.first, (current.finder.undecided or (current.stop,))[0])
        findings = findings.under(self._key).with_areas(chunk.start, areas)
        if ends and current.first == order.chunks[0].start:
            return replace(
                findings, objects=tuple(current.objects), untracked=(), complete=True,
                unplaced=current.unplaced,
            )  # fmt: skip
        return findings.with_objects(current.objects, settled)
