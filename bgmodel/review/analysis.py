"""Fitting and searching a recording chunk by chunk, beginning where the user is looking.

One thread decides what to do next, and runs each step as a task of a `Scheduler`: indexing the
frames, fitting the place on show, searching the chunks from there on, and tracking. Everything but
the preview fits goes into the document, so nothing is done twice, even after a crash.
"""

import json
import threading
import time
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import wait
from dataclasses import replace
from functools import lru_cache, partial
from pathlib import Path
from typing import Any
from weakref import WeakSet

import numpy as np

from bgmodel.background import Model
from bgmodel.background.backgrounds import Backgrounds
from bgmodel.background.schedule import SegmentPlan
from bgmodel.engine.chunk_job import ChunkJob, chunk_name, read_detections
from bgmodel.engine.chunks import GrowingChunks
from bgmodel.engine.fitter import Fitter
from bgmodel.engine.keys import fit_key, mask_key, whole_recording
from bgmodel.engine.scheduler import Runner, Scheduler, TaskName
from bgmodel.errors import Cancelled
from bgmodel.imaging import Array
from bgmodel.masks.separation import Separator
from bgmodel.parallel import (
    Context,
    Job,
    Pool,
    Threads,
    in_thread,
    result_of,
    run_in_worker,
    usable_cores,
)
from bgmodel.parallel.cores import affordable_workers
from bgmodel.progress import CancelToken
from bgmodel.review.document import Document, PrefixStore
from bgmodel.review.track_passes import TrackPasses
from bgmodel.review.visits import VisitLog
from bgmodel.settings import Settings
from bgmodel.sources import Source
from bgmodel.tracking import Detections

LEAST_PIXELS_FOR_WORKERS = 20e6  # a smaller recording is done before a process has started
CLIP_FITS = "clip fit/"
_LISTED_AT_ONCE = 2000  # frames
_RESTING_SECONDS = 0.1  # a place that is only dragged past is not fitted
_SAVING_SECONDS, _PACE_SECONDS = 5.0, 0.006


