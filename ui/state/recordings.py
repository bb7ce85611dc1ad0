"""A queue of recordings: a batch that runs behind the window, or one that ran before."""

import os
from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path

from natsort import natsorted
from PySide6.QtCore import QObject, Signal

from bgmodel.batch.layout import is_batch_folder
from bgmodel.batch.outcome import Outcome
from bgmodel.batch.plan import Batch
from bgmodel.batch.runner import run_batch
from bgmodel.errors import OutputError
from bgmodel.exports import REPORT_NAME
from bgmodel.exports.report import Report, read_report
from bgmodel.progress import CancelToken, Progress, share_of_run
from bgmodel.review.results import holds_report
from bgmodel.settings import Settings
from bgmodel.sources import videos_in
from bgmodel.sources.opening import has_pictures
from ui.state.destinations import folder_beside, numbered
from ui.state.session import Session

_FOR_ANY_RECORDING = {"start": 0.0, "end": None, "empty": None, "recorded": None}


@dataclass(frozen=True)
class Recording:
    """`events` is None until its results are in `folder`."""

    name: str
    folder: Path
    share: float = 0
    events: int | None = None
    error: str = ""


class Recordings(QObject):
    changed = Signal()
    first_ready = Signal(object)  # its result folder

    def __init__(self, session: Session) -> None:
        super().__init__(session)
        self._session = session
        self.all: list[Recording] = []
        self._running: CancelToken | None = None

    @property
    def running(self) -> bool:
        return self._running is not None

    def run(self, folder: Path) -> None:
        """Results go beside the folder. Those of an earlier queue with these settings are kept."""
        settings = replace(self._session.settings, **_FOR_ANY_RECORDING)  # type: ignore[arg-type]

        def work(cancel: CancelToken) -> None:
            out_dir = _place_for(folder, settings)
            batch = Batch(
                folder=folder, out_dir=out_dir, settings=settings, exports=("events", "tracks")
            )
            run_batch(
                batch,
                _Observer(partial(self._session.tasks.post, cancel, self._note), out_dir),
                cancel,
            )

        self._start(work)

    def open_batch(self, out_dir: Path) -> None:
        def work(cancel: CancelToken) -> None:
            found = [
                Recording(
                    folder.relative_to(out_dir).as_posix(), folder, 1, len(report.events or ())
                )
                for folder, report in _reports_in(out_dir)
            ]
            if not found:
                raise OutputError(f"{out_dir}: this batch has no results yet")
            self._session.tasks.post(cancel, self._note, found)

        self._start(work)

    def stop(self) -> None:
        if self._running:
            self._running.cancel()

    def _start(self, work: Callable[[CancelToken], None]) -> None:
        self.stop()
        self.all, self._running = [], CancelToken()
        self._session.tasks.start(
            work,
            cancel=self._running,
            on_failed=partial(self._session.failed.emit, "These recordings cannot be opened"),
            on_ended=partial(self._end, self._running),
        )
        self.changed.emit()

    def _end(self, ended: CancelToken) -> None:
        if ended is self._running:
            self._running = None
            self.changed.emit()

    def _note(self, news: list[Recording]) -> None:
        had_any = any(each.events is not None for each in self.all)
        self.all = list({each.folder: each for each in [*self.all, *news]}.values())
        self.changed.emit()
        ready = [each.folder for each in news if each.events is not None]
        if ready and not had_any:
            self.first_ready.emit(ready[0])


@dataclass(frozen=True)
class _Observer:
    tell: Callable[[list[Recording]], None]
    out_dir: Path

    def planned(self, outcomes: list[Outcome]) -> None:
        self.tell([self._recording(outcome) for outcome in outcomes])

    def advanced(self, outcome: Outcome, progress: Progress) -> None:
        self.tell([replace(self._recording(outcome), share=max(0.01, share_of_run(progress)))])

    def finished(self, outcome: Outcome) -> None:
        self.tell([self._recording(outcome)])

    def _recording(self, outcome: Outcome) -> Recording:
        done, folder = outcome.report is not None, self.out_dir / outcome.place
        return Recording(outcome.name.as_posix(), folder, done, outcome.event_count, outcome.error)


def kind_of_folder(path: Path) -> str:
    """One of "batch" (results), "videos" (several) and "tree" (folders of them), or else empty."""
    with suppress(OSError):
        if is_batch_folder(path):
            return "batch"
        if not path.is_dir() or holds_report(path) or has_pictures(path):
            return ""
        if len(videos_in(path)) > 1:
            return "videos"
        if any(each.is_dir() for each in path.iterdir()):
            return "" if any(path.glob("input*")) else "tree"
    return ""


def _place_for(folder: Path, settings: Settings) -> Path:
    def serves(place: Path) -> bool:
        if not os.path.lexists(place):
            return True
        first = next(_reports_in(place), None)
        same = first is None or replace(first[1].settings, workers=settings.workers) == settings
        return is_batch_folder(place) and same

    return next(filter(serves, numbered(folder_beside(folder) / f"{folder.name[:50]}-bgmodel")))


def _reports_in(out_dir: Path) -> Iterator[tuple[Path, Report]]:
    for parent, folders, files in os.walk(out_dir):
        folders[:] = natsorted(name for name in folders if not name.startswith("."))
        if REPORT_NAME in files:
            folders.clear()
            with suppress(OutputError):
                if report := read_report(Path(parent)):
                    yield Path(parent), report
