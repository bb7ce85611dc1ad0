"""Runs a batch: submits the videos, collects their outcomes, and keeps the summary up to date."""

import os
import time
from collections.abc import Callable
from concurrent.futures import Future
from contextlib import ExitStack, suppress
from functools import partial
from pathlib import Path
from typing import Protocol

import psutil

from bgmodel.batch import layout
from bgmodel.batch.outcome import Outcome
from bgmodel.batch.plan import Batch
from bgmodel.batch.sheet import write_sheet
from bgmodel.batch.summary import write_summary
from bgmodel.batch.task import VideoTask, tidy
from bgmodel.engine.scheduler import Scheduler
from bgmodel.errors import BgmodelError, OutputError, WorkerError
from bgmodel.exports.batch_marker import MARKER_NAME, write_marker
from bgmodel.exports.folder import writing_to
from bgmodel.exports.lock import locked_folder
from bgmodel.exports.report import Report
from bgmodel.files import replacing
from bgmodel.labels.download import fetch_model
from bgmodel.parallel import Pool, usable_cores
from bgmodel.parallel.cluster import Cluster, ClusterLost, cluster_executor
from bgmodel.parallel.jobs import Workers
from bgmodel.progress import CancelToken, Progress

_POLL_SECONDS = 0.25
_BYTES_PER_VIDEO = 3 * 2**29  # 1.5 GiB
# The summary is written again after this long, and never takes over 1/20 of the time.
_REFRESH_SECONDS = 2.0
_REFRESH_SHARE = 20


class Observer(Protocol):
    """Receives a batch's progress, always on the thread that called `run_batch`."""

    def planned(self, outcomes: list[Outcome]) -> None: ...
    def advanced(self, outcome: Outcome, progress: Progress) -> None: ...
    def finished(self, outcome: Outcome) -> None: ...


def run_batch(
    batch: Batch, observer: Observer, cancel: CancelToken, *, scheduler: str | None = None
) -> list[Outcome]:
    """Process every video that is not done yet. A failure is recorded, and the rest continue."""
    videos = batch.find(cancel)
    if batch.settings.labels and scheduler is None:  # once, and before any long work
        fetch_model(os.fspath(batch.settings.label_model))
    with ExitStack() as stack:
        cluster = None if scheduler is None else stack.enter_context(cluster_executor(scheduler))
        with writing_to(batch.out_dir):
            stack.enter_context(locked_folder(batch.out_dir))
            (batch.out_dir / MARKER_NAME).touch()  # by which `outcomes` tells how case is treated
            pending = batch.outcomes(videos)
            write_marker(batch.out_dir, (each.place for each in pending))
        if cluster is not None:
            cluster.check_shared(batch.folder.absolute())
            cluster.check_shared(batch.out_dir.absolute() / MARKER_NAME)
        outcomes = []
        for outcome in pending:
            cancel.raise_if_cancelled()
            tidy(batch.out_dir, outcome.place)
            outcomes.append(batch.resumed(outcome))
        summary = _Summary(batch, outcomes)
        summary.refresh()
        observer.planned(outcomes)
        try:
            _Dispatcher(batch, summary, observer).run(cluster, cancel)
        except BaseException:
            with suppress(BgmodelError):
                summary.write()
            raise
        summary.write()
    return summary.outcomes


