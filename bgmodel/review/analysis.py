"""Runs the `Driver` behind the window, beginning where the user is looking."""

import threading
from collections.abc import Callable
from functools import lru_cache, partial
from weakref import WeakSet

import numpy as np

from bgmodel.engine.driver import Driver
from bgmodel.engine.fitter import Fitter
from bgmodel.engine.orders import FromFocus
from bgmodel.engine.scheduler import Runner
from bgmodel.imaging import Array
from bgmodel.keys import fit_key, whole_recording
from bgmodel.masks.separation import Separator
from bgmodel.parallel import Pool, Threads
from bgmodel.progress import CancelToken, Progress
from bgmodel.results.findings import Findings
from bgmodel.review.work import Review
from bgmodel.settings import Settings

_PACE_SECONDS = 0.006


class Analysis:
    """Fits and searches a review's recording in a thread. Clips that stand in are only fitted.

    The DFC blocks of the place on show go to `blocks`, and all other work to processes of low
    priority; without `blocks`, threads do it all. `on_failure` is called from any thread,
    and all work then stops.
    """

    def __init__(
        self, review: Review, settings: Settings, blocks: Pool | None,
        on_failure: Callable[[Exception], None],
    ) -> None:  # fmt: skip
        self.cancel, self.order = CancelToken(), FromFocus(review.source)
        self._review, self._on_failure, self._first_findings = review, on_failure, review.findings
        self._basis = fit_key(settings), settings.workers
        self._wishes = settings, False, False
        self._background = Pool(settings.workers, low_priority=True) if blocks else None
        self._own = Pool(settings.workers) if blocks and settings.workers else None
        blocks = self._own or blocks
        self._runner = Runner(Threads(settings.workers, self.cancel), blocks, self._background)
        self._driver: Driver | None = None  # made in the thread, as it may have to read the file
        self._separator = lru_cache(maxsize=4)(self._new_separator)
        self._separators: WeakSet[Separator] = WeakSet()
        self._thread = threading.Thread(target=self._run, name="bgmodel-review", daemon=True)

    def start(self) -> None:
        self._thread.start()

    def serves(self, settings: Settings) -> bool:
        return self._basis == (fit_key(settings), settings.workers)

    def steer(self, settings: Settings, *, paused: bool, playing: bool) -> None:
        """Search under settings that it `serves`. While `playing`, tracking gives way."""
        self._wishes = settings, paused, playing
        if driver := self._driver:
            driver.retune(settings)
            driver.paused, driver.pace = paused, _PACE_SECONDS * playing

    @property
    def findings(self) -> Findings:
        return self._driver.findings if self._driver else self._first_findings

    @property
    def ready(self) -> bool:
        """Whether `from_anchor` knows of the fits that are stored."""
        return self._driver is not None

    @property
    def complete(self) -> bool:
        return bool(self._driver and self._driver.complete)

    @property
    def progress(self) -> Progress | None:
        return self._driver.progress if self._driver else None

    @property
    def news(self) -> object:
        """Changes when more of the recording has been listed, fitted or read."""
        return self._driver and self._driver.scheduler.ended, len(self.order.chunks)

    def covers(self, index: int) -> bool:
        return not self.order.complete or self.order.at(index) is not None

    def separator_at(self, index: int) -> Separator | None:
        """None until that place is fitted. For a few seconds, it may be only a preview."""
        if not (self._driver and (chunk := self.order.at(index))):
            return None
        fitter = self._driver.fitter
        unfitted = fitter.unfitted(chunk)
        ready = all(map(fitter.has_preview, unfitted))
        return self._separator(fitter, chunk, preview=bool(unfitted)) if ready else None

    def from_anchor(self, time: float, index: int, scene: int | None) -> Array | None:
        return self._driver.fitter.from_anchor(time, index, scene) if self._driver else np.eye(3)

    def made(self, separator: Separator) -> bool:
        """Whether it came from this analysis, and is no preview."""
        return separator in self._separators

    def join(self, timeout: float = 10.0) -> None:
        """Wait after a cancel. A read that is stuck on a dead drive is not waited for."""
        self._thread.join(timeout)

    def _run(self) -> None:
        review, settings = self._review, whole_recording(self._wishes[0])
        try:
            fitter = Fitter(review.source, settings, review.work_store, self.cancel, review.saved)
            driver = Driver(
                fitter, self.order, self._runner, None, search=not review.clips_only,
                findings=self._first_findings,
            )  # fmt: skip
            driver.retune(self._wishes[0])
            self._driver = driver
            self.steer(self._wishes[0], paused=self._wishes[1], playing=self._wishes[2])
            within = fitter.schedule.frames_before() if settings.plain else None
            driver.scheduler.add_thread(("index",), partial(self.order.list_chunks, within))
            driver.run(on_idle=self._background.end_idle if self._background else None)
        except Exception as error:
            if not self.cancel.cancelled:
                self.cancel.cancel()
                self._on_failure(error)
        finally:
            for pool in filter(None, (self._own, self._background)):
                pool.shutdown()

    def _new_separator(self, fitter: Fitter, frames: range, *, preview: bool) -> Separator | None:
        if preview:
            model = fitter.preview(frames)
            return Separator(fitter.source, model) if model else None
        self._separators.add(separator := Separator(fitter.source, fitter.model(frames)))
        return separator
