"""The one driver of a recording's work, for a run and the window: fit, search and track.

One thread decides what to do next, and runs each step as a task of a `Scheduler`. Everything but
the preview fits goes into the store, so nothing is done twice, even after a crash.
"""

import time
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from functools import partial

from bgmodel.background.schedule import SegmentPlan
from bgmodel.engine.chunk_job import ChunkJob, ChunkResult, FrameFiles
from bgmodel.engine.compiling import compile_kernels
from bgmodel.engine.fit_job import FitNote, Fitted, grouped
from bgmodel.engine.fitter import Fitter
from bgmodel.engine.orders import Order
from bgmodel.engine.scheduler import Runner, Scheduler, TaskName
from bgmodel.engine.track_passes import TrackPasses
from bgmodel.keys import mask_key
from bgmodel.parallel.threads import POLL_SECONDS
from bgmodel.progress import CancelToken, OnProgress, Progress
from bgmodel.results.detections import Searched
from bgmodel.results.findings import Findings
from bgmodel.results.objects import FINDINGS
from bgmodel.settings import Settings
from bgmodel.tracking import Detections

MOST_FITS_HERE = 4  # in threads of this process, which all need the interpreter now and then
_SAVING_SECONDS = 5.0


class Driver:
    """Fits what the `order` wants first. Then it writes `files` and, with `search`, finds objects.

    While it runs, another thread may call `retune`, and use these attributes.

    Attributes:
        findings: what is known so far.
        paused: nothing is started but the fits that the order wants first.
        pace: seconds for which tracking leaves the interpreter after each frame with objects.
        progress: None while there is nothing to do.
        fits_done: how many it has finished, previews included.
    """

    def __init__(
        self, fitter: Fitter, order: Order, runner: Runner, on_progress: OnProgress | None,
        *, search: bool = False, files: FrameFiles | None = None, findings: Findings | None = None,
    ) -> None:  # fmt: skip
        self.fitter, self.scheduler = fitter, Scheduler()
        self.findings = self._saved = findings or Findings()
        self.paused, self.pace, self.fits_done = False, 0.0, 0
        self.progress: Progress | None = None
        self._order, self._runner, self._on_progress = order, runner, on_progress
        self._search, self._files, self._save_at = search, files or FrameFiles(), 0.0
        self._width = runner.workers.count if runner.workers else 1
        self._slots = self._width * (2 if runner.workers and not order.interactive else 1)
        # A plain fit needs so much memory that only one is done at a time.
        self._fits_here = fitter.settings.plain or not runner.workers
        self._first = range(0)  # the frames that were last wanted first
        self._fits: dict[range, FitNote] = {}  # of the segments under way
        self.retune(fitter.settings)
        self._search_anew(*self._tuned)

    def retune(self, settings: Settings) -> None:
        """Search under other settings, which must give the same fit."""
        self._tuned = settings, mask_key(settings)

    @property
    def complete(self) -> bool:
        """Whether the search has found all that the settings ask for."""
        settings, key = self._tuned
        # Tracks from an earlier release's tables lack the camera's poses, which these need.
        exact = self.findings.unplaced is not None or not (settings.lines or settings.zones)
        return not self._search or (
            exact and self.findings.serves(key, settings.start, settings.end)
        )

    def run(self, on_idle: Callable[[], None] | None = None) -> None:
        """Work until all is done or, in an interactive order, until it is cancelled."""
        order, scheduler, planned = self._order, self.scheduler, object()
        try:
            compile_kernels(self._runner.threads, self._tell)
            while True:
                self._runner.cancel.raise_if_cancelled()
                wishes = order.first, order.chunks, order.complete, self._tuned, self.paused
                state = *wishes, self.findings, self.fits_done, scheduler.ended
                if state != planned:
                    planned = state
                    self._start_tasks(wishes[0])
                    if on_idle and not scheduler.running:
                        on_idle()
                if not (scheduler.running or order.interactive):
                    return
                scheduler.step(POLL_SECONDS)
        except Exception:
            self._runner.cancel.raise_if_cancelled()  # which may be why a worker has gone
            raise
        finally:
            scheduler.cancel(scheduler.running)  # before the caller clears away what they write to
            self.progress = None
            self._save(self.findings)

    @property
    def _has_chunks_to_do(self) -> bool:
        return bool(self._files.kinds) or not self.complete

    def _search_anew(self, settings: Settings, key: str) -> None:
        self.scheduler.cancel(self._running("chunk", "track"))
        store, size = self.fitter.store, self.fitter.source.size
        self._settings, self.searched = settings, Searched(store, key)
        self._passes = TrackPasses(settings, key, self._order, size, store)
        self._done: dict[range, bool] = {}  # for each chunk that has been listed
        self._under_way: dict[range, int] = {}  # the frames done of each

    def _start_tasks(self, first: range | None) -> None:
        if (tuned := self._tuned)[1] != self.searched.key:
            self._search_anew(*tuned)
        if self._has_chunks_to_do:
            self._done |= {c: self._was_done(c) for c in self._order.chunks[len(self._done) :]}
        self._first = first or self._first
        if first and (unfitted := self.fitter.unfitted(first)):
            self._start_fits(unfitted)
        elif first and not self._running("fit here"):
            if self._has_chunks_to_do or self._order.interactive:
                # Work that goes on in this process alone would only have to fetch it again.
                self.fitter.close(to_system=bool(self._runner.workers))
            if self._has_chunks_to_do and not self.paused:
                self._start_chunks()
        idle = not (self.complete or self._running("track"))
        if idle and (chunk := self._passes.next_chunk(lambda each: self._done.get(each, False))):
            self.scheduler.add_thread(("track",), partial(self._track, chunk))
        self._report()

    def _start_fits(self, plans: list[SegmentPlan]) -> None:
        """With cores to spare, a fit runs here and its blocks in workers. Else it all does."""
        wanted, interactive = {plan.frames for plan in plans}, self._order.interactive
        self.scheduler.cancel(n for n in self._running("fit here") if wanted.isdisjoint(n[1:]))
        free, running = self._free(plans), self._running("fit", "fit here")
        if interactive or self._fits_here:
            new = [plan for plan in free if interactive and not self.fitter.has_preview(plan)]
            if free and not self._running("fit here"):
                self._start_fit(new or free, 1, here=True, preview=bool(new))
            return
        groups = grouped(free, self._width)
        here = not running and len(groups) <= min(max(self._width // 2, 1), MOST_FITS_HERE)
        for group in groups[: self._slots - len(running)]:
            last = group is groups[-1] and not here  # it may have the cores that the others leave
            self._start_fit(group, 1 if last else len(groups) + len(running), here=here)

    def _start_fit(
        self, plans: list[SegmentPlan], among: int, *, here: bool, preview: bool = False
    ) -> None:
        def keep(fitted: Fitted) -> None:
            self.fitter.keep(fitted)
            self.fits_done += 1
            self._fits.pop(fitted.plan.frames, None)

        def note(note: FitNote) -> None:
            self._fits[note.frames] = note
            self._report()

        name = "fit here" if here else "fit", *(plan.frames for plan in plans)
        job = self.fitter.job(plans, preview=preview)
        self.scheduler.add_job(name, job, self._runner, among, note, keep, here=here)

    def _start_chunks(self) -> None:
        order, here = self._order, not self._runner.workers
        waiting = [c for c in order.upcoming() if not self._done.get(c, True)]
        for chunk in (each for each in waiting if each not in self._under_way):
            if len(self._running("chunk", "fit", "fit here")) >= self._slots:
                return
            last = chunk is waiting[-1] and not order.interactive
            among = 1 if last or here else self._width if order.interactive else len(order.chunks)
            if not (unfitted := self.fitter.unfitted(chunk)):
                self._start_chunk(chunk, among, here=here or (last and len(order.chunks) == 1))
            elif free := self._free(unfitted):
                self._start_fit(free[:1], 1 if self._fits_here else among, here=self._fits_here)
                if self._fits_here:
                    return

    def _start_chunk(self, chunk: range, among: int, *, here: bool) -> None:
        source, files, searched = self.fitter.source, self._files, self.searched
        done, under_way = self._done, self._under_way  # of this search, even if it is retuned
        search = searched.missing(chunk) if self._search else range(0)
        frames, under_way[chunk] = chunk if files.kinds else search, 0

        def keep(result: ChunkResult) -> None:
            source.merge_problems(result.problems)
            if result.entries:
                searched.add(search, *result.entries)
            done[chunk] = True
            del under_way[chunk]

        def note(count: int) -> None:
            if chunk in under_way:  # on a cluster, a message can come after the result
                under_way[chunk] = count
                self._report()

        model, edges = self.fitter.model(chunk).excerpt(frames), self._order.index.edges(frames)
        known = {index: searched.masks(index) for index in frames if index not in search}
        job = ChunkJob(source, model, self._settings, edges, files, search, known)
        self.scheduler.add_job(("chunk", chunk), job, self._runner, among, note, keep, here=here)

    def _running(self, *kinds: str) -> list[TaskName]:
        return [name for name in self.scheduler.running if name[0] in kinds]

    def _free(self, plans: Sequence[SegmentPlan]) -> list[SegmentPlan]:
        taken = {frames for name in self._running("fit", "fit here") for frames in name[1:]}
        return [plan for plan in plans if plan.frames not in taken]

    def _was_done(self, chunk: range) -> bool:
        unsearched = self._search and self.searched.missing(chunk)
        return not unsearched and self._files.are_written(chunk, self.fitter.source)

    def _track(self, chunk: range, cancel: CancelToken) -> None:
        fitter, times = self.fitter, self._order.index.edges(chunk)[:-1]

        def paced() -> Iterator[Detections]:
            for frame in self.searched.detections(chunk, fitter.source, times):
                cancel.raise_if_cancelled()
                yield frame
                if self.pace and frame.blobs:
                    time.sleep(self.pace)

        findings = self._passes.track(chunk, paced(), self.findings)
        if findings.complete or (self._order.interactive and time.monotonic() > self._save_at):
            frames = self._passes.longest
            findings = replace(
                findings, start=fitter.settings.start, end=fitter.settings.end,
                warnings=() if fitter.unfitted(frames) else fitter.model(frames).warnings,
                problems=fitter.source.problems(),
            )  # fmt: skip
            self._save(findings)
        self.findings = findings

    def _save(self, findings: Findings) -> None:
        """Only the window's search is saved as it grows. A run writes its results at the end."""
        if self._order.interactive and findings is not self._saved:
            findings.write(self.fitter.store, FINDINGS)
        self._saved, self._save_at = findings, time.monotonic() + _SAVING_SECONDS

    def _report(self) -> None:
        """Tell of the fit that is wanted first, or else of the chunks and any fit among them."""
        before, first, fits = self.progress, self._first, self._running("fit here", "fit")
        fits.sort(key=lambda name: name[0] != "fit here")
        notes = [self._fits[frames] for name in fits for frames in name[1:] if frames in self._fits]
        step, blocks = notes[0][2:] if notes else ("", ())
        if unfitted := self.fitter.unfitted(first) if first else ():
            shares = {note.frames: note.share for note in notes}
            left = sum(len(plan.frames) * (1 - shares.get(plan.frames, 0)) for plan in unfitted)
            share = 1 - left / sum(len(plan.frames) for plan in self.fitter.plans(first))
            self._tell(Progress("fit", int(share * len(first)), len(first), step, blocks))
            return
        if not first:  # the frames are still being listed
            self._tell(Progress("fit", 0, None) if self._has_chunks_to_do else None)
            return
        if before and before.stage == "fit":
            self._tell(replace(before, done=len(first), total=len(first)))
        done = sum(len(c) for c, done in self._done.items() if done) + sum(self._under_way.values())
        listed = self._order.complete
        total = sum(map(len, self._done)) if listed else self.fitter.source.estimated_frames
        busy = self._has_chunks_to_do and not self.paused
        self._tell(Progress("separate", done, total, step, blocks) if busy else None)

    def _tell(self, progress: Progress | None) -> None:
        before, self.progress = self.progress, progress
        if self._on_progress and progress and progress != before:
            self._on_progress(progress)
