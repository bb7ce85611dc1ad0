"""Runs each method on one grey matrix of a clip, and measures its time and its error."""

import math
import time
from collections.abc import Sequence
from concurrent.futures import Executor
from contextlib import closing
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

import solvers
from bgmodel.background.fit.plain_fit import base_solver
from bgmodel.background.fit.segment_fit import contrast_of
from bgmodel.background.schedule import Schedule
from bgmodel.comparison.methods import APG, Method
from bgmodel.errors import InputError
from bgmodel.imaging import Array, Size, shrunk_size
from bgmodel.parallel import Threads
from bgmodel.parallel.blocks import WatchedDfc, share_done
from bgmodel.progress import Block, CancelToken, OnProgress, Progress
from bgmodel.settings import Settings
from bgmodel.sources import Source

# The matrix is solved once by APG and once for each number of blocks. All of its entries, over
# all of those solves, are at most this many, which takes two cores a minute or two.
MOST_ENTRIES, MOST_FRAMES = 120e6, 400


class Trial(NamedTuple):
    """`seconds` are on one core, and `parallel_seconds` on one for each block."""

    method: Method
    fit: solvers.Fit
    seconds: float
    parallel_seconds: float
    rmse: float

    @property
    def title(self) -> str:
        return self.method.name + f", {self.method.blocks} blocks" * (self.method != APG)


@dataclass(frozen=True, eq=False)
class Comparison:
    """`frames` are the columns of the matrix, (n, h, w), and `times` their seconds in the clip."""

    name: str
    frames: Array
    times: Array
    trials: Sequence[Trial]
    warnings: Sequence[str]
    shrunk: str  # says how, or is empty
    damaged: bool

    @property
    def subject(self) -> str:
        count, height, width = self.frames.shape
        return f"{self.name}: {count} grey frames of {width}×{height}"

    @property
    def busiest(self) -> int:
        """The column in which the most differs from the background."""
        differences = (
            np.abs(self.picture(n) - np.float32(self.picture(n, self.trials[0])))
            for n in range(len(self.frames))
        )
        return int(np.argmax([np.count_nonzero(each > 30) for each in differences]))

    def picture(self, column: int, trial: Trial | None = None) -> Array:
        """A trial's background for one column, or else that frame itself, in grey bytes."""
        levels = self.frames[column]
        if trial and (own := trial.fit.low_rank):
            levels = (own.left @ (own.values * own.right[column])).reshape(levels.shape)
        return np.asarray(np.clip(levels + 0.5, 0, 255), np.uint8)


def compare(
    source: Source, settings: Settings, methods: Sequence[Method], executor: Executor,
    on_progress: OnProgress, cancel: CancelToken,
) -> Comparison:  # fmt: skip
    """`methods` begin with APG. Those that divide the matrix alike share their solved blocks."""
    divisions = list(dict.fromkeys(each.blocks for each in methods))
    schedule = Schedule(source, settings, cancel)
    every = schedule.frames_before()
    chosen = np.linspace(every[0], every[-1], min(len(every), MOST_FRAMES)).round().astype(int)
    wanted = shrunk_size(source.size, replace(settings, method="plain").working_side(source.size))
    scale = math.sqrt(MOST_ENTRIES / (len(divisions) * len(chosen) * math.prod(wanted)))
    size = shrunk_size(wanted, int(max(wanted) * scale))
    frames, times = _read(source, chosen, size, on_progress, cancel)
    matrix = frames.reshape(len(frames), -1).T.astype(np.float32)
    if 2 * max(divisions) > len(matrix):
        raise InputError(f"{source.name}: has too few pixels for {max(divisions)} blocks")
    base, trials = base_solver(Settings(), contrast_of(list(frames[:, None]))), list[Trial]()

    def on_blocks(blocks: tuple[Block, ...]) -> None:
        share = share_done(blocks)
        begun = methods[len(trials) - 1].blocks == method.blocks and trials
        done = divisions.index(method.blocks) + (1 if begun else share)
        step = f"{method.name}, {'combining' if share == 1 else 'factoring'}"
        on_progress(Progress("compare", round(100 * done), 100 * len(divisions), step, blocks))

    dfc = WatchedDfc(executor, Threads(1, cancel), on_blocks, known={})
    for method in methods:
        began = time.thread_time()  # this thread only divides and combines
        fit = dfc(matrix, base=base, seed=settings.seed, **method.options)
        own = (time.thread_time() - began) * (method != APG)
        error = rmse(fit.low_rank, trials[0].fit.low_rank) if trials else 0.0
        trials.append(
            Trial(method, fit, own + sum(fit.block_seconds), own + max(fit.block_seconds), error)
        )
    whole = "shrunk from {} frames of {}×{}, to save time".format(len(every), *wanted)
    shrunk = whole * ((len(chosen), size) != (len(every), wanted))
    return Comparison(
        source.short_name, frames, times, trials, source.warnings, shrunk, source.damaged
    )


def rmse(estimate: solvers.LowRank, truth: solvers.LowRank) -> float:
    """Return the root mean square difference over every entry, without forming the matrices."""
    left = np.hstack([estimate.left * estimate.values, -truth.left * truth.values], dtype=float)
    right = np.hstack([estimate.right, truth.right], dtype=float)
    return math.sqrt(max(np.vdot(left.T @ left, right.T @ right), 0) / math.prod(truth.shape))


def _read(
    source: Source, indices: Array, size: Size, on_progress: OnProgress, cancel: CancelToken
) -> tuple[Array, Array]:
    lumas, times = [], []
    with closing(source.cursor()) as cursor:
        for done, index in enumerate(indices.tolist()):
            cancel.raise_if_cancelled()
            on_progress(Progress("read", done, len(indices)))
            if not (frame := cursor.get(index)).lost:
                lumas.append(frame.deep_planes(size)[0].copy())
                times.append(frame.time)
    if len(lumas) < 2:
        raise InputError(f"{source.name}: a comparison needs at least two readable frames")
    return np.array(lumas), np.array(times)