class Analysis:
    """Fits and searches one recording in the background. `retune` changes the mask settings.

    `on_change` and `on_failure` are called from any thread. After a failure, all work stops.
    `saved` is a model to use where it reaches. Without `search`, only the focus is fitted.
    `urgent` may have a process ready for the first fit.
    """

    def __init__(
        self,
        source: Source,
        settings: Settings,
        document: Document,
        log: VisitLog,
        *,
        saved: Model | None = None,
        search: bool = True,
        urgent: Pool | None = None,
        on_change: Callable[[], None],
        on_failure: Callable[[Exception], None],
    ) -> None:
        self.fit_key = fit_key(settings)
        self._saved = saved if saved and fit_key(saved.settings) == self.fit_key else None
        self.workers = settings.workers
        self.log = log
        self.playing = False  # tracking then leaves the interpreter to playback most of the time
        self.cancel = CancelToken()
        self._source, self._settings, self._document = source, whole_recording(settings), document
        self._search, self._on_change, self._on_failure = search, on_change, on_failure
        self._key, self._focus, self._paused = mask_key(settings), 0, False
        self._focused_at = 0.0
        self._planning = threading.RLock()  # around the fitters, which may have to read the file
        self._fitter: Fitter | None = None
        self._previews: Fitter | None = None  # keeps the preview fits
        self._chunks, self._scheduler = GrowingChunks(), Scheduler()
        self._passes = TrackPasses("", self._chunks, source.size, document)
        self._written, self._save_at = log, 0.0
        self._searchers = settings.workers or affordable_workers()
        self._urgent, self._background = (
            urgent or Pool(1),
            Pool(self._searchers + 1, low_priority=True),
        )
        self._separator = lru_cache(maxsize=4)(self._new_separator)
        self._separators: WeakSet[Separator] = WeakSet()
        self._thread = threading.Thread(target=self._coordinate, name="bgmodel-review", daemon=True)
        self._anchored: dict[tuple[float, int, int | None], Array | None] = {}

    def start(self) -> None:
        self._thread.start()

    def look_at(self, index: int) -> None:
        """Work on the place around this frame first."""
        before, self._focus = self._chunks.at(self._focus), index
        if before is None or index not in before:
            self._focused_at = time.monotonic()
            self._scheduler.post()

    def retune(self, settings: Settings) -> None:
        """Search under other settings, which must give the same fit."""
        self._settings, self._key = whole_recording(settings), mask_key(settings)
        self._scheduler.post()

    def pause(self, paused: bool) -> None:
        """Stop or resume the search. The place on show is still fitted."""
        self._paused = paused
        self._scheduler.post()

    @property
    def complete(self) -> bool:
        return not self._search or (self.log.complete and self.log.key == self._key)

    def covers(self, index: int) -> bool:
        return not self._chunks.complete or self._chunks.at(index) is not None

    def separator_at(self, index: int) -> Separator | None:
        """None until that place is fitted. For a few seconds, it may be only a preview."""
        chunk = self._chunks.at(index)
        if chunk is None:
            return None
        preview = bool(self._unfitted(chunk))
        if preview and self._unpreviewed(chunk):
            return None
        return self._separator(chunk, preview=preview)

    def from_anchor(self, time: float, index: int, scene: int | None) -> Array | None:
        """As `Backgrounds.from_anchor`. A place that has no fit is taken to be a fixed camera's."""
        chunk = self._chunks.at(index)
        if chunk is None or self._unfitted(chunk):
            return np.eye(3)
        model = self._model(chunk)
        key = time, model.segments[model.segment_at(index)].first_frame, scene
        if key not in self._anchored:
            self._anchored[key] = Backgrounds(self._source, model).from_anchor(time, index, scene)
        return self._anchored[key]

    def made(self, separator: Separator) -> bool:
        """Whether it came from this analysis, and is no preview."""
        return separator in self._separators

    def stop(self) -> None:
        self.cancel.cancel()
        self._scheduler.post()

    def join(self, timeout: float = 10.0) -> None:
        """Wait after `stop`. A read that is stuck on a dead drive is not waited for."""
        if self._thread.is_alive():
            self._thread.join(timeout)
        self._urgent.end_idle()
        self._background.shutdown()

    def _coordinate(self) -> None:
        try:
            try:
                runner = Runner(Threads(1, self.cancel))
                self._previews = Fitter(self._source, self._settings, runner)
                store = fit_store(self._document, self._settings, clips=not self._search)
                self._fitter = Fitter(self._source, self._settings, runner, store)
                self._add(("index",), partial(self._index, self._fitter))
                while not self.cancel.cancelled:
                    resting = self._focused_at + _RESTING_SECONDS - time.monotonic()
                    self._start_tasks(fit_focus=resting <= 0)
                    self._scheduler.step(resting if resting > 0 else None)
            except Exception as error:
                self._fail(error)
            wait(self._scheduler.running.values())
            if self.log is not self._written:
                self.log.write(self._document)
        except Exception as error:
            self._fail(error)

    def _fail(self, error: Exception) -> None:
        if not (isinstance(error, Cancelled) or self.cancel.cancelled):
            self.cancel.cancel()
            self._on_failure(error)

    def _add(self, name: TaskName, work: Callable[[], None]) -> None:
        self._scheduler.add(name, in_thread(work), lambda _: self._on_change())

    def _count(self, kind: str) -> int:
        return sum(name[0] == kind for name in self._scheduler.running)

    def _start_tasks(self, *, fit_focus: bool) -> None:
        focus = self._chunks.at(self._focus)
        unfitted = self._unfitted(focus) if focus else []
        if focus and unfitted and fit_focus:
            new = [plan.frames for plan in self._unpreviewed(focus)]
            for plan in filter(self._is_free, unfitted):
                kind = "preview" if plan.frames in new else "focus"
                if not self._count(kind):
                    self._start_fit(kind, plan, usable_cores())
        if self.complete:
            self._background.end_idle()
            return
        settings = self._settings
        key = mask_key(settings)
        # While the place on show lacks its fit, that has all the cores.
        if not (self._paused or unfitted) and (focus or self._chunks.complete):
            self._start_search(settings, key)
        if not self._count("track"):
            if self._passes.key != key:
                self._passes = TrackPasses(key, self._chunks, self._source.size, self._document)
            searched = partial(self._searched, key)
            if chunk := self._passes.next_chunk(
                self._focus, searched, lambda each: ("search", key, each) in self._scheduler.running
            ):
                self._add(("track",), partial(self._track, self._passes, chunk))

    def _start_search(self, settings: Settings, key: str) -> None:
        for chunk in self._chunks.starting_at(self._focus):
            if self._count("search") >= self._searchers:
                return
            if self._searched(key, chunk) or ("search", key, chunk) in self._scheduler.running:
                continue
            if not (unfitted := self._unfitted(chunk)):
                self._add(("search", key, chunk), partial(self._search_chunk, chunk, settings))
            elif plan := next(filter(self._is_free, unfitted), None):
                self._start_fit("search", plan, 1)

    def _start_fit(self, kind: str, plan: SegmentPlan, threads: int) -> None:
        fitter, previews, preview = self._fitter, self._previews, kind == "preview"
        assert fitter is not None
        assert previews is not None

        def fit() -> None:
            [fitted] = self._run(fitter.job([plan], preview=preview), threads, urgent=preview)
            if preview:
                previews.keep(fitted)
            if fitted.final:
                fitter.keep(fitted)

        self._add((kind, "fit", plan.frames), fit)

    def _index(self, fitter: Fitter) -> None:
        if self._settings.all_frames:
            self._chunks.within = fitter.schedule.frames_before()
        listed = 0
        while not self._chunks.complete:
            index = self._source.frame_index(listed + _LISTED_AT_ONCE, self.cancel)
            self._chunks.extend(index)
            listed = len(index.times)
            self._scheduler.post(self._on_change)
        self._source.frame_index(None, self.cancel)  # which also checks the file's end

    def _search_chunk(self, chunk: range, settings: Settings) -> None:
        edges = self._chunks.edges(chunk)
        job = ChunkJob(self._source, self._model(chunk), settings, edges, Path(), (), True)
        [(_, notes)] = self._run(job, 1, urgent=False)
        search_store(self._document, mask_key(settings))[chunk_name(chunk)] = json.dumps(
            notes
        ).encode()

    def _track(self, passes: TrackPasses, chunk: range) -> None:
        stored = search_store(self._document, passes.key)[chunk_name(chunk)]
        frames = read_detections(stored, self._source, chunk, self._chunks.edges(chunk)[:-1])
        log = passes.track(chunk, self._paced(frames), self.log.under(passes.key))
        if log.complete or time.monotonic() > self._save_at:
            warnings = self._model(passes.longest).warnings
            log = self._written = replace(log, warnings=warnings, problems=self._source.problems())
            log.write(self._document)
            self._save_at = time.monotonic() + _SAVING_SECONDS
        self.log = log

    def _run(self, job: Job[Any], threads: int, *, urgent: bool) -> list[Any]:
        (width, height), frames = self._source.size, self._source.estimated_frames
        threads = min(threads, self._settings.workers or threads)
        if frames and frames * width * height < LEAST_PIXELS_FOR_WORKERS:
            return list(
                job.for_worker().run(Context(Threads(1, self.cancel), None, lambda _: None))
            )
        task = partial(run_in_worker, job.for_worker(), threads)
        workers = self._urgent if urgent else self._background
        return result_of(workers.start(task, lambda _: None), self.cancel)

    def _paced(self, frames: Iterable[Detections]) -> Iterator[Detections]:
        for frame in frames:
            yield frame
            if self.playing and frame.blobs:
                time.sleep(_PACE_SECONDS)

    def _new_separator(self, frames: range, *, preview: bool) -> Separator:
        if preview and self._previews:
            with self._planning:
                return Separator(self._source, self._previews.model(frames))
        self._separators.add(separator := Separator(self._source, self._model(frames)))
        return separator

    def _searched(self, key: str, chunk: range) -> bool:
        return chunk_name(chunk) in search_store(self._document, key)

    def _is_saved(self, frames: range) -> bool:
        return bool(
            self._saved and frames[0] in self._saved.frames and frames[-1] in self._saved.frames
        )

    def _unfitted(self, frames: range) -> list[SegmentPlan]:
        if self._fitter is None or self._is_saved(frames):
            return []
        with self._planning:
            return self._fitter.unfitted(frames)

    def _is_free(self, plan: SegmentPlan) -> bool:
        return not any(name[1:] == ("fit", plan.frames) for name in self._scheduler.running)

    def _unpreviewed(self, frames: range) -> list[SegmentPlan]:
        with self._planning:
            return self._previews.unfitted(frames) if self._previews else []

    def _model(self, frames: range) -> Model:
        if self._saved and self._is_saved(frames):
            return self._saved.excerpt(frames)
        assert self._fitter is not None
        with self._planning:
            return self._fitter.model(frames)


def fit_store(document: Document, settings: Settings, *, clips: bool = False) -> PrefixStore:
    """Where the segments that were fitted under these settings are kept.

    Those of `clips` that stand in for the footage are kept apart from the footage's own.
    """
    return PrefixStore(document, f"{CLIP_FITS if clips else 'fit/'}{fit_key(settings)}/")


def search_store(document: Document, key: str) -> PrefixStore:
    """Where the chunks that were searched under a `mask_key` are kept."""
    return PrefixStore(document, f"search/{key}/")


def drop_other_work(document: Document, settings: Settings) -> None:
    """Remove what was computed under other settings, which was kept only for Undo."""
    own = f"fit/{fit_key(settings)}/", f"search/{mask_key(settings)}/"
    work = "fit/", "search/", CLIP_FITS
    document.remove(lambda name: name.startswith(work) and not name.startswith(own))
