"""How each of the paper's methods is run and timed."""

import time
from collections.abc import Callable, Iterator
from concurrent.futures import Executor
from typing import Any, NamedTuple

from threadpoolctl import threadpool_limits

import solvers
from bgmodel.comparison.methods import APG, Method
from bgmodel.parallel import Threads
from bgmodel.parallel.blocks import WatchedDfc

Base = Callable[..., solvers.Fit]


def by_columns(combine: Any, ensemble: bool = False, blocks: int = 10) -> Method:
    """As the paper divides a matrix."""
    return Method(combine, ensemble, blocks, "columns")


def label(method: Method) -> str:
    return method.name + f"-{100 / method.blocks:g}%" * (method != APG)


def run(method: Method, matrix: Any, base: Base, executor: Executor | None = None) -> solvers.Fit:
    if method == APG:
        with threadpool_limits(1, user_api="blas"):
            return base(matrix)
    return solvers.dfc(matrix, base=base, executor=executor, **method.options)


def variants(blocks: int) -> list[Method]:
    ways = ((combine, ensemble) for combine in ("nys", "proj", "rp") for ensemble in (False, True))
    return [by_columns(*way, blocks) for way in (("partition", False), *ways)]


def fit_each(methods: list[Method], matrix: Any, base: Base) -> Iterator[tuple[str, solvers.Fit]]:
    """Each method's label and fit. The variants divide alike, so a block is factored only once."""
    dfc = WatchedDfc(None, Threads(1), lambda _: None, known={})
    for each in methods:
        fit = run(each, matrix, base) if each == APG else dfc(matrix, base=base, **each.options)
        yield label(each), fit


class Times(NamedTuple):
    """In seconds. `parallel` is the paper's: divide, the slowest block, and combine."""

    parallel: float
    one_core: float
    all_cores: float | None

    def cells(self) -> list[str]:
        return ["" if seconds is None else f"{seconds:.2f}" for seconds in self]


TIME_HEADINGS = ["Parallel time, s", "Wall time on one core, s", "Wall time on all cores, s"]


def timed(
    method: Method, matrix: Any, base: Base, pool: Executor | None
) -> tuple[solvers.Fit, Times]:
    """Run on one core, as the paper does, and a DFC variant once more on the pool, if any."""
    started = time.perf_counter()
    fit = run(method, matrix, base)
    one_core = time.perf_counter() - started
    parallel = one_core - sum(fit.block_seconds) + max(fit.block_seconds)
    if pool is None or method == APG:
        return fit, Times(parallel, one_core, None)
    started = time.perf_counter()
    run(method, matrix, base, pool)
    return fit, Times(parallel, one_core, time.perf_counter() - started)
