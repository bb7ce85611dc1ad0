"""The playhead: seeking, stepping, and playing at the input's own timing."""

import time
from collections.abc import Callable
from dataclasses import replace

from PySide6.QtCore import QObject, QSize, Qt, QTimer, Signal

from bgmodel.imaging import Size
from bgmodel.masks.separation import Separator
from ui.state.footage import Footage
from ui.state.frames import FRAMES_AHEAD, FrameWorker
from ui.state.pictures import VIEWS, Rendered, Request
from ui.state.search import Search
from ui.state.session import Session

# Playback skips frames to keep time. Further behind than this, it slows down instead.
_MOST_LAG = 0.5
# A change during playback leaves the frames due this soon alone, or a drag would stop the film.
_IMMINENT = 0.1
_LATE_AFTER_MS = 500
SPEEDS = (0.25, 0.5, 1, 2, 4, 8, 16)
_FASTEST_SHOWING = 25  # frames a second, when playing faster than life


class Player(QObject):
    """`index` is where the playhead is; `shown` holds the pictures, which follow a moment later."""

    moved = Signal()
    shown_changed = Signal()
    playing_changed = Signal()

    def __init__(self, session: Session, search: Search) -> None:
        super().__init__(session)
        self._session, self._search = session, search
        self.speed: float = 1
        self.shows_tracks = True
        # Gives the first run of frames to play that does not end before a frame. None plays all.
        self._playlist: Callable[[int], range | None] | None = None
        self._only: range | None = None  # an object's stay, until playing stops or leaves it
        self.index = 0
        self.playing = False
        self.view = next(iter(VIEWS))
        self.shown: Rendered | None = None
        self.late = False  # the pictures are behind the playhead, and have been for a while
        self._screen_sizes: dict[str, QSize] = {}
        self._wanted: dict[Request, Rendered | None] = {}  # in the order of showing
        self._zero: float | None = None  # the clock's reading at the footage's time 0
        self._cut: Request | None = None  # the last jump that the clock was set to
        self._last_failure = ""
        self._due = QTimer(self, singleShot=True, timerType=Qt.TimerType.PreciseTimer)
        self._due.timeout.connect(self._advance)
        self._patience = QTimer(self, singleShot=True, interval=_LATE_AFTER_MS)
        self._patience.timeout.connect(self._admit_lateness)
        self._worker = FrameWorker(session.tasks, self)
        self._worker.rendered.connect(self._receive)
        self._worker.ran_past_end.connect(self._heed_end)
        self._worker.failed.connect(self._fail)
        session.leaving.connect(self._let_go)
        session.footage_changed.connect(self._rewind)
        search.fitted.connect(self._complete_pictures)
        search.changed.connect(self._complete_pictures)
        self.moved.connect(lambda: search.look_at(self.index))
        session.settings_changed.connect(self._refresh)

    def seek(self, index: int) -> None:
        if footage := self._session.footage:
            self.index = min(max(index, 0), footage.frame_count - 1)
            self._zero = None
            if self._only and not (self.playing and self.index in self._only):
                self._only = None
            self._withdraw(list(self._wanted))
            self._request(footage, self.index)
            self._plan()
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
            at_end = playing and self._following(footage, self.index, 0) is None
            self.seek(0 if at_end else self.index)
            self.playing_changed.emit()

    def play_only(self, frames: range) -> None:
        self._only, self.playing = frames, True
        self.seek(frames.start)
        self.playing_changed.emit()

    def set_speed(self, speed: float) -> None:
        self.speed = speed
        self.seek(self.index)
        self.playing_changed.emit()

    def set_playlist(self, playlist: Callable[[int], range | None] | None) -> None:
        self._playlist = playlist
        self.seek(self.index)

    def show_tracks(self, shown: bool) -> None:
        self.shows_tracks = shown
        self._refresh()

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
        return self.shown is not None and not self._wanted

    def request_for(self, size: Size, index: int, separator: Separator | None) -> Request:
        """For a camera's frame, from any thread."""
        return Request(
            None, size, index, lambda _: separator, None, self._session.settings, self.view,
            self._screen_sizes, for_playback=True,
        )  # fmt: skip

    def show_live(self, rendered: Rendered | None) -> None:
        self.shown, self.late = rendered, False
        self.shown_changed.emit()

    def _request(self, footage: Footage, index: int, cut: bool = False) -> None:
        request = replace(
            self.request_for(footage.source.size, index, None),
            footage=footage,
            separator_at=self._search.separator_at,
            table=self._search.summary.table if self.shows_tracks else None,
            for_playback=self.playing,
            cut=cut,
        )
        self._wanted[request] = None
        self._worker.request(request)

    def _withdraw(self, requests: list[Request]) -> None:
        for request in requests:
            request.withdrawn.cancel()
            del self._wanted[request]

    def _refresh(self) -> None:
        if footage := self._session.footage:
            if not self.playing:
                self._withdraw(list(self._wanted))
                self._request(footage, self.index)
            elif self._zero is not None:
                kept = footage.index_at(self.speed * (time.monotonic() - self._zero + _IMMINENT))
                self._withdraw([request for request in self._wanted if request.index > kept])
            self._plan()

    def _plan(self) -> None:
        """While playing, keep frames in the making, and wake when the first of them is due."""
        footage, now = self._session.footage, time.monotonic()
        self._due.stop()
        if footage and self.playing:
            last = max((request.index for request in self._wanted), default=self.index)
            current = 0 if self._zero is None else footage.index_at(self.speed * (now - self._zero))
            while len(self._wanted) < FRAMES_AHEAD and (
                step := self._following(footage, last, current)
            ):
                last = step[0]
                self._request(footage, *step)
            if not self._wanted:
                self.set_playing(False)
            elif upcoming := next(iter(self._wanted.values())):
                due = upcoming.time / self.speed
                jumps = upcoming.request.cut and upcoming.request is not self._cut
                if self._zero is None or jumps or now - (self._zero + due) > _MOST_LAG:
                    self._zero, self._cut = now - due, upcoming.request
                self._due.start(round(1000 * min(max(0, self._zero + due - now), 86400)))

    def _following(self, footage: Footage, last: int, current: int) -> tuple[int, bool] | None:
        """The frame to play after `last`, and whether that is a jump. The clock is at `current`."""
        span = self._playlist(last + 1) if self._playlist else range(footage.frame_count)
        span = self._only or span
        if span is None or max(span.start, last + 1) >= min(span.stop, footage.frame_count):
            return None
        if span.start > last + 1:
            return span.start, True
        if self.speed > 1:
            current = max(
                current,
                footage.index_at(footage.time_of(last) + self.speed / _FASTEST_SHOWING + 1e-6),
            )
        return min(max(last + 1, current), span.stop - 1), False

    def _complete_pictures(self) -> None:
        """A still frame gains its background and its objects as they become known."""
        if self.shown and not self.playing and not self._wanted:
            table = self._search.summary.table if self.shows_tracks else None
            fitted = self.shown.separator is not None and self._search.is_current(
                self.shown.separator
            )
            if not fitted or self.shown.request.table is not table:
                self._refresh()

    def _receive(self, rendered: Rendered) -> None:
        request = rendered.request
        if request.for_playback:
            if request in self._wanted:
                self._wanted[request] = rendered
        elif request.footage is self._session.footage:
            self._wanted.pop(request, None)
            self._show(rendered)
        self._plan()

    def _advance(self) -> None:
        if rendered := self._wanted.pop(next(iter(self._wanted))):
            self.index = rendered.request.index
            self._show(rendered)
            self.moved.emit()
        self._plan()

    def _show(self, rendered: Rendered) -> None:
        self.shown = rendered
        if rendered.request.index == self.index:
            self._patience.stop()
            self.late = False
        self.shown_changed.emit()

    def _admit_lateness(self) -> None:
        behind = self.shown is None or self.shown.request.index != self.index
        self.late = behind and bool(self._wanted)
        self.shown_changed.emit()

    def _let_go(self) -> None:
        self.set_playing(False)
        self._withdraw(list(self._wanted))
        self._due.stop()
        self.show_live(None)

    def _rewind(self) -> None:
        self.shown = None
        self._last_failure = ""
        self.set_playing(False)
        self.seek(self._session.review.position if self._session.review else 0)
        self.shown_changed.emit()

    def _heed_end(self) -> None:
        """The footage has turned out shorter than its header said."""
        if footage := self._session.footage:
            if self.index >= footage.frame_count:
                self.step(0)
            self._withdraw([each for each in self._wanted if each.index >= footage.frame_count])
            self._plan()
            self._session.details_changed.emit()

    def _fail(self, message: str) -> None:
        self.set_playing(False)
        self._withdraw(list(self._wanted))
        self._plan()
        self._admit_lateness()
        if message != self._last_failure:  # every further frame would say the same
            self._last_failure = message
            self._session.failed.emit("This frame cannot be shown", message)
