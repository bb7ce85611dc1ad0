"""The grid of objects: searching it, stepping through it and marking it."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
from PySide6.QtCore import Signal

from bgmodel.exports.event_files import placed
from bgmodel.review.entries import Entry, Filter
from bgmodel.review.handover import Kept
from bgmodel.review.marks import ObjectKey, ObjectMark, Verdict
from bgmodel.review.objects import Catalogue, key_of
from bgmodel.search.query import Hits, Query
from ui.state.player import Player
from ui.state.search import Search
from ui.state.session import Session
from ui.state.stepping import SteppedList, beside

_NO_HITS = Hits(np.empty(0, int), np.empty(0), np.empty(0))


class Tile(NamedTuple):
    """An object, with its place in the catalogue, and the seconds of the stay that matched."""

    place: int
    start: float
    end: float


class Tiles(Sequence[Tile]):
    """Each is made when it is asked for, since a grid shows only a few of its thousands."""

    def __init__(self, hits: Hits = _NO_HITS) -> None:
        self.hits = hits

    def __len__(self) -> int:
        return len(self.hits.places)

    def __getitem__(self, index: int) -> Tile:  # type: ignore[override]
        places, starts, ends, _ = self.hits
        return Tile(int(places[index]), float(starts[index]), float(ends[index]))


class ObjectList(SteppedList):
    """`tiles` are the objects that the filters leave, once each, in the order of the clock."""

    picked = Signal()  # in the picture

    def __init__(self, session: Session, search: Search, player: Player) -> None:
        super().__init__(session)
        self._session, self._search, self._player = session, search, player
        self.catalogue: Catalogue | None = None
        self.query, self.verdicts, self.camera = Query(), Filter().verdicts, ""
        self.tiles = Tiles()
        self.current: int | None = None  # its place in `tiles`
        self.joining = False  # the next object that is chosen is the same as the selected one
        self._selected: ObjectKey | None = None
        self._marks: dict[int, ObjectMark] = {}  # by number
        self._read: tuple[ObjectMark, ...] = ()  # what `_marks` was made from
        search.changed.connect(self._follow_search)
        session.marks_changed.connect(self._follow_marks)
        session.footage_changed.connect(self.widen)

    @property
    def total(self) -> int:
        return self.catalogue.total if self.catalogue else 0

    @property
    def unknown(self) -> int:
        return self.tiles.hits.unknown

    @property
    def narrowed(self) -> bool:
        return (self.query, self.verdicts, self.camera) != (Query(), Filter().verdicts, "")

    @property
    def selected(self) -> int | None:
        """The number of the object that is highlighted."""
        place = self._selected_place
        return self.catalogue.numbers[place] if self.catalogue and place is not None else None

    @property
    def kept(self) -> list[Kept]:
        catalogue, footage, kept = self.catalogue, self._session.footage, []
        for number, mark in sorted(self._marks.items()):
            if catalogue and footage and mark.verdict == "kept":
                own = [catalogue.visits[place] for place in self.places_of({number})]
                last = max((visit.event for visit in own), key=lambda each: each.end)
                span = replace(own[0].event, end=last.end, last_frame=last.last_frame)
                entry = Entry(
                    placed(span, footage.source, self._session.settings),
                    range(span.first_frame, span.last_frame + 1),
                    own[0].best, own[0].place, 0, own[0].size, own[0].cells, False,
                )  # fmt: skip
                kept.append(Kept(number, entry, mark.note, "object"))
        return kept

    def places_of(self, numbers: set[int]) -> list[int]:
        own = self.catalogue.number_column if self.catalogue else ()
        return np.flatnonzero(np.isin(own, list(numbers))).tolist()

    def places_left(self) -> list[int]:
        """Of every track of the objects on show that are not dismissed."""
        shown = self.catalogue.number_column[self.tiles.hits.places] if self.catalogue else ()
        dismissed = {n for n, mark in self._marks.items() if mark.verdict == "dismissed"}
        return self.places_of(set(map(int, shown)) - dismissed)

    def mark_of(self, place: int) -> ObjectMark:
        assert self.catalogue is not None
        mark = self._marks.get(self.catalogue.numbers[place])
        return mark or ObjectMark(key_of(self.catalogue.visits[place]))

    def narrow(self, **changes: Any) -> None:
        """Change `verdicts`, `camera` or any field of the query."""
        self.verdicts = changes.pop("verdicts", self.verdicts)
        self.camera = changes.pop("camera", self.camera)
        self.query = replace(self.query, **changes)
        self._list()

    def widen(self) -> None:
        self.query, self.verdicts, self.camera = Query(), Filter().verdicts, ""
        self._selected, self.joining = None, False
        self._list()

    def neighbour(self, direction: int) -> int | None:
        return beside(self.current, direction, len(self.tiles))

    def go_to(self, place: int) -> None:
        self._choose(*self.tiles[place])

    def pick(self, frame: int, x: float, y: float) -> None:
        """Choose the object at this point of a frame, if there is one."""
        if self.catalogue and (place := self.catalogue.locate(ObjectKey(frame, x, y))) is not None:
            span = self.catalogue.visits[place].event
            self._choose(place, span.start, span.end)
            self.picked.emit()

    def highlight(self, number: int) -> None:
        if self.catalogue and (places := self.places_of({number})):
            self._selected = key_of(self.catalogue.visits[places[0]])
            self._show_selection()

    def judge(self, verdict: Verdict) -> None:
        """The selected object. After a verdict, the next one comes up."""
        following = self.tiles[n] if (n := self.neighbour(1)) is not None else None
        self.edit(verdict=verdict)
        if verdict and following:
            self._choose(*following)

    def edit(self, **changes: Any) -> None:
        if (place := self._selected_place) is not None:
            self.set_mark(replace(self.mark_of(place), **changes))

    def set_mark(self, mark: ObjectMark) -> None:
        self._session.set_marks(self._session.marks.with_object(mark))

    def set_joining(self, joining: bool) -> None:
        self.joining = joining and self.selected is not None
        if self.joining:
            self._session.noted.emit("Click the object that is the same one. Esc cancels.")
        self.changed.emit()

    def part(self) -> None:
        """Take back the joins of the selected object."""
        marks, own = self._session.marks, self.places_of({self.selected or 0})
        for mark in marks.objects:
            if self.catalogue and mark.same_as and self.catalogue.locate(mark.key) in own:
                marks = marks.with_object(replace(mark, same_as=None))
        self._session.set_marks(marks)

    @property
    def _selected_place(self) -> int | None:
        return self.catalogue.locate(self._selected) if self.catalogue and self._selected else None

    def _choose(self, place: int, start: float, end: float) -> None:
        catalogue, footage = self.catalogue, self._session.footage
        if catalogue and footage:
            if self.joining and self._selected and catalogue.numbers[place] != self.selected:
                # The first track of an object is the one that is not yet joined to another.
                first, later = sorted((catalogue.numbers[place], self.selected or 0))
                keys = [key_of(catalogue.visits[number - 1]) for number in (first, later)]
                old = next((m for m in self._session.marks.objects if m.key == keys[1]), None)
                self.set_mark(replace(old or ObjectMark(keys[1]), same_as=keys[0]))
            self._selected, self.joining = key_of(catalogue.visits[place]), False
            self._player.play_only(
                range(footage.index_at(start + 1e-3), footage.index_at(end - 1e-3) + 1)
            )
            self._show_selection()

    def _follow_search(self) -> None:
        if self._search.summary.catalogue is not self.catalogue:
            self.catalogue = self._search.summary.catalogue
            self._read_marks()
            self._list()

    def _follow_marks(self) -> None:
        if self._session.marks.objects != self._read:
            self._read_marks()
            self._show_selection() if self.verdicts == Filter().verdicts else self._list()

    def _read_marks(self) -> None:
        """The last mark that was made on any piece of an object is the object's."""
        self._marks, self._read = {}, self._session.marks.objects
        for mark in self._read:
            if self.catalogue and (place := self.catalogue.locate(mark.key)) is not None:
                number = self.catalogue.numbers[place]
                if mark.verdict or mark.note or number not in self._marks:
                    self._marks[number] = mark

    def _list(self) -> None:
        catalogue, footage = self.catalogue, self._session.footage
        self.tiles = Tiles()
        if catalogue and footage:
            hits = catalogue.table.search(self.query)
            # Whoever has no mark shares the fate of the verdict "".
            plain = "" in self.verdicts
            others = [n for n, m in self._marks.items() if (m.verdict in self.verdicts) != plain]
            hits = hits.only(np.isin(catalogue.number_column[hits.places], others) != plain)
            if self.camera:
                frames = (catalogue.visits[place].best for place in hits.places.tolist())
                seen = [footage.source.camera_at(frame).name == self.camera for frame in frames]
                hits = hits.only(np.array(seen, bool))
            self.tiles = Tiles(catalogue.once_each(hits))
        self._show_selection()

    def _show_selection(self) -> None:
        self.current = None
        if self.catalogue and (number := self.selected) is not None:
            shown = self.catalogue.number_column[self.tiles.hits.places]
            self.current = next(iter(np.flatnonzero(shown == number).tolist()), None)
        self.changed.emit()
