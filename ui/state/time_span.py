"""The part of the recording that the timeline shows."""

from PySide6.QtCore import QObject, Signal

from ui.state.player import Player
from ui.state.session import Session

FEWEST_FRAMES = 10


class TimeSpan(QObject):
    """In seconds. It turns the page when the playhead leaves it."""

    changed = Signal()

    def __init__(self, session: Session, player: Player) -> None:
        super().__init__(session)
        self._session, self._player = session, player
        self.start = 0.0
        self._length: float | None = None  # None: all of it, however long that turns out to be
        session.footage_changed.connect(self.show_all)
        player.moved.connect(self._follow_playhead)

    @property
    def total(self) -> float:
        return self._session.footage.duration if self._session.footage else 1.0

    @property
    def length(self) -> float:
        return self._length or self.total

    @property
    def zoomed(self) -> bool:
        return self._length is not None

    def show_all(self) -> None:
        self._length = None
        self.move_to(0)

    def move_to(self, start: float) -> None:
        self.start = max(0.0, min(start, self.total - self.length))
        self.changed.emit()

    def zoom(self, factor: float, anchor: float | None = None) -> None:
        """What is at the time `anchor`, by default the playhead's, stays in its place."""
        if footage := self._session.footage:
            anchor = footage.time_of(self._player.index) if anchor is None else anchor
            share = min(max((anchor - self.start) / self.length, 0), 1)
            length = max(self.length / factor, FEWEST_FRAMES * self.total / footage.frame_count)
            self._length = length if length < self.total else None
            self.move_to(anchor - share * self.length)

    def _follow_playhead(self) -> None:
        if footage := self._session.footage:
            begins, ends = (footage.time_of(self._player.index + n) for n in (0, 1))
            if ends < self.start or begins > self.start + self.length:
                self.move_to(begins - self.length * (0.1 if self._player.playing else 0.5))