class _Summary:
    """Holds every video's outcome, and writes them to summary.csv and index.html."""

    def __init__(self, batch: Batch, outcomes: list[Outcome]) -> None:
        self.outcomes = list(outcomes)
        self._batch = batch
        self._stale = True
        self._due = 0.0

    def record(self, number: int, outcome: Outcome) -> None:
        self.outcomes[number] = outcome
        self._stale = True

    def refresh(self) -> None:
        if self._stale and time.monotonic() >= self._due:
            with suppress(BgmodelError):  # a spreadsheet may hold the file open for now
                self.write()

    def write(self) -> None:
        began, out_dir = time.monotonic(), self._batch.out_dir
        title = Path(os.path.abspath(self._batch.folder)).name  # noqa: PTH100 (keeps a link's name)
        self._due = began + _REFRESH_SECONDS
        with ExitStack() as both:  # each file is written even if the other fails
            both.callback(self._write, out_dir / layout.SUMMARY_NAME, write_summary)
            self._write(out_dir / layout.SHEET_NAME, write_sheet, title)
        self._due += _REFRESH_SHARE * (time.monotonic() - began)
        self._stale = False

    def _write(self, path: Path, write: Callable[..., None], *heading: str) -> None:
        with writing_to(path):
            try:
                with replacing(path) as draft:
                    write(draft, *heading, self.outcomes)
            except PermissionError as error:
                raise OutputError(
                    f"{path}: cannot be brought up to date ({error.strerror}). If a program has it"
                    " open, close that and run again: finished videos are kept"
                ) from error


class _Dispatcher:
    """Submits the pending videos, and handles their progress and results on the calling thread."""

    def __init__(self, batch: Batch, summary: _Summary, observer: Observer) -> None:
        self._batch, self._summary, self._observer = batch, summary, observer
        self._scheduler = Scheduler()
        self._pending = {
            n for n, outcome in enumerate(summary.outcomes) if outcome.status == "pending"
        }

    def run(self, cluster: Cluster | None, cancel: CancelToken) -> None:
        workers = self._batch.settings.workers
        with ExitStack() as stack:
            stack.callback(self._clean_up_pending)
            if cluster is None:
                cores = workers or usable_cores()
                room = workers or psutil.virtual_memory().available // _BYTES_PER_VIDEO
                at_once = max(1, min(cores, len(self._pending), room))
                self._submit(stack.enter_context(Pool(at_once)), cores // at_once, Path())
            else:
                self._submit(stack.enter_context(cluster), workers or 1, Path.cwd())
            while self._pending:
                cancel.raise_if_cancelled()
                self._scheduler.step(_POLL_SECONDS)
                self._summary.refresh()

    def _submit(self, pool: Workers, cores: int, base: Path) -> None:
        batch, outcomes = self._batch, self._summary.outcomes
        # Start with the largest, or the batch might end with one long video and idle cores.
        for number in sorted(self._pending, key=lambda number: (-outcomes[number].size, number)):
            video = base / batch.folder / outcomes[number].name
            results = base / batch.out_dir / outcomes[number].place
            task = VideoTask(video, results, batch.settings, batch.kinds, cores, batch.overwrite)
            future = pool.start(task, partial(self._scheduler.post, self._advance, number))
            future.add_done_callback(partial(self._scheduler.post, self._finish, number, video))

    def _advance(self, number: int, progress: Progress) -> None:
        if number in self._pending:  # on a cluster, progress can arrive after the result
            self._observer.advanced(self._summary.outcomes[number], progress)

    def _finish(self, number: int, video: Path, future: Future[Report]) -> None:
        outcome, error = self._summary.outcomes[number], future.exception()
        if isinstance(error, ClusterLost):
            raise error
        if isinstance(error, WorkerError):
            tidy(self._batch.out_dir, outcome.place)
        if error is None:
            outcome = outcome.done(future.result())
        else:
            outcome = outcome.failed(_cause(error).removeprefix(f"{video}: "))
        self._summary.record(number, outcome)
        self._pending.remove(number)
        self._observer.finished(outcome)

    def _clean_up_pending(self) -> None:
        for number in self._pending:
            tidy(self._batch.out_dir, self._summary.outcomes[number].place)


def _cause(error: BaseException) -> str:
    if isinstance(error, BgmodelError):
        return str(error)
    if isinstance(error, MemoryError):
        return "out of memory; try fewer --workers"
    return f"unexpected {type(error).__name__}: {error}"
