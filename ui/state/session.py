"""The open review, its settings and marks, and the jobs that open and save it."""

import tempfile
import threading
from collections.abc import Callable
from contextlib import ExitStack
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

from PySide6.QtCore import QObject, QTimer, Signal

from bgmodel.demo import demo_scene
from bgmodel.errors import InputError, SettingsError
from bgmodel.parallel import one_library_thread
from bgmodel.progress import CancelToken, Progress
from bgmodel.results.marks import Marks
from bgmodel.review.locating import FootageMissing
from bgmodel.review.opening import open_review
from bgmodel.review.work import Review
from bgmodel.settings import Settings, input_options, load_settings, save_settings
from bgmodel.sources import open_source
from ui.state.destinations import drafts_folder
from ui.state.footage import Footage
from ui.state.jobs import Job
from ui.state.tasks import Tasks, explain

_SAVE_AFTER_MS = 250
_OF_ONE_RECORDING = (
    "start",
    "end",
    "background",
    "empty",
    "clear",
    "camera",
    "channel",
    "z_slice",
    "recorded",
    "regions",
    "lines",
    "zones",
)
_WORTH_SAVING = 300  # seconds of fitting and searching


class Session(QObject):
    """Used from the event loop only. Every change is saved to the review's store by itself."""

    leaving = Signal()  # the review is about to be closed
    footage_changed = Signal()
    details_changed = Signal()  # the length or the warnings, as more of the footage is read
    settings_changed = Signal()
    marks_changed = Signal()
    saved = Signal()
    job_changed = Signal()
    progressed = Signal()
    footage_missing = Signal(object, str)  # what was opened, and the message
    noted = Signal(str)
    failed = Signal(str, str)  # what went wrong, and why

    def __init__(self, parent: QObject | None = None) -> None:
        super().__init__(parent)
        self.tasks = Tasks(self)
        self.review: Review | None = None
        self.footage: Footage | None = None
        self.settings = Settings()
        self.marks = Marks()
        self.jobs: list[Job] = []
        self._as_opened = self.settings, self.marks
        self._opening: Job | None = None
        self.clearing: list[threading.Thread] = []
        self._until_closed = ExitStack()
        # As on the command line: with more threads, sums round differently and so do masks.
        self._until_closed.enter_context(one_library_thread())
        self._ticker = QTimer(self, interval=100)
        self._ticker.timeout.connect(self.progressed)
        self._saver = QTimer(self, singleShot=True, interval=_SAVE_AFTER_MS)
        self._saver.timeout.connect(self._write)

    @property
    def job(self) -> Job | None:
        """The newest of those under way."""
        return self.jobs[-1] if self.jobs else None

    @property
    def exporting(self) -> bool:
        return any(job.writes and not job.cancel.cancelled for job in self.jobs)

    @property
    def unsaved(self) -> bool:
        """Whether closing the review would lose work."""
        review, footage = self.review, self.footage
        if not (review and footage and review.is_draft) or footage.is_demo:
            return False
        edited = (self.settings, self.marks) != self._as_opened
        return edited or review.recovered or review.seconds_worked > _WORTH_SAVING

    @property
    def general_settings(self) -> Settings:
        """Those for the next footage: without any that belong to the recording that is open."""
        if self.review is None:
            return self.settings
        return replace(self.settings, **{n: getattr(Settings, n) for n in _OF_ONE_RECORDING})

    def set_settings(self, settings: Settings) -> None:
        if settings == self.settings:
            return
        before, self.settings = self.settings, settings
        if input_options(settings) != input_options(before):
            self._read_anew(before)
        self.save_soon()
        self.settings_changed.emit()

    def change(self, **values: Any) -> None:
        try:
            self.set_settings(replace(self.settings, **values))
        except SettingsError as error:
            self.noted.emit(f"Not changed: {error}")
            self.settings_changed.emit()  # so that the control shows the old value again

    def set_marks(self, marks: Marks) -> None:
        if marks != self.marks:
            self.marks = marks
            self.save_soon()
            self.marks_changed.emit()

    def open(self, path: Path, footage: Path | None = None) -> None:
        """Footage, a review, a model or results. `footage` answers `footage_missing`."""
        if self.review and path.absolute() in (self.review.store.path, self.review.results):
            return
        settings = self.general_settings

        def read(job: Job) -> None:
            try:
                self._read(job, path, settings, footage)
            except FootageMissing as error:
                self.tasks.post(job.cancel, self.footage_missing.emit, path, str(error))

        self._start_opening("Opening", "This cannot be opened", read)

    def open_demo(self) -> None:
        settings = self.general_settings

        def generate(job: Job) -> None:
            def count(done: int) -> None:
                job.cancel.raise_if_cancelled()
                job.report(Progress("generate", done, scene.frames))

            scene = demo_scene()
            folder = tempfile.TemporaryDirectory(prefix="bgmodel-", ignore_cleanup_errors=True)
            self._until_closed.callback(folder.cleanup)
            video = scene.write(Path(folder.name, "demo.mp4"), on_frame=count)
            self._read(job, video, settings, None, is_demo=True)

        self._start_opening("Drawing the demo scene", "The demo cannot be made", generate)

    def save_as(self, path: Path, then: Callable[[], object] = lambda: None) -> None:
        def done(_: None) -> None:
            self.noted.emit(f"Saved {path}. Further changes are saved by themselves.")
            self.saved.emit()
            then()

        if review := self.review:
            failure = "The review cannot be saved"
            self.start_job("Saving", failure, lambda job: review.save_as(path, job.cancel), done)

    def save_settings(self, path: Path) -> None:
        settings = self.settings
        self.tasks.start(
            lambda _: save_settings(settings, path),
            on_done=lambda _: self.noted.emit(f"Saved {path}"),
            on_failed=partial(self.failed.emit, "The settings cannot be saved"),
        )

    def load_settings(self, path: Path) -> None:
        def adopt(settings: Settings) -> None:
            self.set_settings(settings)
            self.noted.emit(f"Loaded {path}")

        self.tasks.start(
            lambda _: load_settings(path),
            on_done=adopt,
            on_failed=partial(self.failed.emit, "These settings cannot be loaded"),
        )

    def start_job(
        self,
        title: str,
        failure: str,
        work: Callable[[Job], Any],
        on_done: Callable[[Any], None] | None = None,
        *,
        writes: bool = False,
        alone: bool = False,
    ) -> Job:
        """It runs beside any others, and ends with the review."""
        job = Job(title)
        job.writes, job.alone = writes, alone
        self.jobs.append(job)
        self.tasks.start(
            lambda _: work(job),
            cancel=job.cancel,
            on_done=on_done,
            on_failed=partial(self.failed.emit, failure),
            on_ended=partial(self._end, job),
        )
        self._ticker.start()
        self.job_changed.emit()
        return job

    def cancel(self) -> None:
        if self.job:
            self.job.cancel.cancel()
            self.progressed.emit()

    def clear_away(self, work: Callable[[], object]) -> None:
        """Run `work` off the event loop, after whatever was handed in before."""
        earlier = [thread for thread in self.clearing if thread.is_alive()]

        def run() -> None:
            for thread in earlier:
                thread.join()
            try:
                work()
            except Exception as error:
                self.tasks.post(
                    CancelToken(), self.failed.emit, "The review cannot be saved", explain(error)
                )

        self.clearing = [
            *earlier,
            threading.Thread(target=run, name="bgmodel-window", daemon=True),
        ]
        self.clearing[-1].start()

    def _wait_until_cleared(self) -> None:
        for thread in self.clearing:
            thread.join()

    def leave(self, *, keep_draft: bool = False) -> None:
        """Close the review. A draft that is kept can be recovered."""
        self.leaving.emit()
        self._saver.stop()
        for job in self.jobs:
            if job is not self._opening:
                job.cancel.cancel()
        if self.review:
            self.clear_away(partial(self.review.close, keep_draft=keep_draft))
        self.review = self.footage = None
        self.marks = Marks()

    def close(self, *, keep_draft: bool = False) -> None:
        self.leave(keep_draft=keep_draft)
        self._ticker.stop()
        self.tasks.close()
        self._wait_until_cleared()
        self._until_closed.close()

    def _start_opening(self, title: str, failure: str, work: Callable[[Job], None]) -> None:
        if self._opening:
            self._opening.cancel.cancel()
        self._opening = self.start_job(title, failure, work)

    def _read(
        self,
        job: Job,
        path: Path,
        settings: Settings,
        chosen: Path | None,
        *,
        is_demo: bool = False,
    ) -> None:
        self._wait_until_cleared()  # the very store may still be held
        review = open_review(path, settings, drafts_folder(), job.cancel, chosen)
        shown = review.results if review.clips_only else review.source.path
        try:
            footage = Footage(review.source, (shown or path).absolute(), is_demo=is_demo)
        except BaseException:
            review.close(keep_draft=review.recovered)
            raise
        self.tasks.post(CancelToken(), self._adopt, job, review, footage, settings)

    def _adopt(self, job: Job, review: Review, footage: Footage, asked: Settings) -> None:
        if job.cancel.cancelled:
            self.clear_away(partial(review.close, keep_draft=review.recovered))
            return
        self.leave()
        self.review, self.footage = review, footage
        self.settings, self.marks = self._as_opened = review.settings, review.marks
        for signal in (
            self.footage_changed,
            self.settings_changed,
            self.marks_changed,
            self.details_changed,
        ):
            signal.emit()
        if review.recovered:
            self.noted.emit("Your unsaved work on this recording is back.")
        elif review.is_draft and review.settings == replace(asked, z_slice=1) != asked:
            self.noted.emit("This is the first z slice. Choose another under Settings.")

    def _read_anew(self, before: Settings) -> None:
        """The frame rate, the channel or the z slice has changed. If that fails, they go back."""
        review, footage, options = self.review, self.footage, input_options(self.settings)
        if not (review and footage) or review.clips_only or review.folder:
            return

        def read(job: Job) -> Footage:
            try:
                source = open_source(review.source.files, **options)
            except InputError:
                self.tasks.post(job.cancel, partial(self.change, **input_options(before)))
                raise
            return Footage(source, footage.path, is_demo=footage.is_demo)

        def adopt(reopened: Footage) -> None:
            if options == input_options(self.settings):
                review.source, self.footage = reopened.source, reopened
                self.footage_changed.emit()
                self.details_changed.emit()

        self.start_job("Opening", "This input cannot be opened", read, adopt)

    def _end(self, job: Job) -> None:
        self.jobs.remove(job)
        if not self.jobs:
            self._ticker.stop()
        self.job_changed.emit()

    def save_soon(self) -> None:
        if self.review:
            self.review.settings, self.review.marks = self.settings, self.marks
            if not self._saver.isActive():
                self._saver.start()

    def _write(self) -> None:
        if self.review:
            self.clear_away(self.review.write)
