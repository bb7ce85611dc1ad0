"""What tracking has set aside: listing it, playing it and restoring it."""

import heapq
from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from typing import NamedTuple

from PySide6.QtCore import QObject, Signal

from bgmodel.progress import CancelToken
from bgmodel.results.marks import ObjectMark
from bgmodel.results.nuisances import NuisanceBatch
from bgmodel.tracking import TrackedObject
from ui.state.player import Player
from ui.state.search import Search
from ui.state.session import Session

MOST_LISTED = 500


class Listed(NamedTuple):
    chance: float  # that it is real
    object: TrackedObject


class NuisanceList(QObject):
    """While it is `shown`, `rows` has those that are likeliest to be real, the likeliest first."""

    changed = Signal()

    def __init__(self, session: Session, search: Search, player: Player) -> None:
        super().__init__(session)
        self._session, self._search, self._player = session, search, player
        self.shown = False
        self.rows: list[Listed] = []
        self.current: int | None = None
        self._batches: Sequence[NuisanceBatch] = ()
        self._loading: CancelToken | None = None
        search.changed.connect(self._follow)
        session.marks_changed.connect(self.changed)
        session.leaving.connect(partial(self.show, False))

    @property
    def counts(self) -> dict[str, int]:
        return self._search.summary.set_aside

    @property
    def chosen(self) -> TrackedObject | None:
        return None if self.current is None else self.rows[self.current].object

    def show(self, shown: bool) -> None:
        if self._loading:
            self._loading.cancel()
        self.shown, self.rows, self.current, self._batches = shown, [], None, ()
        self._loading = None
        self._follow()

    def go_to(self, place: int) -> None:
        self.current = place
        self._player.play_only(self.rows[place].object.span.frames)
        self.changed.emit()

    def is_restored(self, own: TrackedObject) -> bool:
        return self._session.settings.keep_all or self._mark_of(own).restored

    def set_restored(self, restored: bool) -> None:
        if own := self.chosen:
            mark = replace(self._mark_of(own), restored=restored)
            self._session.set_marks(self._session.marks.with_object(mark))

    def _mark_of(self, own: TrackedObject) -> ObjectMark:
        key = own.key
        return next((m for m in self._session.marks.objects if m.key == key), ObjectMark(key))

    def _follow(self) -> None:
        batches = self._search.summary.findings.nuisances
        if self.shown and batches != self._batches and not self._loading:
            self._batches = batches
            self._loading = self._session.tasks.start(
                partial(_likeliest, batches),
                on_done=self._take,
                on_failed=partial(self._session.failed.emit, "What was set aside cannot be read"),
            )
        self.changed.emit()

    def _take(self, rows: list[Listed]) -> None:
        key = self.chosen and self.chosen.key
        self.rows, self._loading = rows, None
        self.current = next((n for n, each in enumerate(rows) if each.object.key == key), None)
        self._follow()


def _likeliest(batches: Sequence[NuisanceBatch], cancel: CancelToken) -> list[Listed]:
    every = (each for batch in batches if not cancel.cancelled for each in batch.load())
    best = heapq.nlargest(MOST_LISTED, every, key=lambda each: each.chance)
    return [Listed(each.chance, each.restored(batches[0].frame_size)) for each in best]
