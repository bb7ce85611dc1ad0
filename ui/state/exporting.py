"""Writing results, while the user goes on looking."""

from pathlib import Path

from PySide6.QtCore import QObject, Signal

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

        def work(job: Job) -> Report:
            told = {"on_progress": job.report, "cancel": job.cancel}
            return review.export(folder, settings, kinds=kinds, overwrite=overwrite, **told)

        def done(report: Report) -> None:
            damage = " The input is damaged: report.json says what was lost." * report.damaged
            self._finish(folder, f"Exported {counted(report.frames, 'frame')}.{damage}")

        self._session.start_job("Exporting", "The export failed", work, done, writes=True)

    def hand_over(self, folder: Path, case: Case) -> None:
        review, settings = self._session.review, self._session.settings
        table = self._search.summary.table
        if review is None:
            return

        def work(job: Job) -> None:
            hand_over(
                review.source, settings, case, table, folder,
                job.report, job.cancel, clips_only=review.clips_only,
            )  # fmt: skip

        def done(_: None) -> None:
            self._finish(folder, f"Exported {counted(len(case.kept), 'kept item')}.")

        self._session.start_job("Cutting clips", "The export failed", work, done, writes=True)

    def _finish(self, folder: Path, message: str) -> None:
        self.folder = folder
        self._session.noted.emit(message)
        self.finished.emit()
