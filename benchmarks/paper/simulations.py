"""Section 6.1: error against outliers and against entries seen, and time against size."""

from collections.abc import Sequence

import numpy as np

from benchmarks.paper.bench import Bench
from benchmarks.paper.methods import (
    TIME_HEADINGS,
    Times,
    by_columns,
    fit_each,
    label,
    timed,
    variants,
)
from benchmarks.paper.plots import plot_errors, plot_times
from benchmarks.paper.problems import COMPLETION, ROBUST, Task
from benchmarks.tables import print_table
from bgmodel.comparison.experiment import rmse
from bgmodel.comparison.methods import APG

_TIMED = [APG, by_columns("proj", ensemble=True), by_columns("nys")]


def outliers(bench: Bench) -> None:
    size, percents = (200, [5, 20]) if bench.quick else (1000, [0, 5, 10, 20, 30, 40, 50])
    _errors(bench, ROBUST, size, percents, "Outliers", "outliers.png")


def entries(bench: Bench) -> None:
    size, percents = (300, [30, 50]) if bench.quick else (4000, [2, 4, 6, 8, 10])
    _errors(bench, COMPLETION, size, percents, "Entries seen", "entries.png")


def speed(bench: Bench) -> None:
    panels = {}
    for task, share, sizes in (
        (ROBUST, 0.1, [100, 200] if bench.quick else [500, 1000, 1500, 2000]),
        (
            COMPLETION,
            0.4 if bench.quick else 0.04,
            [100, 200] if bench.quick else [2000, 4000, 6000],
        ),
    ):
        times: dict[str, list[Times]] = {label(method): [] for method in _TIMED}
        rows = []
        for size in sizes:
            matrix, truth = task.make(size, share, 0)
            for method in _TIMED:
                fit, taken = timed(method, matrix, task.base, bench.pool)
                times[label(method)].append(taken)
                rows.append(
                    [size, label(method), f"{rmse(fit.low_rank, truth):.4f}", *taken.cells()]
                )
        print_table(
            f"{task.title}: time against size", ["Size", "Method", "RMSE", *TIME_HEADINGS], rows
        )
        panels[task.title] = sizes, times
    plot_times(bench.plots / "speed.png", panels)


def _errors(
    bench: Bench, task: Task, size: int, percents: Sequence[int], label: str, plot: str
) -> None:
    trials = 1 if bench.quick else 3
    pending = [
        [bench.pool.submit(_trial, task, size, percent / 100, seed) for seed in range(trials)]
        for percent in percents
    ]
    results = [[trial.result() for trial in point] for point in pending]
    errors = {
        name: [float(np.mean([trial[name] for trial in point])) for point in results]
        for name in results[0][0]
    }
    title = f"{task.title}, {size}×{size}"
    print_table(
        f"{title}: mean RMSE of {trials} trials",
        [label, *(f"{percent}%" for percent in percents)],
        ([name, *(f"{error:.4f}" for error in values)] for name, values in errors.items()),
    )
    plot_errors(bench.plots / plot, title, f"{label}, %", percents, errors)


def _trial(task: Task, size: int, share: float, seed: int) -> dict[str, float]:
    matrix, truth = task.make(size, share, seed)
    fits = fit_each([APG, *variants(10)], matrix, task.base)
    return {name: rmse(fit.low_rank, truth) for name, fit in fits}
