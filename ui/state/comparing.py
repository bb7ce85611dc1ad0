"""The comparison of APG with the variants of DFC, on the open footage."""

from pathlib import Path

from PySide6.QtCore import QObject, Signal

from bgmodel.comparison.experiment import Comparison, Trial, compare
from bgmodel.comparison.methods import methods_for
from bgmodel.comparison.sheet import write_comparison
from bgmodel.parallel import Pool
from ui.state.jobs import Job
from ui.state.session import Session


class Comparing(QObject):
    """`result` stays until the next one is ready. `busiest` is its frame with the most in it."""

    finished = Signal()

    def __init__(self, session: Session) -> None:
        super().__init__(session)
        self._session, self.busiest = session, 0
        self.result: Comparison | None = None
        self._job: Job | None = None
        session.leaving.connect(lambda: self._take((None, 0)))

    @property
    def job(self) -> Job | None:
        return self._job if self._job in self._session.jobs else None

    def start(self, blocks: list[int]) -> None:
        review, settings = self._session.review, self._session.settings
        if review is None or self.job:
            return

        def work(job: Job) -> tuple[Comparison, int]:
            with Pool(settings.workers) as workers:
                found = compare(
                    review.source, settings, methods_for(blocks), workers, job.report, job.cancel
                )
            return found, found.busiest

        self._job = self._session.start_job(
            "Comparing", "The methods cannot be compared", work, self._take, alone=True
        )
        self._session.progressed.emit()

    def adopt(self, trial: Trial) -> None:
        self._session.set_settings(trial.method.adopted(self._session.settings))
        self._session.noted.emit(f"Now using the plain method, with {trial.title}.")

    def save(self, folder: Path) -> None:
        if result := self.result:
            self._session.start_job(
                "Saving", "The comparison cannot be saved",
                lambda _: write_comparison(folder, result),
                lambda _: self._session.noted.emit(f"Saved the comparison in {folder}"),
            )  # fmt: skip

    def _take(self, found: tuple[Comparison | None, int]) -> None:
        self.result, self.busiest = found
        self.finished.emit()
