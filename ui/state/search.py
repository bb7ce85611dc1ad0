"""The fit and the search for events, which go on behind whatever the user does."""

import time
from dataclasses import replace
from functools import partial

from PySide6.QtCore import QObject, QTimer, Signal

from bgmodel.engine.keys import fit_key
from bgmodel.labels.voting import Label
from bgmodel.masks.separation import Separator
from bgmodel.parallel import Pool
from bgmodel.progress import CancelToken
from bgmodel.review.analysis import Analysis
from bgmodel.review.visits import StoredTracks, VisitLog
from bgmodel.tracking import TrackStore
from ui.state.session import Session
from ui.state.summary import Summariser, Summary
from ui.state.tasks import explain

_RESTART_AFTER_MS = 400  # a slider that is still being dragged starts no search
_SUMMARY_SHARE = 5  # of the time, no more than one part in so many goes into summaries


class Search(QObject):
    changed = Signal()  # the summary, or whether it is complete
    fitted = Signal()  # some more of the recording may be

    def __init__(self, session: Session) -> None:
        super().__init__(session)
        self._session = session
        self.summary = Summary()
        self.paused = self.wants_heat = False
        self.labels: dict[str, Label] = {}  # the detector's, by track; replaced, never changed
        self.urgent = Pool(1)
        self._analysis: Analysis | None = None
        self._summariser: Summariser | None = None
        self._focus, self._news = 0, False
        self._summing: CancelToken | None = None
        self._next_summary = 0.0
        self._details: tuple[object, ...] = ()
        self._summarised: tuple[object, ...] = ()
        self._restart = QTimer(self, singleShot=True, interval=_RESTART_AFTER_MS)
        self._restart.timeout.connect(self._apply_settings)
        self._ticker = QTimer(self, interval=50)
        self._ticker.timeout.connect(self._tick)
        session.leaving.connect(self._leave)
        session.footage_changed.connect(self._begin)
        session.settings_changed.connect(self._restart.start)
        session.job_changed.connect(self._give_way)

    @property
    def track_store(self) -> TrackStore | None:
        return self.summary.track_store

    @property
    def log(self) -> VisitLog:
        """The newest results, which the summary may not show yet."""
        return self._analysis.log if self._analysis else self.summary.log

    @property
    def complete(self) -> bool:
        """Whether the summary is final, for the settings on show."""
        analysis, summary = self._analysis, self.summary
        return bool(
            analysis and analysis.complete and not self._restart.isActive()
            and summary.settings == self._session.settings and summary.log.complete
            and summary.log.visits is analysis.log.visits
        )  # fmt: skip

    @property
    def failed(self) -> bool:
        return bool(self._analysis and self._analysis.cancel.cancelled)

    @property
    def stopped(self) -> bool:
        return self.paused or self.failed

    @property
    def warnings(self) -> list[str]:
        found = self._session.footage.source.warnings if self._session.footage else []
        return list(dict.fromkeys([*found, *self.summary.log.warnings]))

    def separator_at(self, index: int) -> Separator | None:
        """From any thread but the event loop's, as it may have to wait."""
        analysis = self._analysis
        return analysis.separator_at(index) if analysis else None

    def is_current(self, separator: Separator) -> bool:
        return bool(self._analysis and self._analysis.made(separator))

    def covers(self, index: int) -> bool:
        return self._analysis is None or self._analysis.covers(index)

    def look_at(self, index: int) -> None:
        self._focus = index
        if self._analysis and self._session.review:
            self._session.review.position = index
            self._analysis.look_at(index)

    def set_paused(self, paused: bool) -> None:
        """To go on also tries again after a failure."""
        self.paused = paused
        if not paused and self.failed:
            self._start()
        self._give_way()
        self.changed.emit()

    def make_room(self, *, playing: bool) -> None:
        if self._analysis:
            self._analysis.playing = playing

    def show_live(self, summary: Summary) -> None:
        self.summary = summary
        self.changed.emit()

    def show_heat(self, shown: bool) -> None:
        self.wants_heat = shown
        self.changed.emit()

    def _begin(self) -> None:
        if review := self._session.review:
            self._focus, self.paused = review.position, False
            self._summariser = Summariser(StoredTracks(review.document), review.source)
            self._start()
            self._ticker.start()

    def _start(self) -> None:
        session, review = self._session, self._session.review
        if review is None:
            return
        self._stop()
        failed = partial(session.tasks.post, CancelToken(), self._fail)
        self._analysis = Analysis(
            review.source, session.settings, review.document, review.log, saved=review.saved_model,
            search=not review.clips_only, urgent=self.urgent,
            on_change=lambda: setattr(self, "_news", True),
            on_failure=lambda error: failed(explain(error)),
        )  # fmt: skip
        self._analysis.look_at(self._focus)
        self._give_way()
        self._analysis.start()
        self.fitted.emit()

    def _stop(self) -> None:
        if self._analysis and self._session.review:
            self._analysis.stop()
            self._session.review.log = self._analysis.log
            self._session.clear_away(self._analysis.join)
        self._analysis = None

    def _leave(self) -> None:
        self._stop()
        self._ticker.stop()
        self._restart.stop()
        if self._summing:
            self._summing.cancel()
        self.summary, self._summing = Summary(), None
        self.changed.emit()

    def _apply_settings(self) -> None:
        settings, analysis = self._session.settings, self._analysis
        if analysis and (analysis.fit_key, analysis.workers) != (
            fit_key(settings),
            settings.workers,
        ):
            self._start()
        elif analysis:
            analysis.retune(settings)
        self.changed.emit()

    def _give_way(self) -> None:
        if self._analysis:
            self._analysis.pause(self.paused or self._session.exporting)

    def _fail(self, cause: str) -> None:
        self._session.failed.emit("The search for events has stopped", cause)
        self.changed.emit()

    def _tick(self) -> None:
        session, analysis, summary = self._session, self._analysis, self.summary
        if not (analysis and session.footage and self._summariser):
            return
        if self._news:
            self._news = False
            self.fitted.emit()
            details = session.footage.duration, session.footage.read_to_end, self.warnings
            if details != self._details:
                self._details = details
                session.details_changed.emit()
        # A verdict or a note changes no number and no label, and needs no new summary.
        edits = tuple(
            replace(m, verdict="", note="") for m in session.marks.objects if m.label or m.same_as
        )
        wanted = (
            analysis.log,
            session.settings,
            self.wants_heat,
            edits,
            session.marks.crossings,
            self.labels,
        )
        current = self._summarised == wanted if summary.settings else False
        if not (current or self._summing) and time.monotonic() >= self._next_summary:
            self._summarised = wanted
            self._summing = session.tasks.start(
                partial(self._summariser.summarise, *wanted, analysis.from_anchor),
                on_done=partial(self._take, time.monotonic()),
                on_failed=self._fail,
            )

    def _take(self, began: float, summary: Summary) -> None:
        now = time.monotonic()
        self.summary, self._summing = summary, None
        self._next_summary = now + min(_SUMMARY_SHARE * (now - began), 2)
        self.changed.emit()
