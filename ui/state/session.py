"""The open footage, its settings and its model, and every job that changes them."""

import tempfile
from collections.abc import Callable
from contextlib import ExitStack
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

from PySide6.QtCore import QObject, QTimer, Signal

from bgmodel import job as pipeline
from bgmodel.demo import demo_scene
from bgmodel.errors import DepthNotChosen, SettingsError
from bgmodel.exports.folder import result_folder
from bgmodel.exports.report import Report
from bgmodel.model import Model, load_model, renumbered, save_model
from bgmodel.parallel import one_library_thread
from bgmodel.progress import CancelToken, Progress
from bgmodel.separation import Separator
from bgmodel.settings import FIT_SETTINGS, Settings, input_options, load_settings, save_settings
from ui.state.footage import Footage
from ui.state.jobs import Job
from ui.state.tasks import Tasks


class Session(QObject):
    """Used from the event loop only. Starting a job cancels the one before it."""

    footage_changed = Signal()
    details_changed = Signal()  # the length or the warnings, as more of the footage is read
    settings_changed = Signal()
    model_changed = Signal()
    job_changed = Signal()
    progressed = Signal()
    exported = Signal(object, object)  # folder, report
    demo_fitted = Signal()
    noted = Signal(str)
    failed = Signal(str, str)  # what went wrong, and why

    def __init__(self, parent: QObject | None = None) -> None:
        super().__init__(parent)
        self.tasks = Tasks(self)
        self.footage: Footage | None = None
        self.settings = Settings()
        self.model: Model | None = None
        self.separator: Separator | None = None
        self.job: Job | None = None
        self._opened_with = input_options(self.settings)  # those of the footage on show
        self._reopening: tuple[Job | None, dict[str, Any]] | None = None
        self._survey = CancelToken()  # cancelled once it is over, too
        self._until_closed = ExitStack()
        # As on the command line: with more threads, sums round differently and so do masks.
        self._until_closed.enter_context(one_library_thread())
        self._details: tuple[object, ...] = ()  # as last announced by the ticker
        self._ticker = QTimer(self, interval=100)
        self._ticker.timeout.connect(self._tick)

    @property
    def stale(self) -> bool:
        """Whether the settings on show ask for another model than the one on show."""
        return self.model is not None and not self.settings.fits_like(self.model.settings)

    @property
    def needs_fit(self) -> bool:
        return self.model is None or self.stale

    @property
    def preview_settings(self) -> Settings:
        """The settings as far as the present model can follow them."""
        return _with_fit_of(self.model, self.settings) if self.model else self.settings

    @property
    def warnings(self) -> list[str]:
        found = self.footage.source.warnings if self.footage else []
        return list(dict.fromkeys([*found, *(self.model.warnings if self.model else ())]))

    def set_settings(self, settings: Settings) -> None:
        if settings != self.settings:
            self.settings = settings
            if input_options(settings) != self._opened_with:
                self._catch_up()
            self.settings_changed.emit()

    def change(self, **values: Any) -> None:
        try:
            self.set_settings(replace(self.settings, **values))
        except SettingsError as error:
            self.noted.emit(f"Not changed: {error}")
            self.settings_changed.emit()  # so that the control shows the old value again

    def open(self, path: Path) -> None:
        settings = self.settings
        if self.footage:  # these belong to one recording
            settings = replace(settings, channel=None, z_slice=None, recorded=None)

        def read(_: Job) -> tuple[Settings, Footage]:
            try:
                return settings, Footage(path.absolute(), settings)
            except DepthNotChosen:  # the control for it shows only once footage is open
                first = replace(settings, z_slice=1)
                return first, Footage(path.absolute(), first)

        def show(opened: tuple[Settings, Footage]) -> None:
            self._adopt_input(*opened)
            if opened[0].z_slice != settings.z_slice:
                self.noted.emit("This is the first z slice. Choose another under Advanced.")

        self._start("Opening", "This input cannot be opened", read, show)

    def open_demo(self) -> None:
        settings = self.settings

        def generate(job: Job) -> Footage:
            def count(done: int) -> None:
                job.cancel.raise_if_cancelled()
                job.report(Progress("demo", done, scene.frames))

            scene = demo_scene()
            folder = tempfile.TemporaryDirectory(prefix="bgmodel-", ignore_cleanup_errors=True)
            self._until_closed.callback(folder.cleanup)
            video = scene.write(Path(folder.name, "demo.mp4"), on_frame=count)
            return Footage(video, settings, is_demo=True)

        def show(footage: Footage) -> None:
            self._adopt_input(settings, footage)
            self.fit(lambda _: self.demo_fitted.emit())

        self._start("Drawing the demo scene", "The demo cannot be made", generate, show)

    def fit(self, on_done: Callable[[Model], None] | None = None) -> None:
        if self.footage:
            work = partial(self._fit, self.footage, self.settings)
            self._start("Fitting the background", "The background cannot be fitted", work, on_done)

    def export(self, folder: Path, kinds: list[str], *, overwrite: bool = False) -> None:
        """Write what the command line would for these settings, fitting first if need be."""
        footage, settings = self.footage, self.settings
        model = None if self.needs_fit else self.model
        if footage is None:
            return

        def work(job: Job) -> Report:
            with result_folder(folder):
                pass  # a folder that cannot be written is refused before a long fit
            return pipeline.export(
                footage.source,
                model or self._fit(footage, settings, job),
                settings,
                folder,
                kinds,
                overwrite=overwrite,
                on_progress=job.report,
                cancel=job.cancel,
            )

        self._start("Exporting", "The export failed", work, partial(self.exported.emit, folder))

    def save_model(self, path: Path) -> None:
        if model := self.model:
            self._start(
                "Saving the model",
                "The model cannot be saved",
                lambda job: save_model(model, path, job.cancel),
                lambda _: self.noted.emit(f"Saved {path}"),
            )

    def load_model(self, path: Path) -> None:
        """The settings that shape a fit become the model's; the others stay."""
        footage = self.footage
        if footage is None:
            self.failed.emit("This model cannot be opened yet", "Open its footage first.")
            return

        def load(_: Job) -> tuple[Footage, Model]:
            model = load_model(path, footage.source)
            reopened = footage.under(model.settings)
            return reopened, renumbered(model, reopened.source)

        def adopt(loaded: tuple[Footage, Model]) -> None:
            reopened, model = loaded
            self._adopt_footage(model.settings, reopened)
            self.set_settings(_with_fit_of(model, self.settings))
            self._adopt_model(model)

        self._start("Opening the model", "This model cannot be opened", load, adopt)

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

    def cancel(self) -> None:
        if self.job:
            self.job.cancel.cancel()
            self.progressed.emit()

    def close(self) -> None:
        self._ticker.stop()
        self.tasks.close()
        self._until_closed.close()

    def _fit(self, footage: Footage, settings: Settings, job: Job) -> Model:
        with job.workers(settings.workers) as workers:
            model = pipeline.fit(
                footage.source, settings, executor=workers, on_progress=job.report,
                cancel=job.cancel,
            )  # fmt: skip
        self.tasks.post(job.cancel, self._adopt_model, model)
        return model

    def _start(
        self,
        title: str,
        failure: str,
        work: Callable[[Job], Any],
        on_done: Callable[[Any], None] | None = None,
    ) -> None:
        self.cancel()
        self._survey.cancel()
        job = self.job = Job(title)
        self.tasks.start(
            lambda _: work(job),
            cancel=job.cancel,
            on_done=on_done,
            on_failed=partial(self.failed.emit, failure),
            on_ended=partial(self._end, job),
        )
        self._ticker.start()
        self.job_changed.emit()

    def _end(self, job: Job) -> None:
        if job is self.job:
            if self._reopening == (job, input_options(self.settings)):
                self.change(**self._opened_with)  # back, if the footage did not follow
            self.job = None
            self.job_changed.emit()
            self._catch_up()

    def _catch_up(self) -> None:
        """While no job runs, bring the footage in line with the settings, and read it through."""
        footage, settings = self.footage, self.settings
        if self.job or footage is None:
            return
        if input_options(settings) != self._opened_with:
            self._start(
                "Opening",
                "This input cannot be opened",
                lambda _: footage.under(settings),
                partial(self._adopt_footage, settings),
            )
            self._reopening = self.job, input_options(settings)
        elif not footage.read_to_end:
            self._survey.cancel()
            self._survey = CancelToken()
            self.tasks.start(
                footage.survey,
                cancel=self._survey,
                on_failed=partial(self.failed.emit, "This input cannot be read"),
                on_ended=self._survey.cancel,
            )

    def _tick(self) -> None:
        if self.job:
            self.progressed.emit()
        elif self._survey.cancelled:
            self._ticker.stop()
        if footage := self.footage:
            details = footage, footage.duration, footage.read_to_end, self.warnings
            if details != self._details:
                self._details = details
                self.details_changed.emit()

    def _adopt_input(self, opened_with: Settings, footage: Footage) -> None:
        if self.footage:  # a time range and an empty scene belong to one recording
            self.settings = replace(self.settings, start=0.0, end=None, background=None, empty=None)
        self.settings = replace(
            self.settings, channel=opened_with.channel, z_slice=opened_with.z_slice
        )
        self._adopt_footage(opened_with, footage)
        self.settings_changed.emit()

    def _adopt_footage(self, opened_with: Settings, footage: Footage) -> None:
        self._opened_with = input_options(opened_with)
        if footage is not self.footage:
            self.footage, self.model, self.separator = footage, None, None
            self.footage_changed.emit()
            self.model_changed.emit()
            self.details_changed.emit()

    def _adopt_model(self, model: Model) -> None:
        if self.footage:
            self.model, self.separator = model, Separator(self.footage.source, model)
            self.model_changed.emit()
            self.details_changed.emit()


def _with_fit_of(model: Model, settings: Settings) -> Settings:
    return replace(settings, **{name: getattr(model.settings, name) for name in FIT_SETTINGS})
