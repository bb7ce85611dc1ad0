"""Undo and redo for the settings, regions and lines included, and for the marks."""

import time
from collections.abc import Callable
from dataclasses import asdict
from typing import NamedTuple

from PySide6.QtCore import QObject, Signal

from bgmodel.results.marks import Marks
from bgmodel.settings import Settings
from ui.state.session import Session

# A drag makes many changes to the same setting; those this close together are one step.
_SAME_STEP_SECONDS = 0.6


class _State(NamedTuple):
    settings: Settings
    marks: Marks


class History(QObject):
    changed = Signal()

    def __init__(self, session: Session, clock: Callable[[], float] = time.monotonic) -> None:
        super().__init__(session)
        self._session, self._clock = session, clock
        self.past: list[_State] = []
        self.future: list[_State] = []
        self._present = self._state
        self._last_change: tuple[set[str], float] = set(), 0.0
        session.settings_changed.connect(self._record)
        session.marks_changed.connect(self._record)
        session.footage_changed.connect(self._forget)

    def undo(self) -> None:
        self._travel(self.past, self.future)

    def redo(self) -> None:
        self._travel(self.future, self.past)

    @property
    def _state(self) -> _State:
        return _State(self._session.settings, self._session.marks)

    def _travel(self, towards: list[_State], away_from: list[_State]) -> None:
        if towards:
            away_from.append(self._present)
            self._present, self._last_change = towards.pop(), (set(), 0.0)
            self._session.set_settings(self._present.settings)  # a step changes only one of them
            self._session.set_marks(self._present.marks)
            self.changed.emit()

    def _record(self) -> None:
        before, after = self._present, self._state
        if after == before:
            return
        names, now = _what_changed(before, after), self._clock()
        last_names, last_time = self._last_change
        if not names or names != last_names or now - last_time > _SAME_STEP_SECONDS:
            self.past.append(before)
        self._present, self._last_change, self.future = after, (names, now), []
        self.changed.emit()

    def _forget(self) -> None:
        self.past, self.future, self._present = [], [], self._state
        self._last_change = set(), 0.0
        self.changed.emit()


def _what_changed(before: _State, after: _State) -> set[str]:
    """Empty for what is always a step of its own: a verdict, or a shape drawn or deleted."""
    counts = [
        (
            len(settings.regions),
            len(settings.lines),
            len(settings.zones),
            len(settings.clear),
            marks.objects,
            marks.crossings,
            [m.verdict for m in marks.all + marks.joined if m.verdict],
        )
        for settings, marks in (before, after)
    ]
    old, new = asdict(before.settings), asdict(after.settings)
    return ({n for n in new if new[n] != old[n]} or {"note"}) if counts[0] == counts[1] else set()
