"""A model for frames as they come, fitted again and again to samples of the recent past."""

import sys
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from bgmodel.background.anchors import anchor_luma, anchor_times
from bgmodel.background.empty_scene import EmptyScene, empty_scenes
from bgmodel.background.fit.fit_warnings import FitWarning
from bgmodel.background.fit.segment_fit import fit_segment
from bgmodel.background.model import Diagnostics, Model, pack, segment_name
from bgmodel.background.schedule import LONGEST_STEP, SAMPLES, segment_length
from bgmodel.engine.refit_timer import RefitTimer
from bgmodel.engine.scheduler import Scheduler
from bgmodel.errors import WorkerError
from bgmodel.imaging import Array, shrunk_size
from bgmodel.masks.network import Classifier
from bgmodel.parallel import Pool, Threads, lower_priority, one_library_thread
from bgmodel.settings import Settings
from bgmodel.sources import Frame, Sample, Source

FIRST_FIT, LEAST_SAMPLES = 3.0, 10  # seconds and samples before the first fit
USUAL_DELAY = 2.0  # seconds of footage after which a `patient` fit is put to use


@dataclass(frozen=True)
class _Fitted:
    packed: bytes
    diagnostics: Diagnostics
    fit_warnings: list[FitWarning]


class RollingFit:
    """`model` serves every frame from now on; it is None at first. The fits run in a worker.

    If `patient`, each is waited for at a fixed moment of the footage, so that the results do not
    depend on how fast frames come.
    """

    def __init__(self, source: Source, settings: Settings, *, patient: bool) -> None:
        self.settings = settings
        self.model: Model | None = None
        self.fit_warnings: list[FitWarning] = []
        self.failure: WorkerError | None = None
        self.clock = 0.0  # seconds of footage seen; a gap counts as `LONGEST_STEP`
        self.timer = RefitTimer(FIRST_FIT)
        self._source, self._patient = source, patient
        self._size = shrunk_size(source.size, settings.working_side(source.size))
        self._empty = empty_scenes(source, settings, self._size, None)
        self._anchors: dict[float, Array] = {}
        self._samples: list[Sample] = []
        self._last_time: float | None = None
        self._begun = 0.0
        self._scheduler = Scheduler()
        self._worker = Pool(1).warm_up(__name__)

    def update(self, frame: Frame) -> None:
        if self._last_time is not None:
            self.clock += min(frame.time - self._last_time, LONGEST_STEP)
        self._last_time = frame.time
        self._sample(frame)
        for time in {0.0, *anchor_times(self.settings)} - self._anchors.keys():
            self._anchors[time] = anchor_luma(frame, self._size)  # it is drawn on what is seen now
        if self._scheduler.running:
            try:
                if not self._patient:
                    self._scheduler.step(0)
                elif self.clock >= self._begun + USUAL_DELAY:
                    self._scheduler.step()
            except WorkerError as error:  # the last model goes on serving
                self.failure = error
        elif self.clock >= self.timer.due and len(self._samples) >= LEAST_SAMPLES:
            fitting = self._worker.submit(_fit, tuple(self._samples), self._empty, self.settings)
            self._scheduler.add(("fit",), fitting, self._adopt)
            self._begun = self.clock
            self.timer.note_fit(self.clock)

    def close(self) -> None:
        self._worker.shutdown()

    def _sample(self, frame: Frame) -> None:
        """Keep them evenly spread over the window that a recording's segment would look at."""
        window = min(self.clock, segment_length(self.settings) + self.settings.parked_after)
        samples = self._samples
        if frame.lost or (samples and self.clock - samples[-1].clock < window / SAMPLES):
            return
        samples.append(Sample(frame.index, self.clock, frame.deep_planes(self._size), frame.time))
        while samples[0].clock < self.clock - window and len(samples) > LEAST_SAMPLES:
            del samples[0]
        if len(samples) > SAMPLES:
            clocks = np.array([each.clock for each in samples])
            del samples[1 + int((clocks[2:] - clocks[:-2]).argmin())]

    def _adopt(self, fitted: _Fitted) -> None:
        self.fit_warnings, self.failure = fitted.fit_warnings, None
        self.model = Model(
            settings=self.settings,
            source_name=self._source.name,
            fingerprint="",
            size=self._source.size,
            frames=range(sys.maxsize),
            times=np.empty(0),
            warnings=(),
            damaged=False,
            segments=(fitted.diagnostics,),
            store={segment_name(0): fitted.packed},
            anchors=self._anchors,
        )


def _fit(samples: Sequence[Sample], empty: list[EmptyScene], settings: Settings) -> _Fitted:
    lower_priority()  # the frames come first; only from here, so that the worker starts quickly
    with one_library_thread():
        fit = fit_segment(samples, empty, settings, Classifier, Threads(1))
    # Those frames are gone, so the background keeps the working size's detail.
    views = tuple(replace(view, clear_frames=np.empty(0, int)) for view in fit.segment.views)
    segment = replace(fit.segment, views=views)
    diagnostics = fit.diagnostics(0, samples[0].time, samples[-1].time)
    return _Fitted(pack(segment), diagnostics, fit.fit_warnings)
