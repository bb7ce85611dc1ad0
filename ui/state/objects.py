"""The grid of objects: searching it, stepping through it and marking it."""

from dataclasses import replace
from typing import Any

import numpy as np
from PySide6.QtCore import Signal

from bgmodel.results.marks import ObjectMark, Verdict
from bgmodel.review.entries import Entry, Filter, kept_entry
from bgmodel.search.query import Hit, Query
from bgmodel.tracking import TrackedObject
from bgmodel.tracking.objects import ObjectKey
from ui.state.player import Player
from ui.state.search import Search
from ui.state.session import Session
from ui.state.stepping import SteppedList, beside


class ObjectList(SteppedList):
    """`tiles` are the objects that the filters leave, once each, in the order of the clock."""

    picked = Signal()  # in the picture

    def __init__(self, session: Session, search: Search, player: Player) -> None:
        super().__init__(session)
        self._session, self._search, self._player = session, search, player
        self.table, self.index = search.summary.table, search.summary.index
        self.query, self.verdicts, self.camera = Query(), Filter().verdicts, ""
        self.tiles = self.index.search(self.query)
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
        return len(self.table.by_number)

    @property
    def narrowed(self) -> bool:
        return (self.query, self.verdicts, self.camera) != (Query(), Filter().verdicts, "")

    @property
    def chosen(self) -> TrackedObject | None:
        """The object that is highlighted."""
        return self._selected and self.table.at(self._selected)

    @property
    def selected(self) -> int | None:
        return own.number if (own := self.chosen) else None

    @property
    def kept(self) -> list[Entry]:
        footage, settings = self._session.footage, self._session.settings
        return [
            kept_entry(self.index, number, mark, footage.source, settings)
            for number, mark in sorted(self._marks.items())
            if footage and mark.verdict == "kept"
        ]

    def left(self) -> list[TrackedObject]:
        """Every track of the objects on show that are not dismissed."""
        dismissed = {n for n, mark in self._marks.items() if mark.verdict == "dismissed"}
        numbers = set(self.tiles.numbers.tolist()) - dismissed
        return [each for each in self.table if each.number in numbers]

    def mark_of(self, own: TrackedObject) -> ObjectMark:
        return self._marks.get(own.number) or ObjectMark(own.key)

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
        self._choose(self.tiles[place])

    def pick(self, frame: int, x: float, y: float) -> None:
        """Choose the object at this point of a frame, if there is one."""
        if own := self.table.at(ObjectKey(frame, x, y)):
            self._choose(Hit(own, own.span.start, own.span.end))
            self.picked.emit()

    def highlight(self, number: int) -> None:
        if pieces := self.table.by_number.get(number):
            self._selected = pieces[0].key
            self._show_selection()

    def judge(self, verdict: Verdict) -> None:
        """The selected object. After a verdict, the next one comes up."""
        following = self.tiles[n] if (n := self.neighbour(1)) is not None else None
        area = self.query.area if verdict == "kept" else ()
        self.edit(verdict=verdict, area=area, least_stay=self.query.stays if area else 0)
        if verdict and following:
            self._choose(following)

    def edit(self, **changes: Any) -> None:
        if own := self.chosen:
            self.set_mark(replace(self.mark_of(own), **changes))

    def set_mark(self, mark: ObjectMark) -> None:
        self._session.set_marks(self._session.marks.with_object(mark))

    def set_joining(self, joining: bool) -> None:
        self.joining = joining and self.selected is not None
        if self.joining:
            self._session.noted.emit("Click the object that is the same one. Esc cancels.")
        self.changed.emit()

    def part(self) -> None:
        """Take back the joins of the selected object."""
        marks = self._session.marks
        for mark in marks.objects:
            if mark.same_as and (own := self.table.at(mark.key)) and own.number == self.selected:
                marks = marks.with_object(replace(mark, same_as=None))
        self._session.set_marks(marks)

    def _choose(self, hit: Hit) -> None:
        if footage := self._session.footage:
            if self.joining and self.selected not in (None, hit.object.number):
                # The first track of an object is the one that is not yet joined to another.
                numbers = sorted((hit.object.number, self.selected or 0))
                first, later = (self.table.by_number[number][0].key for number in numbers)
                old = next((m for m in self._session.marks.objects if m.key == later), None)
                self.set_mark(replace(old or ObjectMark(later), same_as=first))
            self._selected, self.joining = hit.object.key, False
            self._player.play_only(
                range(footage.index_at(hit.start + 1e-3), footage.index_at(hit.end - 1e-3) + 1)
            )
            self._show_selection()

    def _follow_search(self) -> None:
        if (summary := self._search.summary).table is not self.table:
            self.table, self.index = summary.table, summary.index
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
            own = self.table.at(mark.key)
            if own and (mark.verdict or mark.note or own.number not in self._marks):
                self._marks[own.number] = mark

    def _list(self) -> None:
        hits, footage = self.index.search(self.query), self._session.footage
        # Whoever has no mark shares the fate of the verdict "".
        plain = "" in self.verdicts
        others = [n for n, m in self._marks.items() if (m.verdict in self.verdicts) != plain]
        hits = hits.only(np.isin(hits.numbers, others) != plain)
        if self.camera and footage:
            seen = [footage.source.camera_at(each.object.best).name == self.camera for each in hits]
            hits = hits.only(np.array(seen, bool))
        self.tiles = hits.once_each()
        self._show_selection()

    def _show_selection(self) -> None:
        self.current = next(
            iter(np.flatnonzero(self.tiles.numbers == (self.selected or 0)).tolist()), None
        )
        self.changed.emit()
