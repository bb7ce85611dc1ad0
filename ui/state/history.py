"""Undo and redo for the settings, regions included."""

import time
from collections.abc import Callable
from dataclasses import asdict

from PySide6.QtCore import QObject, Signal

from bgmodel.settings import Settings
from ui.state.session import Session

# A drag makes many changes to the same setting; those this close together are one step.
_SAME_STEP_SECONDS = 0.6


class History(QObject):
    changed = Signal()

    def __init__(self, session: Session, clock: Callable[[], float] = time.monotonic) -> None:
        super().__init__(session)
        self._session, self._clock = session, clock
        self.past: list[Settings] = []
        self.future: list[Settings] = []
        self._present = session.settings
        self._last_change: tuple[set[str], float] = set(), 0.0
        session.settings_changed.connect(self._record)
        session.footage_changed.connect(self._forget)

    def undo(self) -> None:
        self._travel(self.past, self.future)

    def redo(self) -> None:
        self._travel(self.future, self.past)

    def _travel(self, towards: list[Settings], away_from: list[Settings]) -> None:
        if towards:
            away_from.append(self._present)
            self._present, self._last_change = towards.pop(), (set(), 0.0)
            self._session.set_settings(self._present)
            self.changed.emit()

    def _record(self) -> None:
        before, after = self._present, self._session.settings
        if after == before:
            return
        old = asdict(before)
        names, now = {n for n, value in asdict(after).items() if value != old[n]}, self._clock()
        if len(after.regions) != len(before.regions):
            names = set()  # drawing or deleting a region is always a step of its own
        last_names, last_time = self._last_change
        if not names or names != last_names or now - last_time > _SAME_STEP_SECONDS:
            self.past.append(before)
        self._present, self._last_change, self.future = after, (names, now), []
        self.changed.emit()

    def _forget(self) -> None:
        self.past, self.future, self._present = [], [], self._session.settings
        self._last_change = set(), 0.0
        self.changed.emit()
