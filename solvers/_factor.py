"""The factor step of DFC: run the base solver on each block, here or on an executor."""

import inspect
import sys
import time
from collections.abc import Callable, Iterable
from concurrent.futures import FIRST_COMPLETED, Executor, Future, wait
from contextlib import AbstractContextManager
from dataclasses import replace
from functools import lru_cache, partial
from typing import Any

import numpy as np
from threadpoolctl import ThreadpoolController

from solvers._control import Control
from solvers._results import Fit, LowRank

BaseSolver = Callable[..., Fit | LowRank]
Block = tuple[Any, np.ndarray | None]  # a submatrix and its missing entries

_POLL_SECONDS = 0.05


def one_blas_thread() -> AbstractContextManager[object]:
    """Hold BLAS to one thread, since its rounding depends on how many it has."""
    limit: AbstractContextManager[object] = _libraries(len(sys.modules)).limit(
        limits=1, user_api="blas"
    )
    return limit


@lru_cache(maxsize=1)
def _libraries(modules: int) -> ThreadpoolController:
    """Finding them takes as long as a small block does, so it is repeated only after an import."""
    return ThreadpoolController()


class Factoring:
    """Factors blocks, here or on an executor, and counts them for the progress callback.

    Attributes:
        fits: the fit of every block so far, in the order given.
    """

    def __init__(self, base: BaseSolver, executor: Executor | None, control: Control) -> None:
        self._base, self._executor, self._control = base, executor, control
        self.fits: list[Fit] = []

    def run(self, blocks: Iterable[Block], count: int) -> list[Fit]:
        """These blocks' fits. No waiting block is started after a failure or a cancel."""
        before = len(self.fits)

        def report(done: int) -> None:
            self._control.report(before + done, before + count)

        report(0)
        # Some builds of BLAS have one limit for the process, which a pool's threads would lift
        # under each other. So it is held here too.
        with one_blas_thread():
            if self._executor is None:
                self.fits += self._here(blocks, report)
            else:
                self.fits += self._on(self._executor, blocks, report)
        self._control.check()
        return self.fits[before:]

    def _here(self, blocks: Iterable[Block], report: Callable[[int], None]) -> list[Fit]:
        base = self._base
        if self._control.cancelled is not None and _takes_cancelled(base):
            base = partial(base, cancelled=self._control.cancelled)
        fits = []
        for block in blocks:
            self._control.check()
            fits.append(_factor(base, *block))
            report(len(fits))
        return fits

    def _on(
        self, executor: Executor, blocks: Iterable[Block], report: Callable[[int], None]
    ) -> list[Fit]:
        futures: list[Future[Fit]] = []
        try:
            for block in blocks:
                self._control.check()
                futures.append(executor.submit(_factor_on_worker, self._base, *block))
            pending, finished = set(futures), 0
            while pending:
                done, pending = wait(pending, _POLL_SECONDS, FIRST_COMPLETED)
                self._control.check()
                for future in done:
                    future.result()  # a failure is raised now, not after the other blocks
                    finished += 1
                    report(finished)
            return [future.result() for future in futures]
        finally:
            for future in futures:
                future.cancel()


def _takes_cancelled(base: BaseSolver) -> bool:
    try:
        return "cancelled" in inspect.signature(base).parameters
    except ValueError:  # some compiled functions have no signature
        return False


def _factor_on_worker(base: BaseSolver, block: Any, missing: np.ndarray | None) -> Fit:
    with one_blas_thread():
        return _factor(base, block, missing)


def _factor(base: BaseSolver, block: Any, missing: np.ndarray | None) -> Fit:
    started = time.perf_counter()
    result = base(block) if missing is None else base(block, missing=missing)
    seconds = time.perf_counter() - started
    fit = Fit(result) if isinstance(result, LowRank) else result
    if not isinstance(fit, Fit):
        raise TypeError(f"base must return a Fit or a LowRank, not {type(result).__name__}")
    if fit.low_rank.shape != block.shape:
        raise ValueError(f"base returned shape {fit.low_rank.shape} for a block of {block.shape}")
    return replace(fit, block_seconds=(seconds,))
