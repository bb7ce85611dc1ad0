"""Fitting and separating in this process, and scoring the result against a scene's truth."""

from contextlib import closing

import numpy as np

from bgmodel.engine.fitter import Fitter
from bgmodel.engine.scheduler import Runner
from bgmodel.masks.separation import Separator
from bgmodel.parallel import Threads
from bgmodel.settings import Settings
from bgmodel.sources import open_source


def fit_model(source, settings, executor=None, on_progress=None, cancel=None):
    runner = Runner(Threads(settings.workers, cancel), executor)
    with closing(Fitter(source, settings, runner)) as fitter:
        return fitter.model(on_progress=on_progress)


class Fitted:
    def __init__(self, frames, truth=None, **settings):
        self.truth = truth
        self.settings = Settings(**settings)
        self.source = open_source(frames, frame_rate=self.settings.frame_rate)
        self.model = fit_model(self.source, self.settings)
        self.separator = Separator(self.source, self.model)
        self._frames = list(self.source.frames())

    @classmethod
    def of(cls, scene, **settings):
        return cls(*scene.arrays(), frame_rate=scene.frame_rate, **settings)

    def at(self, index, settings=None):
        return self.separator.separate(self._frames[index], settings or self.settings)

    def masks(self, indices=None, settings=None):
        indices = self.model.frames if indices is None else indices
        return np.stack([self.at(index, settings).mask > 0 for index in indices])

    def f_measure(self, indices=None, settings=None):
        indices = self.model.frames[::3] if indices is None else indices
        return f_measure(self.masks(indices, settings), self.truth[list(indices)] > 0)


def f_measure(found, truth):
    return 2 * np.count_nonzero(found & truth) / (found.sum() + truth.sum())
