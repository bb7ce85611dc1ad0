"""Having the detector say what each object is, once the search has found them all."""

import os
from functools import partial

from PySide6.QtCore import QObject, Qt, Signal

from bgmodel.labels.download import download_size, fetch_model
from bgmodel.labels.labelling import label_objects
from bgmodel.parallel import Pool
from bgmodel.results.corrections import labels_entry
from bgmodel.tracking import TrackedObject
from ui.state.jobs import Job
from ui.state.search import Search
from ui.state.session import Session


class Labelling(QObject):
    """Nothing is downloaded before `allow_download`."""

    download_needed = Signal(object)  # its bytes, or None if they are unknown

    def __init__(self, session: Session, search: Search) -> None:
        super().__init__(session)
        self._session, self._search = session, search
        self._job: Job | None = None
        self._ready = self._allowed = ""  # the models that are here, and that may be fetched
        self._loaded: tuple[object, ...] = ()
        for signal in session.settings_changed, session.job_changed, search.changed:
            signal.connect(self._go_on, Qt.ConnectionType.QueuedConnection)

    def allow_download(self) -> None:
        self._allowed = os.fspath(self._session.settings.label_model)
        self._session.change(labels=True)

    def _go_on(self) -> None:
        session, search, job = self._session, self._search, self._job
        review, model = session.review, os.fspath(session.settings.label_model)
        if job and job not in session.jobs:
            self._job = None
            if job.cancel.cancelled and review is self._loaded[0]:
                session.change(labels=False)  # or it would begin again at once
        if job and self._job and not session.settings.labels:
            job.cancel.cancel()
        if self._job or not (review and session.settings.labels) or review.clips_only:
            return
        if self._loaded != (review, model):
            self._loaded = review, model
            search.labels = review.store.json(labels_entry(session.settings), {})
        objects = search.summary.table if search.complete else ()
        wanted = [each for each in objects if not each.label and each.name not in search.labels]
        if wanted or not (search.complete or self._ready == model):
            work = (
                partial(self._label, wanted)
                if self._ready == model
                else partial(self._fetch, model)
            )
            self._job = session.start_job(
                "Loading the detector", "Objects cannot be labelled", partial(self._or_off, work)
            )

    def _or_off(self, work: "partial[None]", job: Job) -> None:
        try:
            work(job)
        except Exception:
            self._session.tasks.post(job.cancel, self._switch_off)
            raise

    def _switch_off(self) -> None:
        self._job = None  # or it would be cancelled before it has told the user why
        self._session.change(labels=False)

    def _fetch(self, model: str, job: Job) -> None:
        post = partial(self._session.tasks.post, job.cancel)
        if model != self._allowed and (size := download_size(model)) != 0:
            post(self._switch_off)
            post(self.download_needed.emit, size)
            return
        job.name = "Getting the detector"
        fetch_model(model)
        post(setattr, self, "_ready", model)

    def _label(self, objects: list[TrackedObject], job: Job) -> None:
        review, settings, labels = self._session.review, self._session.settings, self._search.labels
        if review is None:
            return
        with Pool(1, low_priority=True) as worker:
            for named in label_objects(
                review.source, objects, settings, job.report, job.cancel, worker
            ):
                review.store[labels_entry(settings)] = labels = {**labels, **dict([named])}
                self._session.tasks.post(job.cancel, setattr, self._search, "labels", labels)
