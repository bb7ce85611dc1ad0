"""All of the window's state, wired together."""

import bisect

from PySide6.QtCore import QObject

from ui.state.activity import ActivityScan
from ui.state.history import History
from ui.state.player import Player
from ui.state.regions import RegionEditor
from ui.state.session import Session
from ui.state.viewport import Viewport


class Workspace(QObject):
    def __init__(self, parent: QObject | None = None) -> None:
        super().__init__(parent)
        self.session = Session(self)
        self.viewport = Viewport(self)
        self.session.footage_changed.connect(self._fit_footage)
        self.player = Player(self.session)
        self.activity = ActivityScan(self.session, self.player)
        self.regions = RegionEditor(self.session)
        self.history = History(self.session)
        self.session.demo_fitted.connect(lambda: self.player.set_playing(True))

    @property
    def event_under_playhead(self) -> int | None:
        """Its place in `activity.events`."""
        events, index = self.activity.events, self.player.index
        number = self._events_begun_by(index) - 1
        return number if number >= 0 and index <= events[number].last_frame else None

    def neighbouring_event(self, direction: int) -> int | None:
        """The first frame of the next (1) or the previous (-1) event."""
        events, index = self.activity.events, self.player.index
        number = (
            self._events_begun_by(index) if direction > 0 else self._events_begun_by(index - 1) - 1
        )
        return events[number].first_frame if 0 <= number < len(events) else None

    def jump_to_event(self, direction: int) -> None:
        if (index := self.neighbouring_event(direction)) is not None:
            self.player.seek(index)

    def start_range_at(self, index: int) -> None:
        """Make frame `index` the first of the time range."""
        if footage := self.session.footage:
            start, end = footage.cut_before(index), self.session.settings.end
            self.session.change(start=start, end=end if end and end > start else None)

    def end_range_at(self, index: int) -> None:
        """Make frame `index` the last of the time range."""
        if footage := self.session.footage:
            start = self.session.settings.start
            end = footage.cut_before(index + 1) if index + 1 < footage.frame_count else None
            self.session.change(start=start if end is None or start < end else 0.0, end=end)

    def _events_begun_by(self, index: int) -> int:
        return bisect.bisect(self.activity.events, index, key=lambda event: event.first_frame)

    def _fit_footage(self) -> None:
        if footage := self.session.footage:
            self.viewport.set_frame(footage.source.size, float(footage.source.pixel_aspect))
