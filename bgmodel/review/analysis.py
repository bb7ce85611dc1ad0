"""Fitting and searching a recording piece by piece, beginning where someone is looking.

One thread lists the frames. One previews the place looked at, and another fits it in full. One for
each worker searches the sections from there on, and one more follows the objects. All but the
previews goes into the document, so nothing is done twice, even after a crash.
"""

import json
import threading
import time
from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace
from functools import lru_cache, partial
from pathlib import Path
from typing import Any
from weakref import WeakSet

import numpy as np

from bgmodel.background import Model
from bgmodel.background.backgrounds import Backgrounds
from bgmodel.background.schedule import SegmentPlan
from bgmodel.engine.fitter import Fitter
from bgmodel.errors import Cancelled
from bgmodel.exports.frame_pass import Piece, activities_in
from bgmodel.imaging import Array
from bgmodel.masks.separation import Separator
from bgmodel.parallel import (
    Context,
    Job,
    Runner,
    Supervisor,
    Threads,
    run_in_worker,
    usable_cores,
)
from bgmodel.parallel.cores import affordable_workers
from bgmodel.progress import CancelToken
from bgmodel.review.document import Document, PrefixStore
from bgmodel.review.keys import fit_key, mask_key, whole_recording
from bgmodel.review.sections import Sections
from bgmodel.review.tracking import Runs
from bgmodel.review.visits import VisitLog
from bgmodel.settings import Settings
from bgmodel.sources import Source
from bgmodel.tracking import Activity

LEAST_PIXELS_FOR_WORKERS = 20e6  # a smaller recording is done before a process has started
_LISTED_AT_ONCE = 2000  # frames
_RESTING_SECONDS = 0.1  # a place that is only dragged past is not fitted
_SAVING_SECONDS, _PACE_SECONDS = 5.0, 0.006


