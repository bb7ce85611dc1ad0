"""Section 6.2: collaborative filtering, on generated ratings."""

import multiprocessing
import resource
import sys
from concurrent.futures import ProcessPoolExecutor
from functools import partial

import solvers
from benchmarks.paper.bench import Bench
from benchmarks.paper.methods import (
    TIME_HEADINGS,
    by_columns,
    fit_each,
    timed,
    variants,
)
from benchmarks.paper.problems import Ratings
from benchmarks.tables import print_table
from bgmodel.comparison.methods import APG, Method

_MOST_BYTES = 10**9


def ratings(bench: Bench) -> None:
    size, share = (400, 0.3) if bench.quick else (10_000, 0.04)
    groups = [[APG], variants(4), variants(10)]
    # A fork server's children start with no peak of memory inherited from this process.
    context = multiprocessing.get_context("forkserver")
    with ProcessPoolExecutor(2, context, max_tasks_per_child=1) as fresh:
        tables, peaks = zip(*fresh.map(partial(_errors, size, share), groups), strict=True)
    data = Ratings(size, share)
    print_table(
        f"Ratings, {size}×{size} with {data.seen.nnz:,} seen: error on ratings held out",
        ["Method", "RMSE", "Rank"],
        [
            ["The mean rating", f"{data.rmse_of_mean():.4f}", 1],
            ["The true matrix", f"{data.rmse(data.truth):.4f}", data.truth.rank],
            *(row for table in tables for row in table),
        ],
    )
    print(f"\nPeak memory of a process, data included: {max(peaks) / 1e6:.0f} MB")
    if bench.times:
        methods = [APG, by_columns("proj", ensemble=True)]
        print_table(
            "Ratings: time",
            ["Method", *TIME_HEADINGS],
            [
                [m.name, *timed(m, data.seen, solvers.complete, bench.pool)[1].cells()]
                for m in methods
            ],
        )
    if max(peaks) > _MOST_BYTES:
        raise SystemExit("completion took more than 1 GB")


def _errors(size: int, share: float, methods: list[Method]) -> tuple[list[list[object]], int]:
    """A row for each method, and this process's peak memory in bytes."""
    data = Ratings(size, share)
    rows: list[list[object]] = [
        [name, f"{data.rmse(fit.low_rank):.4f}", fit.rank]
        for name, fit in fit_each(methods, data.seen, solvers.complete)
    ]
    unit = 1 if sys.platform == "darwin" else 1024
    return rows, resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * unit
