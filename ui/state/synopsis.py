"""The synopsis of the objects that the filters leave, played in place of the panes."""

import shutil
import tempfile
import time
from contextlib import closing
from functools import partial
from pathlib import Path
from typing import NamedTuple

from PySide6.QtCore import QObject, QSize, QTimer, Signal
from PySide6.QtGui import QImage

from bgmodel.exports import OUTPUT_NAMES, SYNOPSIS_TABLE_NAME
from bgmodel.exports.folder import writing_to
from bgmodel.files import replacing
from bgmodel.keys import whole_recording
from bgmodel.progress import CancelToken
from bgmodel.sources import open_source
from bgmodel.synopsis import NoSynopsis, Synopsis, write_synopsis
from bgmodel.tracking import ObjectTable
from ui.state.jobs import Job
from ui.state.objects import ObjectList
from ui.state.pictures import Layer, to_image
from ui.state.player import Player
from ui.state.search import Search
from ui.state.session import Session

_REMAKE_AFTER_MS = 400


class Made(NamedTuple):
    plan: Synopsis
    folder: "tempfile.TemporaryDirectory[str]"  # which goes when nothing holds it any more

    @property
    def video(self) -> Path:
        return Path(self.folder.name, OUTPUT_NAMES["synopsis"])


class SynopsisPlayer(QObject):
    """While it is `open`, it follows the filters. `remark` says why there is no `picture`."""

    changed = Signal()

    def __init__(
        self, session: Session, search: Search, objects: ObjectList, player: Player
    ) -> None:
        super().__init__(session)
        self._session, self._search, self._objects, self._player = session, search, objects, player
        self.open = self.playing = False
        self.made: Made | None = None
        self.picture: QImage | None = None
        self.remark, self.index, self._wanted = "", 0, 0
        self._inputs: tuple[object, ...] = ()
        self._making, self._showing = CancelToken(), CancelToken()
        self._remake = QTimer(self, singleShot=True, interval=_REMAKE_AFTER_MS)
        self._remake.timeout.connect(self._make)
        for signal in objects.changed, search.changed, session.settings_changed:
            signal.connect(lambda: self._remake.start() if self.open else None)
        session.leaving.connect(self._forget)

    def set_open(self, shown: bool) -> None:
        self.open, self.playing = shown, shown
        if shown:
            self._player.set_playing(False)
            self._make()
        elif self.made is None:
            self._making.cancel()
            self._inputs = ()
        self.changed.emit()

    def set_playing(self, playing: bool) -> None:
        self.playing = playing
        self.changed.emit()

    def seek(self, index: int) -> None:
        self._wanted = index

    def jump_to(self, x: float, y: float) -> None:
        """Show the moment of the footage that the object at this point is from."""
        if self.made and (footage := self._session.footage):
            x, y = x * footage.source.size[0], y * footage.source.size[1]
            misses = [
                (
                    max(abs(x - a - w / 2) / (w + 16), abs(y - b - h / 2) / (h + 16)),
                    s.frame,
                    s.track.identity,
                )
                for s in self.made.plan.shown(self.index)
                for a, b, w, h in [s.box.tolist()]
            ]
            miss, frame, number = min(misses, default=(1, 0, 0))
            if miss < 0.6:
                self.set_open(False)
                self._objects.highlight(number)
                self._player.seek(frame)

    def save(self, path: Path, table: Path) -> None:
        def copy(made: Made, _: Job) -> None:
            for source, target in {
                made.video: path,
                made.video.with_name(SYNOPSIS_TABLE_NAME): table,
            }.items():
                with writing_to(target), replacing(target) as draft:
                    shutil.copyfile(source, draft)

        if self.made:
            self._session.start_job(
                "Saving", "The synopsis cannot be saved", partial(copy, self.made),
                lambda _: self._session.noted.emit(f"Saved {path} and {table.name}"), writes=True,
            )  # fmt: skip

    def _make(self) -> None:
        session = self._session
        review, settings = session.review, whole_recording(session.settings)
        if not (review and self.open):
            return
        if not self._search.complete:
            self._say("The synopsis is made once the search has finished.")
            return
        objects = self._objects.left()
        if len({review.source.camera_at(each.best) for each in objects}) > 1:
            self._say("A synopsis shows one camera. Choose one under Filter ▸ Camera.")
            return
        if (inputs := (objects, settings)) == self._inputs:
            return
        self._say("Making the synopsis…" if objects else "No object is left to show.")
        self._inputs = inputs

        def work(job: Job) -> Made | str:
            folder = tempfile.TemporaryDirectory(prefix="bgmodel-", ignore_cleanup_errors=True)
            separator = review.separator_for(settings, job.report, job.cancel)
            try:
                return Made(write_synopsis(
                    Path(folder.name, OUTPUT_NAMES["synopsis"]), separator, ObjectTable(objects),
                     settings, job.report, job.cancel,
                ), folder)  # fmt: skip
            except NoSynopsis as reason:
                folder.cleanup()
                return f"There is no synopsis: {reason}."

        if objects:
            job = session.start_job("Arranging", "The synopsis cannot be made", work, self._take)
            self._making = job.cancel

    def _say(self, remark: str) -> None:
        self._making.cancel()
        self._showing.cancel()
        self.made, self.picture, self.remark, self._inputs = None, None, remark, ()
        self.changed.emit()

    def _take(self, made: Made | str) -> None:
        if isinstance(made, str):
            self.remark = made
        else:
            self.made, self._wanted = made, 0
            failed = partial(self._session.failed.emit, "The synopsis cannot be shown")
            self._showing = self._session.tasks.start(partial(self._play, made), on_failed=failed)
        self.changed.emit()

    def _play(self, made: Made, cancel: CancelToken) -> None:
        shown, due = -1, 0.0
        with closing(open_source(made.video).cursor(1)) as cursor:
            while not cancel.cancelled:
                if self._wanted == shown and self.playing and time.monotonic() >= due:
                    self._wanted = (shown + 1) % made.plan.length
                if self._wanted == shown:
                    time.sleep(0.005 if self.playing else 0.05)
                    continue
                shown, due = self._wanted, max(due + 1 / made.plan.rate, time.monotonic())
                due = min(due, time.monotonic() + 1 / made.plan.rate)
                picture = to_image(Layer(cursor.get(shown).rgb()), QSize())
                self._session.tasks.post(cancel, self._show, shown, picture)

    def _show(self, index: int, picture: QImage) -> None:
        self.index, self.picture = index, picture
        self.changed.emit()

    def _forget(self) -> None:
        self.open = self.playing = False
        self._say("")
