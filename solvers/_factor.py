"""The factor step of DFC: run the base solver on each block, here or on an executor."""

import inspect
import threading
import time
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import FIRST_COMPLETED, Executor, Future, wait
from contextlib import contextmanager
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
from threadpoolctl import threadpool_limits

from solvers._control import Control
from solvers._results import Fit, LowRank

BaseSolver = Callable[..., Fit | LowRank]
Block = tuple[Any, np.ndarray | None]  # a submatrix and its missing entries

_POLL_SECONDS = 0.05


class _OneBlasThread:
    """Holds BLAS to one thread, since its rounding depends on how many it has.

    The limit is the whole process's, so it is lifted only when the last thread has left.
    """

    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._users = 0

    @contextmanager
    def __call__(self) -> Iterator[None]:
        with self._lock:
            if not self._users:
                self._limits = threadpool_limits(1, user_api="blas")
            self._users += 1
        try:
            yield
        finally:
            with self._lock:
                self._users -= 1
                if not self._users:
                    self._limits.restore_original_limits()


one_blas_thread = _OneBlasThread()


def factor_blocks(
    base: BaseSolver,
    blocks: Iterable[Block],
    count: int,
    executor: Executor | None,
    control: Control,
) -> list[Fit]:
    """Each block's fit, in order. No waiting block is started after a failure or a cancel."""
    control.report(0, count)
    if executor is None:
        return _factor_here(base, blocks, count, control)
    futures: list[Future[Fit]] = []
    try:
        for block in blocks:
            control.check()
            futures.append(executor.submit(_factor, base, *block))
        pending, finished = set(futures), 0
        while pending:
            done, pending = wait(pending, _POLL_SECONDS, FIRST_COMPLETED)
            control.check()
            for future in done:
                future.result()  # a failure is raised now, not after the other blocks
                finished += 1
                control.report(finished, count)
        return [future.result() for future in futures]
    finally:
        for future in futures:
            future.cancel()


def _factor_here(
    base: BaseSolver, blocks: Iterable[Block], count: int, control: Control
) -> list[Fit]:
    if control.cancelled is not None and _takes_cancelled(base):
        base = partial(base, cancelled=control.cancelled)
    fits = []
    for block in blocks:
        control.check()
        fits.append(_factor(base, *block))
        control.report(len(fits), count)
    return fits


def _takes_cancelled(base: BaseSolver) -> bool:
    try:
        return "cancelled" in inspect.signature(base).parameters
    except ValueError:  # some compiled functions have no signature
        return False


def _factor(base: BaseSolver, block: Any, missing: np.ndarray | None) -> Fit:
    with one_blas_thread():
        started = time.perf_counter()
        result = base(block) if missing is None else base(block, missing=missing)
        seconds = time.perf_counter() - started
    fit = Fit(result) if isinstance(result, LowRank) else result
    if not isinstance(fit, Fit):
        raise TypeError(f"base must return a Fit or a LowRank, not {type(result).__name__}")
    if fit.low_rank.shape != block.shape:
        raise ValueError(f"base returned shape {fit.low_rank.shape} for a block of {block.shape}")
    return replace(fit, block_seconds=(seconds,))
