"""What is known so far of a recording's objects, in whatever order its parts were searched."""

import io
import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, Self

import numpy as np

from bgmodel.imaging import Array
from bgmodel.results.marks import ObjectMark
from bgmodel.results.nuisances import NuisanceBatch, restored
from bgmodel.results.objects import event_entry, object_entry, read_events, read_objects
from bgmodel.store import Store
from bgmodel.tracking import Event, ObjectTable, TrackedObject

UNSEARCHED, STALE, FRESH = range(3)
_AS_JSON = "key", "complete", "start", "end", "warnings", "unplaced", "problems"


@dataclass(frozen=True, eq=False)
class Findings:
    """Never changed, so that any thread can read one while the next is made.

    Attributes:
        untracked: events from an earlier release's results, whose tracks may be unknown.
        areas: the share of each frame that is foreground, from the first as far as it is known.
        states: `UNSEARCHED`, `STALE` or `FRESH`, for each of those frames.
        key: the `mask_key` of the fresh frames.
        complete: nothing is left to search under that key, from `start` to `end` in seconds.
        unplaced: the frames that have no place in the scene. It is None until the search is
            complete, and also for what was read from an earlier release's tables.
        nuisances: what was set aside under that key. The `objects` of a run's results include any
            that were restored.
        problems: the damage that the search met, as `Source.problems` gives it.
    """

    objects: tuple[TrackedObject, ...] = ()
    untracked: tuple[Event, ...] = ()
    areas: Array = field(default_factory=lambda: np.empty(0))
    states: Array = field(default_factory=lambda: np.empty(0, np.uint8))
    key: str = ""
    complete: bool = False
    start: float = 0.0
    end: float | None = None
    warnings: Sequence[str] = ()
    unplaced: Sequence[int] | None = None
    problems: Any = None
    nuisances: tuple[NuisanceBatch, ...] = ()

    @classmethod
    def read(cls, store: Store, listing: str) -> Self | None:
        if (plain := store.json(listing)) is None:
            return None
        with np.load(io.BytesIO(store[f"{listing}/activity"]), allow_pickle=False) as arrays:
            areas, states = arrays["areas"], arrays["states"]
        events = read_events(store, listing) if plain["unplaced"] is None else ()
        objects = tuple(read_objects(store, listing))
        batches = plain.get("nuisances", ())
        plain["nuisances"] = tuple(NuisanceBatch.from_json(store, each) for each in batches)
        return cls(objects, tuple(event for _, event in events), areas, states, **plain)

    def entries(self, listing: str, events: Sequence[Event] = ()) -> dict[str, object]:
        """Return all but the tracks. `events` are listed in place of the untracked ones."""
        arrays = io.BytesIO()
        np.savez_compressed(arrays, areas=self.areas, states=self.states)
        plain = {name: getattr(self, name) for name in _AS_JSON}
        plain["nuisances"] = [each.to_json() for each in self.nuisances]
        entries: dict[str, object] = {listing: plain, f"{listing}/activity": arrays.getvalue()}
        for place, each in enumerate(self.objects):
            entries |= object_entry(listing, place, each)
        for number, event in enumerate(events or self.untracked, 1):
            entries |= event_entry(listing, number, event)
        return entries

    def write(self, store: Store, listing: str, events: Sequence[Event] = ()) -> None:
        store.update(self.entries(listing, events), remove=store.names(listing))

    def serves(self, key: str, start: float, end: float | None) -> bool:
        """Whether this time range needs no more searching under that `mask_key`."""
        within = self.start <= start and (end or math.inf) <= (self.end or math.inf)
        return self.complete and self.key == key and within

    def under(self, key: str) -> Self:
        """The same knowledge, as stale if it was found under another key."""
        if key == self.key:
            return self
        states = np.minimum(self.states, STALE)
        return replace(self, states=states, key=key, complete=False, nuisances=())

    def table(self, marks: Iterable[ObjectMark], *, keep_all: bool) -> ObjectTable:
        """Return the objects, with the nuisances that the `marks` restore, or with all of them."""
        wanted = {o.name: o for o in restored(self.nuisances, marks, keep_all=keep_all)}
        # Those that are listed already keep their numbers.
        own = [each for each in self.objects if not each.nuisance or each.name in wanted]
        listed = {each.name for each in own}
        new = (
            replace(o, number=0, found_under=self.key) for n, o in wanted.items() if n not in listed
        )
        return ObjectTable([*own, *new])

    def columns(
        self, times: Array, start: float, end: float, count: int
    ) -> list[tuple[int, float]]:
        """For equal slices of time: the best state, and the largest area as a share of the peak."""
        known = min(len(times), len(self.areas))
        edges = np.linspace(start, end, count + 1)
        firsts = (np.searchsorted(times, edges, "right") - 1).clip(0, known)
        # At least 1% of the frame is the peak, so that a few specks do not look like a crowd.
        levels = self.areas[:known] / self.areas.max(initial=0.01)
        states, levels = (
            np.maximum.reduceat(np.append(each, 0), firsts)[:-1]
            for each in (self.states[:known], levels)
        )
        return list(zip(states.tolist(), levels.round(4).tolist(), strict=True))

    def with_areas(self, first: int, found: Array) -> Self:
        room = 0, max(0, first + len(found) - len(self.areas))
        areas, states = np.pad(self.areas, room), np.pad(self.states, room)
        areas[first : first + len(found)], states[first : first + len(found)] = found, FRESH
        return replace(self, areas=areas, states=states)

    def with_objects(self, found: Iterable[TrackedObject], settled: range) -> Self:
        """`found` has every object that arrives in `settled`, so what else arrives there goes."""
        others = (each for each in self.objects if each.span.first_frame not in settled)
        untracked = tuple(each for each in self.untracked if each.first_frame not in settled)
        objects = tuple(dict.fromkeys([*others, *found]))
        return replace(self, objects=objects, untracked=untracked, complete=False, unplaced=None)
