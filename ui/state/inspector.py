"""What a researcher asks about the place on show: its basis, a pixel's history, and scores."""

from collections.abc import Callable
from functools import partial
from typing import Any

from PySide6.QtCore import QObject, Signal

from bgmodel.progress import CancelToken, Progress
from bgmodel.review.inspection import Component, PixelHistory, components, pixel_history, score_all
from bgmodel.scoring import Scores
from ui.state.jobs import Job
from ui.state.player import Player
from ui.state.session import Session


class Inspector(QObject):
    """Works only while it is `active`. `pixel` is in fractions of the frame."""

    changed = Signal()

    def __init__(self, session: Session, player: Player) -> None:
        super().__init__(session)
        self._session, self._player = session, player
        self.active = False
        self.components: list[Component] = []
        self.pixel: tuple[float, float] | None = None
        self.history: PixelHistory | None = None
        self.scores: Scores | None = None
        self._asked: dict[str, tuple[object, CancelToken]] = {}
        player.shown_changed.connect(self._follow)
        session.leaving.connect(self._forget)
        session.settings_changed.connect(partial(self._take, "scores", None))

    def set_active(self, active: bool) -> None:
        self.active = active
        self._follow()
        self.changed.emit()

    def pick(self, pixel: tuple[float, float]) -> None:
        if self.active and self._session.footage:
            self.pixel = pixel
            self._take("history", None)
            self._follow()

    def score(self) -> None:
        """All labelled frames of the time range."""
        review, footage, settings = (
            self._session.review,
            self._session.footage,
            self._session.settings,
        )
        if not (review and footage and (labels := footage.labels)):
            return

        def work(job: Job) -> Scores:
            def count(done: int) -> None:
                job.cancel.raise_if_cancelled()
                job.report(Progress("score", done, len(separator.model.frames)))

            separator = review.separator_for(settings, job.report, job.cancel)
            return score_all(separator, settings, labels, count)

        def done(scores: Scores) -> None:
            self._take("scores", scores if settings == self._session.settings else None)

        self._session.start_job("Scoring", "The masks cannot be scored", work, done)

    def _follow(self) -> None:
        shown, pixel = self._player.shown, self.pixel
        if not (self.active and shown and (separator := shown.separator)):
            return
        model, index = separator.model, shown.request.index
        segment = model.identity, model.segments[model.segment_at(index)].first_frame
        self._ask("components", segment, lambda _: components(model, index))
        if pixel and self._session.footage and not self._player.playing:
            work = partial(pixel_history, separator, self._session.settings, pixel)
            self._ask("history", (separator, pixel), work)

    def _ask(self, name: str, about: object, work: Callable[[CancelToken], Any]) -> None:
        before, running = self._asked.get(name, (None, CancelToken()))
        if about != before:
            running.cancel()
            self._asked[name] = (
                about,
                self._session.tasks.start(work, on_done=partial(self._take, name)),
            )

    def _take(self, name: str, answer: object) -> None:
        setattr(self, name, answer)
        self.changed.emit()

    def _forget(self) -> None:
        for _, running in self._asked.values():
            running.cancel()
        self._asked, self.components, self.pixel, self.history = {}, [], None, None
        self._take("scores", None)
