"""Runs DFC so that each block tells who works on it, and how many iterations it has had."""

import os
import statistics
import threading
import zlib
from collections.abc import Callable, Sequence
from concurrent.futures import Executor, Future
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

import solvers
from bgmodel.parallel.jobs import OnMessage, Workers
from bgmodel.parallel.threads import Threads, fulfil
from bgmodel.progress import Block, throttled

_USUAL_ITERATIONS = 40
_this_block = threading.local()


@dataclass(frozen=True)
class WatchedDfc:
    """Stands in for `solvers.dfc`. `on_blocks` is told of every change, from any thread.

    `base` must take `on_progress`, as `solvers.rpca` does. Without an `executor`, the blocks are
    factored here. One that is not our own tells only when a block is done. With `known`, a
    block that it has met before is not factored again.
    """

    executor: Executor | None
    threads: Threads
    on_blocks: Callable[[tuple[Block, ...]], None]
    known: dict[object, Future[Any]] | None = None

    def __call__(
        self, matrix: Any, *, base: Callable[..., solvers.Fit], **options: Any
    ) -> solvers.Fit:
        blocks = _Blocks(self)
        base = partial(_counting_iterations, base)
        return solvers.dfc(
            matrix, base=base, executor=blocks, on_progress=blocks.count_done,
            cancelled=blocks.raise_if_cancelled, **options,
        )  # fmt: skip


def share_done(blocks: Sequence[Block]) -> float:
    """A block that is under way is taken to need as many iterations as the finished ones."""
    done = [each.iterations for each in blocks if each.state == "done"]
    usual = max(statistics.fmean(done or [_USUAL_ITERATIONS]), 1)
    working = (min(each.iterations / usual, 0.9) for each in blocks if each.state == "working")
    return (len(done) + sum(working)) / len(blocks)


class _Blocks(Executor):
    def __init__(self, dfc: WatchedDfc) -> None:
        self._dfc, self._lock = dfc, threading.Lock()
        self._futures: list[Future[Any]] = []
        self._blocks: list[Block] = []

    def submit(self, fn: Callable[..., Any], /, *args: Any, **kwargs: Any) -> Future[Any]:
        executor, task = self._dfc.executor, partial(_telling, partial(fn, *args, **kwargs))
        on_message = partial(self._note, len(self._futures))
        known, block = self._dfc.known, args[1]
        entries = block if isinstance(block, np.ndarray) else block.data
        key = known is not None and (block.shape, zlib.crc32(entries.ravel("K").data))
        if known and key in known:
            future = known[key]
        elif isinstance(executor, Workers):
            future = executor.start(task, on_message)
        elif executor:
            future = executor.submit(task, id)  # which takes any message, and can be pickled
        else:
            fulfil(future := Future(), partial(task, on_message))
        if known is not None:
            known[key] = future
        self._futures.append(future)
        self.count_done(0, 0)
        return future

    def raise_if_cancelled(self) -> bool:
        self._dfc.threads.raise_if_cancelled()
        return False

    def count_done(self, _: int, total: int) -> None:
        with self._lock:
            blocks = self._blocks + [Block()] * (total - len(self._blocks))
            for number, future in enumerate(self._futures):
                if future.done() and not future.exception():
                    worker, fit = blocks[number].worker, future.result()
                    blocks[number] = Block("done", worker, fit.iterations)
            if blocks != self._blocks:
                self._blocks = blocks
                self._dfc.on_blocks(tuple(blocks))

    def _note(self, number: int, block: Block) -> None:
        if self._dfc.executor is None:
            self.raise_if_cancelled()
        with self._lock:
            if self._blocks[number].state != "done":  # on a cluster, a message can come late
                self._blocks[number] = block
                self._dfc.on_blocks(tuple(self._blocks))


def _telling(task: Callable[[], solvers.Fit], send: OnMessage) -> solvers.Fit:
    tell = throttled(send)
    _this_block.on_progress = lambda done, _: tell(Block("working", os.getpid(), done))
    _this_block.on_progress(0, 0)
    return task()


def _counting_iterations(base: Callable[..., solvers.Fit], block: Any, **options: Any) -> Any:
    return base(block, on_progress=_this_block.on_progress, **options)
