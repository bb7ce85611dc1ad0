"""Tracking objects through searched chunks, which become ready in any order.

A pass is a row of chunks that one `TrackFinder` has seen. A pass that reaches another goes on
through it, and replaces its objects. So the last pass covers everything, whatever the order was.
"""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, field, replace
from functools import partial

import numpy as np

from bgmodel.engine.orders import Order
from bgmodel.imaging import Size
from bgmodel.results.findings import Findings
from bgmodel.results.nuisances import NuisanceBatch
from bgmodel.results.objects import stored
from bgmodel.settings import Settings
from bgmodel.store import Store
from bgmodel.tracking import Detections, TrackedObject, TrackFinder
from bgmodel.tracking.tracklets import Tracklet


@dataclass
class _Pass:
    first: int
    stop: int
    finder: TrackFinder
    objects: list[TrackedObject] = field(default_factory=list)
    nuisances: list[NuisanceBatch] = field(default_factory=list)
    parked: dict[Tracklet, TrackedObject] = field(default_factory=dict)  # as they are so far
    unplaced: list[int] = field(default_factory=list)


class TrackPasses:
    """Tracks the chunks that were searched under one `mask_key`, and stores their tracks."""

    def __init__(
        self, settings: Settings, key: str, order: Order, size: Size, store: Store
    ) -> None:
        self._key, self._order, self._size, self._store = key, order, size, store
        self._new_finder = partial(TrackFinder, size, settings.parked_after)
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
        order, new = self._order, _Pass(chunk.start, chunk.start, self._new_finder())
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
        self._keep(current, chunk, found)

        settled = range(current.first, (current.finder.undecided or (current.stop,))[0])
        findings = findings.under(self._key).with_areas(chunk.start, areas)
        covered = range(current.first, current.stop)
        elsewhere = (each for each in findings.nuisances if each.chunk not in covered)
        findings = replace(findings, nuisances=(*elsewhere, *current.nuisances))
        if ends and current.first == order.chunks[0].start:
            return replace(
                findings, objects=tuple(current.objects), untracked=(), complete=True,
                unplaced=current.unplaced,
            )  # fmt: skip
        return findings.with_objects([*current.objects, *current.parked.values()], settled)

    def _keep(self, current: _Pass, chunk: range, found: list[TrackedObject]) -> None:
        finder, before = current.finder, current.parked
        new = [each for each in finder.parked if each not in before]
        objects = [*found, *(finder.found(each, each.until) for each in new)]
        objects = stored(self._store, (replace(each, found_under=self._key) for each in objects))
        current.objects += objects[: len(found)]
        before |= zip(new, objects[len(found) :], strict=True)
        current.parked = {each: before[each] for each in finder.parked}
        if nuisances := finder.take_nuisances():
            batch = NuisanceBatch.stored(self._store, chunk.start, self._size, nuisances)
            current.nuisances.append(batch)
