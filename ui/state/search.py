"""The fit and the search for events, which go on behind whatever the user does."""

import time
from functools import partial

import numpy as np
from PySide6.QtCore import QObject, QSize, QTimer, Signal
from PySide6.QtGui import QImage

from bgmodel.exports.heat_map import heat_of
from bgmodel.masks.separation import Separator
from bgmodel.parallel import Pool, usable_cores
from bgmodel.progress import CancelToken
from bgmodel.results.corrections import Labels
from bgmodel.review.analysis import Analysis
from bgmodel.review.summary import Inputs, Summary, summarise
from bgmodel.review.work import Review
from bgmodel.tracking.tracks import seen_from
from ui.state.jobs import Job
from ui.state.pictures import Layer, to_image
from ui.state.session import Session
from ui.state.tasks import explain

_RESTART_AFTER_MS = 400  # a slider that is still being dragged starts no search
_SUMMARY_SHARE = 5  # of the time, no more than one part in so many goes into summaries


class Search(QObject):
    """`job` tells its progress while it works. `heat` is as the first frame would show it."""

    changed = Signal()  # the summary, or whether it is complete
    fitted = Signal()  # some more of the recording may be
    progressed = Signal()

    def __init__(self, session: Session) -> None:
        super().__init__(session)
        self._session = session
        self.summary = Summary()
        self.job: Job | None = None
        self.heat: QImage | None = None
        self.paused = self.wants_heat = self.cancelled = False
        self.labels: Labels = {}  # the detector's, by track; replaced, never changed
        self.blocks = Pool() if usable_cores() > 1 else None
        self._analysis: Analysis | None = None
        self._settings, self._playing, self._giving_way = session.settings, False, False
        self._summing: CancelToken | None = None
        self._next_summary = 0.0
        self._seen: dict[str, object] = {}
        self._restart = QTimer(self, singleShot=True, interval=_RESTART_AFTER_MS)
        self._restart.timeout.connect(self._apply_settings)
        self._ticker = QTimer(self, interval=50)
        self._ticker.timeout.connect(self._tick)
        session.leaving.connect(self._leave)
        session.footage_changed.connect(self._begin)
        session.settings_changed.connect(self._restart.start)
        session.job_changed.connect(self._give_way)

    @property
    def complete(self) -> bool:
        """Whether the summary is final, for the settings on show."""
        analysis, inputs = self._analysis, self.summary.inputs
        return bool(
            analysis and inputs and analysis.complete and not self._restart.isActive()
            and inputs[:2] == (analysis.findings, self._session.settings)
        )  # fmt: skip

    @property
    def failed(self) -> bool:
        return bool(self._analysis and self._analysis.cancel.cancelled and not self.cancelled)

    @property
    def stopped(self) -> bool:
        return self.paused or self.cancelled or self.failed

    @property
    def warnings(self) -> list[str]:
        found = self._session.footage.source.warnings if self._session.footage else []
        return list(dict.fromkeys([*found, *self.summary.findings.warnings]))

    def separator_at(self, index: int) -> Separator | None:
        """From any thread but the event loop's, as it may have to wait."""
        analysis = self._analysis
        return analysis.separator_at(index) if analysis else None

    def is_current(self, separator: Separator) -> bool:
        return bool(self._analysis and self._analysis.made(separator))

    def covers(self, index: int) -> bool:
        return self._analysis is None or self._analysis.covers(index)

    def look_at(self, index: int) -> None:
        if self._analysis and self._session.review:
            self._session.review.position = index
            self._analysis.order.look_at(index)

    def cancel(self) -> None:
        """Stop the fit as well as the search. What is finished is kept."""
        if self._analysis and self.job:
            self.cancelled = True
            self._analysis.cancel.cancel()
            self._tick()
            self.changed.emit()
            self.fitted.emit()

    def set_paused(self, paused: bool) -> None:
        """To go on also begins again after a cancel or a failure."""
        self.paused = paused
        if not paused and self.stopped:
            self._start()
        self._steer()
        self.changed.emit()

    def make_room(self, *, playing: bool) -> None:
        self._playing = playing
        self._steer()

    def show_live(self, summary: Summary) -> None:
        self.summary = summary
        self.changed.emit()

    def show_heat(self, shown: bool) -> None:
        self.wants_heat = shown
        self.changed.emit()

    def close(self) -> None:
        if self.blocks:
            self.blocks.shutdown()

    def _begin(self) -> None:
        if self._session.review:
            self.paused, self.summary = False, Summary()
            self._start()
            self._ticker.start()

    def _start(self) -> None:
        session, review = self._session, self._session.review
        if review is None:
            return
        self._stop()
        failed = partial(session.tasks.post, CancelToken(), self._fail)
        self._settings, self.cancelled = session.settings, False
        self._analysis = Analysis(review, self._settings, self.blocks, lambda e: failed(explain(e)))
        self._analysis.order.look_at(review.position)
        self._steer()
        self._analysis.start()
        self.fitted.emit()

    def _stop(self) -> None:
        if self._analysis and self._session.review:
            self._analysis.cancel.cancel()
            self._session.review.findings = self._analysis.findings
            self._session.clear_away(self._analysis.join)
        self._analysis = self.job = None

    def _leave(self) -> None:
        self._stop()
        self._ticker.stop()
        self._restart.stop()
        if self._summing:
            self._summing.cancel()
        self.summary, self.heat, self._summing, self.cancelled = Summary(), None, None, False
        self.progressed.emit()
        self.changed.emit()

    def _apply_settings(self) -> None:
        self._settings = self._session.settings
        if self._analysis and (self.cancelled or not self._analysis.serves(self._settings)):
            self._start()
        self._steer()
        self.changed.emit()

    def _give_way(self) -> None:
        busy = self._session.exporting or any(job.alone for job in self._session.jobs)
        was, self._giving_way = self._giving_way, busy
        unfinished = self._analysis and not self._analysis.complete
        if was and unfinished and not (self._giving_way or self.stopped):
            self._start()  # anew, so that it finds what the export has stored
        self._steer()

    def _steer(self) -> None:
        if self._analysis:
            paused = self.paused or self._giving_way
            self._analysis.steer(self._settings, paused=paused, playing=self._playing)

    def _fail(self, cause: str) -> None:
        self._session.failed.emit("The search for events has stopped", cause)
        self.changed.emit()

    def _is_new(self, name: str, value: object) -> bool:
        before, self._seen[name] = self._seen.get(name), value
        return value != before

    def _tick(self) -> None:
        session, analysis, review = self._session, self._analysis, self._session.review
        if not (analysis and review and (footage := session.footage)):
            return
        progress, before = None if analysis.cancel.cancelled else analysis.progress, self.job
        self.job = (before or Job("Searching for events")) if progress else None
        if self.job and progress:
            self.job.report(progress)
            review.seconds_worked += self._ticker.interval() / 1000
        if self.job or before:
            self.progressed.emit()
        if self._is_new("news", (analysis, analysis.news)):
            self.fitted.emit()
            if self._is_new("details", (footage.duration, footage.read_to_end, self.warnings)):
                session.details_changed.emit()
        if self._is_new("complete", self.complete):
            self.changed.emit()
        marks, review.findings = session.marks, analysis.findings
        inputs = Inputs(
            review.findings, session.settings, marks.edits, marks.crossings, self.labels
        )
        wanted = inputs != self.summary.inputs or (self.wants_heat and not self.heat)
        if (
            wanted
            and analysis.ready
            and not self._summing
            and time.monotonic() >= self._next_summary
        ):
            self._summing = session.tasks.start(
                partial(self._summarise, review, inputs, analysis),
                on_done=partial(self._take, time.monotonic()),
                on_failed=self._fail,
            )

    def _summarise(
        self, review: Review, inputs: Inputs, analysis: Analysis, _: CancelToken
    ) -> tuple[Summary, QImage | None]:
        summary, size = (
            summarise(review, inputs, analysis.from_anchor, self.summary),
            review.source.size,
        )
        heat = self.heat if summary.table is self.summary.table else None
        if self.wants_heat and heat is None:
            steady = (seen_from(t, 0.0, analysis.from_anchor, size) for t in summary.table.tracks())
            colours, cover = heat_of(filter(None, steady), size)
            heat = to_image(Layer(colours, (255 * cover).astype(np.uint8)), QSize())
        return summary, heat

    def _take(self, began: float, made: tuple[Summary, QImage | None]) -> None:
        now = time.monotonic()
        (self.summary, self.heat), self._summing = made, None
        self._next_summary = now + min(_SUMMARY_SHARE * (now - began), 2)
        self.changed.emit()
