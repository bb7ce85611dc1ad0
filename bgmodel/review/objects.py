"""The objects of a review, as they are listed and searched, with the reviewer's corrections."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np

from bgmodel.imaging import Array, Size
from bgmodel.labels.voting import Label
from bgmodel.review.marks import ObjectKey, ObjectMark
from bgmodel.review.visits import StoredTracks, Visit, VisitLog
from bgmodel.search.query import Described, Hits, ObjectTable, outline_path
from bgmodel.settings import Settings
from bgmodel.sources import Source
from bgmodel.tracking import TrackStore

Changes = dict[int, dict[str, Any]]  # as for `TrackStore.changed`


def key_of(visit: Visit) -> ObjectKey:
    x, y, width, height = visit.place
    return ObjectKey(visit.best, round(x + width / 2, 4), round(y + height / 2, 4))


class Locator:
    """Tells the place of the track that a key stands for. `visits` are the store's, if known."""

    def __init__(self, store: TrackStore, size: Size, visits: Sequence[Visit] = ()) -> None:
        self._store, self._size = store, size
        self._known: dict[ObjectKey, int | None] = {key_of(v): n for n, v in enumerate(visits)}

    def __call__(self, key: ObjectKey) -> int | None:
        if key not in self._known:
            under = []
            for place in self._store.places_in(range(key.frame, key.frame + 1)):
                track = self._store.track(place)
                box = track.boxes[key.frame - track.first_frame]
                offset = np.abs(np.multiply(key[1:], self._size) - box[:2] - box[2:] / 2) / box[2:]
                under += [(float(offset.max()), place)] * bool(offset.max() <= 0.5)
            self._known[key] = min(under, default=(0, None))[1]
        return self._known[key]


def corrections(
    locate: Locator, marks: Iterable[ObjectMark], labels: Mapping[int, Label] | None
) -> Changes:
    """Joined objects take the lowest of their numbers. `labels` is None if labels are off."""
    placed = [(place, mark) for mark in marks if (place := locate(mark.key)) is not None]
    groups: dict[int, set[int]] = {}
    for place, mark in placed:
        if mark.same_as and (other := locate(mark.same_as)) is not None:
            joined = groups.get(place, {place}) | groups.get(other, {other})
            groups |= dict.fromkeys(joined, joined)
    changes: Changes = {place: {"identity": min(group) + 1} for place, group in groups.items()}
    if labels is not None:
        known = {**labels, **{place: Label(m.label, 1.0) for place, m in placed if m.label}}
        for place in known.keys() | groups.keys():
            own = [known[each] for each in groups.get(place, [place]) if each in known]
            if own:
                name, confidence = max(own, key=lambda each: each.confidence)
                changes.setdefault(place, {}).update(label=name, confidence=confidence)
    return changes


@dataclass(frozen=True, eq=False)
class Catalogue:
    """`visits`, `numbers` and the rows of `table` are in the order of the tracks in `store`."""

    visits: Sequence[Visit]
    numbers: Sequence[int]
    table: ObjectTable
    store: TrackStore
    locate: Locator
    changes: Changes = field(default_factory=dict)

    @cached_property
    def total(self) -> int:
        """Of objects, where tracks that were joined count as one."""
        return len(set(self.numbers))

    @cached_property
    def number_column(self) -> Array:
        return np.array(self.numbers, int)

    def once_each(self, hits: Hits) -> Hits:
        """Each object's first stay by the clock, lengthened to the end of its last."""
        hits = hits.only(np.argsort(self.table.clock_of(hits), kind="stable"))
        _, firsts, owners = np.unique(
            self.number_column[hits.places], return_index=True, return_inverse=True
        )
        ends = hits.ends.copy()
        np.maximum.at(ends, firsts[owners], hits.ends)
        return hits._replace(ends=ends).only(np.sort(firsts))


class Cataloguer:
    """Keeps what it has read of each track. For one thread at a time."""

    def __init__(self, tracks: StoredTracks, source: Source) -> None:
        self._tracks, self._source = tracks, source
        self._described: dict[str | None, tuple[Described, Label]] = {}

    def catalogue(
        self,
        log: VisitLog,
        settings: Settings,
        marks: Iterable[ObjectMark],
        labels: Mapping[str, Label],
    ) -> Catalogue:
        """`labels` are the detector's, by the name of each track."""
        visits = sorted(
            (v for v in log.visits if v.track), key=lambda v: (v.event.start, v.event.box)
        )
        store = self._tracks.track_store(visits)
        self._described = {v.track: self._described.get(v.track) or self._read(v) for v in visits}
        found = (labels.get(str(v.track), self._described[v.track][1]) for v in visits)
        known = {place: label for place, label in enumerate(found) if label.name}
        locate = Locator(store, self._source.size, visits)
        changes = corrections(locate, marks, known if settings.labels else None)
        numbers, rows = [], []
        for place, visit in enumerate(visits):
            own, file = changes.get(place, {}), self._source.excerpt_at(visit.event.first_frame)
            date = file.date_at(visit.event.start, settings.recorded)
            numbers.append(own.get("identity", place + 1))
            rows.append(
                self._described[visit.track][0]._replace(date=date, label=own.get("label", ""))
            )
        table = ObjectTable(rows)
        table.paths  # noqa: B018 - now, and not in the user's first search
        return Catalogue(visits, numbers, table, store.changed(changes), locate, changes)

    def _read(self, visit: Visit) -> tuple[Described, Label]:
        track, span = self._tracks.of(visit), visit.event
        untils = np.append(track.times[1:], span.end)
        path = outline_path(track.times, untils, track.boxes, self._source.size)
        row = Described(
            span.start, span.end, None, track.heading, track.colour, "", 100 * visit.size, path
        )
        return row, Label(track.label, track.confidence)
