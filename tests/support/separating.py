"""Fitting and separating in this process, and scoring the result against a scene's truth."""

from concurrent.futures import Executor, Future
from functools import partial

import numpy as np

from bgmodel.engine import job
from bgmodel.masks.separation import Separator
from bgmodel.parallel.threads import fulfil
from bgmodel.settings import Settings
from bgmodel.sources import open_source


class _Here(Executor):
    def submit(self, fn, /, *args, **kwargs):
        fulfil(future := Future(), partial(fn, *args, **kwargs))
        return future


def fit_model(source, settings, executor=None, on_progress=None, cancel=None):
    executor = executor or _Here()
    return job.fit(source, settings, executor=executor, on_progress=on_progress, cancel=cancel)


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
