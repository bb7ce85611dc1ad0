"""The playhead: seeking, stepping, and playing at the input's own timing."""

import time

from PySide6.QtCore import QObject, QSize, Qt, QTimer, Signal

from ui.state.frames import VIEWS, FrameWorker, Rendered, Request
from ui.state.session import Session

# Playback skips frames to keep time. Further behind than this, it slows down instead.
_MOST_LAG = 0.5
_LATE_AFTER_MS = 500


class Player(QObject):
    """`index` is where the playhead is; `shown` holds the pictures, which follow a moment later."""

    moved = Signal()
    shown_changed = Signal()
    playing_changed = Signal()

    def __init__(self, session: Session) -> None:
        super().__init__(session)
        self._session = session
        self.index = 0
        self.playing = False
        self.view = next(iter(VIEWS))
        self.shown: Rendered | None = None
        self.late = False  # the pictures are behind the playhead, and have been for a while
        self._screen_sizes: dict[str, QSize] = {}
        self._newest: Request | None = None
        self._upcoming: Rendered | None = None
        self._zero: float | None = None  # the clock's reading at the footage's time 0
        self._last_failure = ""
        self._due = QTimer(self, singleShot=True, timerType=Qt.TimerType.PreciseTimer)
        self._due.timeout.connect(self._advance)
        self._patience = QTimer(self, singleShot=True, interval=_LATE_AFTER_MS)
        self._patience.timeout.connect(self._admit_lateness)
        self._worker = FrameWorker(session.tasks, self)
        self._worker.rendered.connect(self._receive)
        self._worker.ran_past_end.connect(self._stop_at_end)
        self._worker.failed.connect(self._fail)
        session.footage_changed.connect(self._rewind)
        session.model_changed.connect(self._enter_model)
        session.settings_changed.connect(self._refresh)

    def seek(self, index: int) -> None:
        if footage := self._session.footage:
            self.index = min(max(index, 0), footage.frame_count - 1)
            self._zero = None
            self._request(self.index)
            if not self._patience.isActive():
                self._patience.start()
            self.moved.emit()

    def step(self, frames: int) -> None:
        self.set_playing(False)
        self.seek(self.index + frames)

    def skip(self, seconds: float) -> None:
        if footage := self._session.footage:
            target = footage.index_at(footage.time_of(self.index) + seconds)
            self.seek(max(target, self.index + 1) if seconds > 0 else target)

    def set_playing(self, playing: bool) -> None:
        footage = self._session.footage
        if footage and playing != self.playing:
            self.playing = playing
            self.seek(0 if playing and self.index >= footage.frame_count - 1 else self.index)
            self.playing_changed.emit()

    def set_view(self, view: str) -> None:
        self.view = view
        self._refresh()

    def set_screen_sizes(self, sizes: dict[str, QSize]) -> None:
        if sizes != self._screen_sizes:
            self._screen_sizes = sizes
            self._refresh()

    @property
    def settled(self) -> bool:
        """Whether the pictures on show answer the newest request."""
        return self.shown is not None and self.shown.request is self._newest

    def _request(self, index: int) -> None:
        session = self._session
        if session.footage:
            self._due.stop()
            covered = session.model is not None and index in session.model.frames
            self._newest = Request(
                session.footage,
                index,
                session.separator if covered else None,
                session.preview_settings,
                self.view,
                self._screen_sizes,
                for_playback=self.playing,
            )
            self._worker.request(self._newest)

    def _refresh(self) -> None:
        if not self.playing:  # while playing, the next frame takes up the change
            self._request(self.index)

    def _rewind(self) -> None:
        self.shown = None
        self._last_failure = ""
        self.set_playing(False)
        self.seek(0)
        self.shown_changed.emit()

    def _enter_model(self) -> None:
        model = self._session.model
        if model and self.index not in model.frames:
            self.seek(model.frames[0])
        else:
            self._refresh()

    def _receive(self, rendered: Rendered) -> None:
        request = rendered.request
        if request.footage is not self._session.footage:
            return
        if not request.for_playback:
            self._show(rendered)  # even if superseded, so that scrubbing shows its way
        elif request is self._newest:
            now = time.monotonic()
            if self._zero is None or now - (self._zero + rendered.time) > _MOST_LAG:
                self._zero = now - rendered.time
            self._upcoming = rendered
            wait = min(max(0.0, self._zero + rendered.time - now), 86400)
            self._due.start(round(1000 * wait))

    def _advance(self) -> None:
        if self._upcoming is None or self._zero is None:
            return
        footage, self.index = self._upcoming.request.footage, self._upcoming.request.index
        self._show(self._upcoming)
        self.moved.emit()
        if self.index >= footage.frame_count - 1:
            self.set_playing(False)
        else:
            self._request(max(self.index + 1, footage.index_at(time.monotonic() - self._zero)))

    def _show(self, rendered: Rendered) -> None:
        self.shown = rendered
        if rendered.request.index == self.index:
            self._patience.stop()
            self.late = False
        self.shown_changed.emit()

    def _admit_lateness(self) -> None:
        self.late = self.shown is None or self.shown.request.index != self.index
        self.shown_changed.emit()

    def _stop_at_end(self) -> None:
        self.step(0)
        self._session.details_changed.emit()

    def _fail(self, message: str) -> None:
        self.set_playing(False)
        if message != self._last_failure:  # every further frame would say the same
            self._last_failure = message
            self._session.failed.emit("This frame cannot be shown", message)
