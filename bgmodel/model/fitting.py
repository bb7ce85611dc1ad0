"""One pass over the footage: sample it, and learn a model for each stretch of time."""

import math
from array import array
from collections.abc import Iterator
from concurrent.futures import Executor
from contextlib import closing

import numpy as np

from bgmodel.errors import InputError
from bgmodel.imaging import shrunk_size
from bgmodel.model.empty_scene import empty_scene
from bgmodel.model.fitted import Diagnostics, Model, StretchStore, pack
from bgmodel.model.learning import learn
from bgmodel.model.sampling import Sample, SampleWindow, advance
from bgmodel.parallel import Threads
from bgmodel.progress import CancelToken, OnProgress, Progress
from bgmodel.settings import Settings
from bgmodel.sources import Frame, Source

SAMPLES = 112
SHORTEST_STRETCH, LONGEST_STRETCH = 30.0, 120.0  # seconds
BYTES_PER_VALUE = 40  # peak of factoring every frame at once, with the workers' copies
TIME_TOLERANCE = 1e-6


def fit_model(
    source: Source,
    settings: Settings,
    *,
    executor: Executor | None = None,
    on_progress: OnProgress | None = None,
    cancel: CancelToken | None = None,
) -> Model:
    """Fit the background of `source`. DFC blocks go to `executor`, or run here without one."""
    return _Fitting(source, settings, executor, on_progress, cancel).run()


class _Fitting:
    def __init__(
        self,
        source: Source,
        settings: Settings,
        executor: Executor | None,
        on_progress: OnProgress | None,
        cancel: CancelToken | None,
    ) -> None:
        self.source, self.settings, self.executor = source, settings, executor
        self.on_progress = on_progress
        self.threads = Threads(settings.workers, cancel)
        self.size = shrunk_size(source.size, settings.working_size)
        self.expected = _expected_frames(source, settings)
        self.first_frame = 0
        self.times = array("d")
        self.served = 0  # frames that have a stretch
        self.stretches: list[Diagnostics] = []
        self.store = StretchStore()
        self.empty = empty_scene(source, settings, self.size, cancel)
        self.doubts: dict[str, str] = {}  # the first message of each kind

    def run(self) -> Model:
        # Each stretch also looks back by `parked_after`, so that it has seen behind whatever
        # stopped more recently than that. The first has no past, and runs that much longer.
        length = min(max(self.settings.parked_after, SHORTEST_STRETCH), LONGEST_STRETCH)
        window = SampleWindow(SAMPLES, length + self.settings.parked_after)
        if self.settings.all_frames:
            window = SampleWindow(self._frames_that_fit(), math.inf, keep_all=True)
            self._check_room(self.expected or 0, window.capacity)
        clock, due = 0.0, window.span
        for frame in self._frames_in_range():
            if self.times:
                clock = advance(clock, frame.time - self.times[-1])
            else:
                self.first_frame = frame.index
            if clock >= due:
                self._learn_stretch(window)
                due = clock + length
            self.times.append(frame.time)
            if self.settings.all_frames:
                self._check_room(len(self.times), window.capacity)
            if window.wants(clock):
                window.add(Sample(frame.index, clock, frame.deep_planes(self.size)))
            self._report()
        self._check_enough_frames()
        self.expected = len(self.times)
        self._learn_stretch(window)
        return self._model()

    def _frames_in_range(self) -> Iterator[Frame]:
        start, end = self.settings.start, self.settings.end
        with closing(self.source.frames()) as frames:
            for frame in frames:
                self.threads.raise_if_cancelled()
                if end is not None and frame.time >= end - TIME_TOLERANCE:
                    return
                if frame.time >= start - TIME_TOLERANCE:
                    yield frame

    def _learn_stretch(self, window: SampleWindow) -> None:
        learned = learn(
            window.samples, self.empty, self.settings, self.executor, self._report, self.threads
        )
        fit, start = learned.fit, self.times[self.served]
        self.store.append(pack(learned.stretch))
        self.stretches.append(
            Diagnostics(
                first_frame=self.first_frame + self.served,
                start=start,
                end=self.times[-1],
                samples=len(window.samples),
                rank=len(learned.stretch.basis),
                singular_values=tuple(map(float, fit.low_rank.values)),
                iterations=int(fit.iterations),
                converged=bool(fit.converged),
                history=tuple(map(float, fit.history)),
                block_seconds=tuple(map(float, fit.block_seconds)),
            )
        )
        self.served = len(self.times)
        for doubt in learned.doubts:
            self.doubts.setdefault(
                doubt.kind, doubt.message(start if len(self.stretches) > 1 else 0)
            )

    def _report(self, blocks_done: int = 0, blocks_total: int = 0) -> None:
        if self.on_progress is not None:
            done = len(self.times)
            total = None if self.expected is None else max(self.expected, done)
            self.on_progress(Progress("fit", done, total, blocks_done, blocks_total))

    def _frames_that_fit(self) -> int:
        import psutil

        return psutil.virtual_memory().available // self._bytes_per_frame()

    def _bytes_per_frame(self) -> int:
        return 3 * self.size[0] * self.size[1] * BYTES_PER_VALUE

    def _check_room(self, frames: int, room: int) -> None:
        if frames > room:
            need, free = (count * self._bytes_per_frame() / 1e9 for count in (frames, room))
            raise InputError(
                f"{self.source.name}: factoring {frames} frames of {self.size[0]}×{self.size[1]}"
                f" at once needs about {need:.1f} GB of memory, and {free:.1f} GB is free;"
                " choose a shorter time range or a smaller working size"
            )

    def _check_enough_frames(self) -> None:
        if len(self.times) >= 2:
            return
        found = "only one frame" if self.times else "no frame"
        if self.settings.start > 0 or self.settings.end is not None:
            found += " in the chosen time range"
        raise InputError(f"{self.source.name}: {found}; a background needs at least two")

    def _model(self) -> Model:
        return Model(
            settings=self.settings,
            source_name=self.source.path.name if self.source.path else self.source.name,
            fingerprint=self.source.fingerprint,
            size=self.source.size,
            frames=range(self.first_frame, self.first_frame + len(self.times)),
            times=np.array(self.times),
            warnings=(*self.source.warnings, *self.doubts.values()),
            damaged=self.source.damaged,
            stretches=tuple(self.stretches),
            store=self.store,
        )


def _expected_frames(source: Source, settings: Settings) -> int | None:
    last = source.estimated_frames
    if settings.end is not None:
        last = min(round(settings.end * source.frame_rate), last or 2**63)
    return None if last is None else max(0, last - round(settings.start * source.frame_rate))
