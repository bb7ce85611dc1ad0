"""Writing results, while the user goes on looking."""

from pathlib import Path

from PySide6.QtCore import QObject, Signal

from bgmodel.engine import job as pipeline
from bgmodel.exports.folder import result_folder
from bgmodel.exports.report import Report
from bgmodel.review.handover import Case, hand_over
from bgmodel.text import counted
from ui.state.jobs import Job
from ui.state.search import Search
from ui.state.session import Session


class Exporter(QObject):
    """`folder` is where the last export of this review went."""

    finished = Signal()

    def __init__(self, session: Session, search: Search) -> None:
        super().__init__(session)
        self._session, self._search = session, search
        self.folder: Path | None = None
        session.leaving.connect(lambda: setattr(self, "folder", None))

    def export(self, folder: Path, kinds: list[str], *, overwrite: bool = False) -> None:
        """Write what is on screen, which is what the command line would for these settings."""
        review, settings = self._session.review, self._session.settings
        if review is None:
            return

        log = self._search.log

        def work(job: Job) -> Report:
            with result_folder(folder):
                pass  # a folder that cannot be written is refused before a long fit
            with job.workers(settings.workers) as workers:
                model = review.model_for(settings, workers, job.report, job.cancel)
                findings = review.findings_for(
                    log, settings, kinds, workers, job.report, job.cancel
                )
                return pipeline.export(
                    review.source, model, settings, folder, kinds, overwrite=overwrite,
                    executor=workers, on_progress=job.report, cancel=job.cancel, findings=findings,
                )  # fmt: skip

        def done(report: Report) -> None:
            damage = " The input is damaged: report.json says what was lost." * report.damaged
            self._finish(folder, f"Exported {counted(report.frames, 'frame')}.{damage}")

        self._session.start_job("Exporting", "The export failed", work, done, writes=True)

    def hand_over(self, folder: Path, case: Case) -> None:
        review, settings = self._session.review, self._session.settings
        track_store = self._search.track_store
        if review is None:
            return

        def work(job: Job) -> None:
            hand_over(
                review.source, settings, case, track_store, folder,
                job.report, job.cancel, clips_only=review.clips_only,
            )  # fmt: skip

        def done(_: None) -> None:
            self._finish(folder, f"Exported {counted(len(case.kept), 'kept item')}.")

        self._session.start_job("Cutting clips", "The export failed", work, done, writes=True)

    def _finish(self, folder: Path, message: str) -> None:
        self.folder = folder
        self._session.noted.emit(message)
        self.finished.emit()
