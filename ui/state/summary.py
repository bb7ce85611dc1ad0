"""What the window shows of the search: events, objects, counts and the heat map."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace

import numpy as np
from PySide6.QtCore import QSize
from PySide6.QtGui import QImage

from bgmodel.engine.keys import mask_key
from bgmodel.exports.event_files import placed
from bgmodel.exports.heat_map import heat_of
from bgmodel.imaging.poses import FromAnchor
from bgmodel.labels.voting import Label
from bgmodel.progress import CancelToken
from bgmodel.review.entries import Entry, list_entries
from bgmodel.review.marks import ObjectMark
from bgmodel.review.objects import Catalogue, Cataloguer
from bgmodel.review.visits import FRESH, StoredTracks, Visit, VisitLog
from bgmodel.settings import Line, Settings
from bgmodel.sources import Source
from bgmodel.tracking import TrackStore, find_crossings
from bgmodel.tracking.crossings import Corrections, Crossing, count_crossings, once_each
from bgmodel.tracking.tracks import seen_from
from ui.state.pictures import Layer, to_image


@dataclass(frozen=True)
class Summary:
    """What the window shows of a `VisitLog`, under `settings`."""

    log: VisitLog = field(default_factory=VisitLog)
    settings: Settings | None = None
    entries: list[Entry] = field(default_factory=list)
    track_store: TrackStore | None = None
    counts: dict[str, dict[str, int]] = field(default_factory=dict)  # by line and direction
    heat: QImage | None = None  # as the first frame would show it
    fresh_frames: int = 0
    first_number: int = 1  # of the entries
    catalogue: Catalogue | None = None
    crossings: Sequence[Crossing] = ()  # as they were found, without the reviewer's corrections


class Summariser:
    """Keeps what is dear to find out about each track. For one thread at a time."""

    def __init__(self, tracks: StoredTracks, source: Source) -> None:
        self._tracks, self._source, self._size = tracks, source, source.size
        self._crossings: dict[Line, dict[Visit, list[Crossing]]] = {}
        self._cataloguer, self._catalogued = Cataloguer(tracks, source), tuple[object, ...]()
        self._last = Summary()

    def summarise(
        self,
        log: VisitLog,
        settings: Settings,
        heat: bool,
        edits: tuple[ObjectMark, ...],
        corrections: Corrections,
        labels: dict[str, Label],
        from_anchor: FromAnchor,
        cancel: CancelToken,
    ) -> Summary:
        log, last = log.under(mask_key(settings)) if not _fixed(log) else log, self._last
        same = log.visits is last.log.visits
        inputs = edits, labels, settings.labels, settings.recorded
        catalogue = last.catalogue if same and inputs == self._catalogued else None
        catalogue = catalogue or self._cataloguer.catalogue(log, settings, edits, labels)
        track_store, self._catalogued = catalogue.store, inputs
        picture = last.heat if same else None
        if heat and picture is None:
            steady = (
                seen_from(each, 0.0, from_anchor, self._size) for each in track_store.tracks()
            )
            colours, cover = heat_of(filter(None, steady), self._size)
            picture = to_image(Layer(colours, (255 * cover).astype(np.uint8)), QSize())
        self._crossings = {line: self._crossings.get(line, {}) for line in settings.lines}
        crossings = once_each(
            each
            for line in settings.lines
            for each in self._cross(line, catalogue, from_anchor, cancel)
        )
        corrected = corrections.applied(crossings, settings.lines, self._size)
        counts = count_crossings(corrected, settings.lines, self._size)
        entries = list_entries(log.visits, log.key, settings)
        if not _fixed(log):
            entries = [replace(e, event=placed(e.event, self._source, settings)) for e in entries]
        fresh = int(np.count_nonzero(log.states == FRESH))
        self._last = Summary(
            log, settings, entries, track_store, counts, picture, fresh, 1, catalogue, crossings
        )
        return self._last

    def _cross(
        self, line: Line, catalogue: Catalogue, from_anchor: FromAnchor, cancel: CancelToken
    ) -> Iterator[Crossing]:
        known, rows = self._crossings[line], catalogue.table.objects
        for visit, number, row in zip(catalogue.visits, catalogue.numbers, rows, strict=True):
            cancel.raise_if_cancelled()
            if visit not in known:
                track = self._tracks.of(visit)
                known[visit] = find_crossings([track], [line], self._size, from_anchor)
            yield from (each._replace(identity=number, label=row.label) for each in known[visit])


def _fixed(log: VisitLog) -> bool:
    """Clips are not searched again, so nothing in them turns stale."""
    return bool(log.visits and log.visits[0].shown)
