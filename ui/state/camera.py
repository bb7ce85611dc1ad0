"""A camera in the window: its newest frame in the panes, and its events in the list."""

import queue
import threading
from collections import Counter, defaultdict
from contextlib import suppress
from dataclasses import replace
from functools import partial
from pathlib import Path

from PySide6.QtCore import QObject, QSize, Signal

from bgmodel.exports import LIVE_KINDS
from bgmodel.imaging import Size, closeup
from bgmodel.live.notices import Notice
from bgmodel.live.pipeline import FrameResult, Pipeline
from bgmodel.live.session import Watch
from bgmodel.progress import CancelToken
from bgmodel.results.findings import Findings
from bgmodel.review.entries import Entry
from bgmodel.review.summary import Summary
from bgmodel.settings import Line
from bgmodel.sources.live.address import Address
from bgmodel.sources.live.local import ask_permission
from bgmodel.text import counted
from bgmodel.tracking import Event, Track, directions
from bgmodel.tracking.event_builder import EventStarted, TrackEnded
from ui.state.pictures import Layer, Rendered, Renderer, to_image
from ui.state.player import Player
from ui.state.search import Search
from ui.state.session import Session
from ui.state.stills import STILL_SIDE, Stills

_MOST_LISTED = 500  # events; the folder has them all

_KINDS = tuple(kind for kind in LIVE_KINDS if kind not in ("counts", "visits"))


class Camera(QObject):
    changed = Signal()
    resized = Signal(object)

    def __init__(self, session: Session, search: Search, player: Player, stills: Stills) -> None:
        super().__init__(session)
        self._session, self._search, self._player, self._stills = session, search, player, stills
        self._watch: Watch | None = None
        self._cancel, self._over = CancelToken(), threading.Event()
        self.name = ""
        self._forget()
        session.leaving.connect(self._stop)
        session.settings_changed.connect(self._follow_settings)

    @property
    def watching(self) -> bool:
        return self._watch is not None

    @property
    def status(self) -> str:
        if self._lost or not (self._watch and self._size):
            return f"Lost, as {self._lost}. Trying again…" if self._lost else "Connecting…"
        dropped = f"  ·  {counted(self._watch.dropped, 'frame')} dropped" * bool(
            self._watch.dropped
        )
        return (
            "Live  ·  {} × {}".format(*self._size)
            + f"  ·  recording to {self._watch.out_dir}{dropped}"
        )

    def start(self, address: Address, folder: Path) -> None:
        session, settings = self._session, self._session.general_settings
        session.leave()
        ask_permission(address)
        session.set_settings(settings)
        earlier = session.clearing
        cancel, over = self._cancel, self._over = CancelToken(), threading.Event()
        post, newest = (
            partial(session.tasks.post, cancel),
            queue.Queue[tuple[FrameResult, list[Track]]](1),
        )

        second = -1

        def on_frame(seen: FrameResult, pipeline: Pipeline) -> None:
            nonlocal second
            if int(seen.frame.time) != second and (under_way := pipeline.under_way()):
                second = int(seen.frame.time)
                post(self._lengthen, under_way)
            if seen.updates:
                post(self._note, seen)
            with suppress(queue.Full):  # the panes skip frames before the watch would
                newest.put_nowait((seen, pipeline.present() if self._player.shows_tracks else []))

        watch = self._watch = Watch(
            address, session.settings, folder, _KINDS, on_notice=partial(post, self._hear),
            on_warning=partial(post, self._warn), on_frame=on_frame,
        )  # fmt: skip

        def run(_: CancelToken) -> None:
            try:
                for thread in earlier:  # the last watch may still hold the folder
                    thread.join()
                watch.run(cancel)
            finally:
                over.set()

        self.name = str(address)
        self._forget()
        session.tasks.start(run, cancel=cancel, on_failed=self._fail)
        session.tasks.start(partial(self._render, newest), cancel=cancel, on_failed=self._fail)
        self._publish()

    def stop_and_review(self) -> None:
        folder = self._watch.out_dir if self._watch and self._entries else None
        self._stop()
        if folder:
            self._session.open(folder)
        self.changed.emit()

    def _forget(self) -> None:
        self._size: Size | None = None
        self._lost = ""
        self._entries: dict[int, Entry] = {}
        self._warnings: dict[str, str] = {}
        self._counts = defaultdict[Line, Counter[str]](Counter)

    def _stop(self) -> None:
        if self._watch:
            self._watch = None
            self._cancel.cancel()
            self._session.clear_away(self._over.wait)

    def _fail(self, cause: str) -> None:
        self._stop()
        self.changed.emit()
        self._session.failed.emit("The camera cannot be watched", cause)

    def _follow_settings(self) -> None:
        if self._watch:
            self._watch.settings = self._session.settings
            self._publish()

    def _render(
        self, newest: "queue.Queue[tuple[FrameResult, list[Track]]]", cancel: CancelToken
    ) -> None:
        renderer = Renderer()
        while not cancel.cancelled:
            with suppress(queue.Empty):
                seen, tracks = newest.get(timeout=0.1)
                request = self._player.request_for(seen.size, seen.frame.index, seen.separator)
                rendered = renderer.render(request, seen.frame, seen.separation)
                self._session.tasks.post(cancel, self._show, replace(rendered, tracks=tracks))

    def _show(self, rendered: Rendered) -> None:
        if rendered.request.size != self._size:
            self._size = rendered.request.size
            self.resized.emit(self._size)
            self._publish()
        self._player.show_live(rendered)

    def _note(self, seen: FrameResult) -> None:
        for each in seen.updates:
            if isinstance(each, TrackEnded):
                for line in self._session.settings.lines:
                    ways = (c.direction for c in each.crossings if c.line == line.name)
                    self._counts[line].update(ways)
            elif isinstance(each, EventStarted) and (entry := self._entries.get(each.number)):
                still = closeup(seen.frame.rgb(), entry.place, STILL_SIDE)
                self._stills.keep((entry.best, entry.place, False), to_image(Layer(still), QSize()))
        self._publish()

    def _hear(self, notice: Notice) -> None:
        if notice.event and notice.number:
            date_time = notice.event.date_time or notice.time.isoformat(" ")
            self._list(notice.number, replace(notice.event, date_time=date_time), notice.objects)
        else:
            self._lost = notice.reason or ""
        self._publish()

    def _lengthen(self, under_way: EventStarted) -> None:
        number, event = under_way
        if entry := self._entries.get(number):
            self._list(number, replace(event, date_time=entry.event.date_time), None)
            self._publish()

    def _list(self, number: int, event: Event, objects: int | None) -> None:
        """It keeps the still of its first moment."""
        if self._size:
            first = self._entries.get(number, entry := Entry.of(event, self._size))
            self._entries[number] = replace(
                entry, best=first.best, place=first.place, objects=objects or 0, number=number
            )
            self._entries.pop(number - _MOST_LISTED, None)

    def _warn(self, warning: str) -> None:
        self._warnings[warning[-40:]] = warning  # a count of dropped frames replaces the last one
        self._publish()

    def _publish(self) -> None:
        lines, size = self._session.settings.lines, self._size or (1, 1)
        counts = {
            line.name: {way: self._counts[line][way] for way in directions(line, size)}
            for line in lines
        }
        findings = Findings(warnings=tuple(self._warnings.values()))
        self._search.show_live(Summary(findings, list(self._entries.values()), counts))
        self.changed.emit()
