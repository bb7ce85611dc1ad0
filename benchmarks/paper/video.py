"""Section 6.3: the backgrounds of the Hall and Lobby clips."""

from functools import partial
from pathlib import Path

import av
import numpy as np

import solvers
from benchmarks.paper.bench import Bench
from benchmarks.paper.methods import TIME_HEADINGS, Base, by_columns, label, timed
from benchmarks.tables import print_table
from bgmodel.comparison.experiment import rmse
from bgmodel.comparison.methods import APG, Method

_BY_PIXELS = partial(Method, "proj", ensemble=True, split="rows")
_QUICK_FRAMES, _QUICK_STRIDE = 40, 5


def hall(bench: Bench, path: Path) -> None:
    by_frames = by_columns("proj", ensemble=True, blocks=20)
    methods = [_BY_PIXELS(blocks=20), _BY_PIXELS(blocks=200), by_frames]
    _compare(bench, "Hall", path, solvers.rpca, methods)


def lobby(bench: Bench, path: Path) -> None:
    # The clip's noise is not white. At a lower level, or at "auto", its rank runs into the
    # hundreds, and APG alone takes many minutes.
    _compare(bench, "Lobby", path, partial(solvers.rpca, noise=2.0), [_BY_PIXELS(blocks=25)])


def _compare(bench: Bench, clip: str, path: Path, base: Base, methods: list[Method]) -> None:
    matrix = _grey_columns(path)
    if bench.quick:
        matrix = matrix[::_QUICK_STRIDE, :_QUICK_FRAMES]
    whole, times = timed(APG, matrix, base, None)
    error_rows, time_rows = [[label(APG), "", "", whole.rank]], [[label(APG), "", *times.cells()]]
    for method in methods:
        fit, times = timed(method, matrix, base, bench.pool if bench.times else None)
        names = [label(method), "pixels" if method.split == "rows" else "frames"]
        error_rows.append([*names, f"{rmse(fit.low_rank, whole.low_rank):.3f}", fit.rank])
        time_rows.append([*names, *times.cells()])
    title = f"{clip}, {matrix.shape[1]} frames of {len(matrix):,} pixels"
    print_table(f"{title}: error", ["Method", "Divided", "RMSE against APG", "Rank"], error_rows)
    if bench.times:
        print_table(f"{title}: time", ["Method", "Divided", *TIME_HEADINGS], time_rows)


def _grey_columns(path: Path) -> np.ndarray:
    try:
        with av.open(str(path)) as video:
            frames = [frame.to_ndarray(format="gray").ravel() for frame in video.decode(video=0)]
    except (av.FFmpegError, IndexError) as error:
        raise SystemExit(f"cannot read {path} as a video: {error}") from None
    return np.stack(frames, axis=1).astype(np.float32)