class Analysis:
    """For one fit. `retune` changes the other settings.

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
        urgent: Supervisor | None = None,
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
        self._news = threading.Condition()  # held only briefly, so the window may take it
        self._planning = threading.RLock()  # around the fitter, which may have to read the file
        self._fitter: Fitter | None = None
        self._previews: Fitter | None = None  # keeps the preview fits
        self._sections = Sections()
        self._under_way: set[tuple[str, int]] = set()  # "fit" or a mask key, and a first frame
        self._urgent, self._background = urgent or Supervisor(), Supervisor(low_priority=True)
        self._separator = lru_cache(maxsize=4)(self._new_separator)
        self._separators: WeakSet[Separator] = WeakSet()
        self._threads: list[threading.Thread] = []
        self._anchored: dict[tuple[float, int, int | None], Array | None] = {}

    def start(self) -> None:
        searchers = (self._settings.workers or affordable_workers()) * self._search
        fitters = (partial(self._fit_focus, preview=preview) for preview in (True, False))
        work = [self._list, *fitters, self._follow, *[self._search_on] * searchers]
        self._threads = [
            threading.Thread(target=self._guarded, args=[each], name="bgmodel-review", daemon=True)
            for each in work
        ]
        for thread in self._threads:
            thread.start()

    def look_at(self, index: int) -> None:
        if index != self._focus:
            before, self._focus = self._sections.at(self._focus), index
            if before is None or index not in before:
                self._tell()

    def retune(self, settings: Settings) -> None:
        with self._news:
            self._settings, self._key = whole_recording(settings), mask_key(settings)
        self._tell()

    def pause(self, paused: bool) -> None:
        """The place looked at is still fitted."""
        self._paused = paused
        self._tell()

    @property
    def complete(self) -> bool:
        return not self._search or (self.log.complete and self.log.key == self._key)

    def covers(self, index: int) -> bool:
        return not self._sections.complete or self._sections.at(index) is not None

    def separator_at(self, index: int) -> Separator | None:
        """None until that place is fitted. For a few seconds, it may be only a preview."""
        section = self._sections.at(index)
        if section is None:
            return None
        preview = bool(self._unfitted(section))
        if preview and self._unpreviewed(section):
            return None
        return self._separator(section, preview=preview)

    def from_anchor(self, time: float, index: int, scene: int | None) -> Array | None:
        """As `Backgrounds.from_anchor`. A place that has no fit is taken to be a fixed camera's."""
        section = self._sections.at(index)
        if section is None or self._unfitted(section):
            return np.eye(3)
        model = self._model(section)
        key = time, model.segments[model.segment_at(index)].first_frame, scene
        if key not in self._anchored:
            self._anchored[key] = Backgrounds(self._source, model).from_anchor(time, index, scene)
        return self._anchored[key]

    def made(self, separator: Separator) -> bool:
        """Whether it came from this analysis, and is no preview."""
        return separator in self._separators

    def stop(self) -> None:
        self.cancel.cancel()
        self._tell()

    def join(self, timeout: float = 10.0) -> None:
        """After `stop`. A read that is stuck on a dead drive is not waited for."""
        deadline = time.monotonic() + timeout
        for thread in self._threads:
            thread.join(max(0, deadline - time.monotonic()))
        self._urgent.end_idle()
        self._background.end_idle()

    def _guarded(self, work: Callable[[], None]) -> None:
        try:
            work()
        except Exception as error:
            if not (isinstance(error, Cancelled) or self.cancel.cancelled):
                self.stop()
                self._on_failure(error)

    def _tell(self) -> None:
        with self._news:
            self._news.notify_all()

    def _until(self, find: Callable[[], Any]) -> Any:
        """What `find` gives, once it gives anything."""
        while not (self.cancel.cancelled or (found := find())):
            with self._news:
                self._news.wait(0.1)  # news that came just before the wait is only late
        self.cancel.raise_if_cancelled()
        return found

    def _list(self) -> None:
        runner, store = Runner(Threads(1, self.cancel)), fit_store(self._document, self._settings)
        self._previews = Fitter(self._source, self._settings, runner)
        self._fitter = fitter = Fitter(self._source, self._settings, runner, store)
        if self._settings.all_frames:
            self._sections.within = fitter.schedule.frames_before()
        listed = 0
        while not self._sections.complete:
            table = self._source.frame_index(listed + _LISTED_AT_ONCE, self.cancel)
            self._sections.extend(table)
            listed = len(table.times)
            self._tell()
            self._on_change()
        self._source.frame_index(None, self.cancel)  # which has the file's end judged
        self._on_change()

    def _fit_focus(self, *, preview: bool) -> None:
        def due(section: range) -> SegmentPlan | None:
            new = [plan.frames for plan in self._unpreviewed(section)]
            plans = filter(self._is_free, self._unfitted(section))
            return next((plan for plan in plans if (plan.frames in new) == preview), None)

        def resting() -> range | None:
            section = self._sections.at(self._focus)
            if section and due(section):
                time.sleep(_RESTING_SECONDS)
                return section if self._focus in section else None
            return None

        while True:
            section = self._until(resting)
            with self._planning:
                plan = due(section)
                task = plan and self._claim_fit(plan, usable_cores(), preview=preview)
            if task:
                task()

    def _search_on(self) -> None:
        while True:
            self._until(self._claim_next)()

    def _claim_next(self) -> Callable[[], None] | None:
        if self.complete:
            self._background.end_idle()
        if self._paused or self.complete:
            return None
        with self._news:
            settings, key = self._settings, self._key
        with self._planning:
            looked_at = self._sections.at(self._focus)
            if self._unfitted(looked_at) if looked_at else not self._sections.complete:
                return None  # other threads fit it, with all cores
            for section in self._sections.starting_at(self._focus):
                if self._searched(key, section) or (key, section.start) in self._under_way:
                    continue
                if plan := self._free_plan(section):
                    return self._claim_fit(plan, 1)
                if not self._unfitted(section):
                    self._under_way.add((key, section.start))
                    return partial(self._measure, section, settings, key)
        return None

    def _claim_fit(
        self, plan: SegmentPlan, threads: int, *, preview: bool = False
    ) -> Callable[[], None]:
        fitter, previews = self._fitter, self._previews
        assert fitter is not None
        assert previews is not None
        self._under_way.add(claim := ("fit", plan.frames.start))

        def fit() -> None:
            [fitted] = self._run(fitter.job([plan], preview=preview), threads, urgent=preview)
            if preview:
                previews.keep(fitted)
            if fitted.final:
                fitter.keep(fitted)
            self._release(claim)

        return fit

    def _measure(self, section: range, settings: Settings, key: str) -> None:
        edges = self._sections.edges(section)
        piece = Piece(self._source, self._model(section), settings, edges, Path(), (), True)
        [(_, notes)] = self._run(piece, 1, urgent=False)
        self._document[_section_name(key, section)] = json.dumps(notes).encode()
        self._release((key, section.start))

    def _release(self, claim: tuple[str, int]) -> None:
        self._under_way.remove(claim)
        self._tell()
        self._on_change()

    def _run(self, job: Job[Any], threads: int, *, urgent: bool) -> list[Any]:
        (width, height), frames = self._source.size, self._source.estimated_frames
        threads = min(threads, self._settings.workers or threads)
        if frames and frames * width * height < LEAST_PIXELS_FOR_WORKERS:
            return list(
                job.for_worker().run(Context(Threads(1, self.cancel), None, lambda _: None))
            )
        task = partial(run_in_worker, job.for_worker(), threads)
        workers = self._urgent if urgent else self._background
        return workers.call(task, lambda _: None, lambda: self.cancel.cancelled)

    def _follow(self) -> None:
        runs = Runs("", self._sections, self._source.size, self._document)
        written, due = self.log, 0.0

        def ready() -> range | None:
            nonlocal runs
            if runs.key != (key := self._key):
                runs = Runs(key, self._sections, self._source.size, self._document)
            if self.complete:
                return None
            return runs.next_section(
                self._focus,
                partial(self._searched, key),
                lambda s: (key, s.start) in self._under_way,
            )

        try:
            while True:
                section = self._until(ready)
                notes = json.loads(self._document[_section_name(runs.key, section)])
                self._source.merge_problems(notes["findings"])
                activities = activities_in(notes, section, self._sections.edges(section)[:-1])
                log = runs.follow(section, self._paced(activities), self.log.under(runs.key))
                if log.complete or time.monotonic() > due:
                    log = written = replace(log, warnings=self._model(runs.longest).warnings)
                    log.write(self._document)
                    due = time.monotonic() + _SAVING_SECONDS
                self.log = log
                self._on_change()
        finally:
            if self.log is not written:
                self.log.write(self._document)

    def _paced(self, activities: Iterable[Activity]) -> Iterator[Activity]:
        for activity in activities:
            yield activity
            if self.playing and activity.blobs:
                time.sleep(_PACE_SECONDS)

    def _new_separator(self, frames: range, *, preview: bool) -> Separator:
        if preview and self._previews:
            with self._planning:
                return Separator(self._source, self._previews.model(frames))
        self._separators.add(separator := Separator(self._source, self._model(frames)))
        return separator

    def _searched(self, key: str, section: range) -> bool:
        return _section_name(key, section) in self._document

    def _is_saved(self, frames: range) -> bool:
        return bool(
            self._saved and frames[0] in self._saved.frames and frames[-1] in self._saved.frames
        )

    def _unfitted(self, frames: range) -> list[SegmentPlan]:
        if self._fitter is None or self._is_saved(frames):
            return []
        with self._planning:
            return self._fitter.unfitted(frames)

    def _free_plan(self, frames: range) -> SegmentPlan | None:
        return next(filter(self._is_free, self._unfitted(frames)), None)

    def _is_free(self, plan: SegmentPlan) -> bool:
        return ("fit", plan.frames.start) not in self._under_way

    def _unpreviewed(self, frames: range) -> list[SegmentPlan]:
        with self._planning:
            return self._previews.unfitted(frames) if self._previews else []

    def _model(self, frames: range) -> Model:
        if self._saved and self._is_saved(frames):
            return self._saved.excerpt(frames)
        assert self._fitter is not None
        with self._planning:
            return self._fitter.model(frames)


def fit_store(document: Document, settings: Settings) -> PrefixStore:
    return PrefixStore(document, f"fit/{fit_key(settings)}/")


def drop_other_work(document: Document, settings: Settings) -> None:
    """What was computed under other settings. Until now, Undo could bring it back."""
    own = f"fit/{fit_key(settings)}/", f"search/{mask_key(settings)}/"
    document.remove(lambda name: name.startswith(("fit/", "search/")) and not name.startswith(own))


def _section_name(key: str, section: range) -> str:
    return f"search/{key}/{section.start}-{section.stop}"
