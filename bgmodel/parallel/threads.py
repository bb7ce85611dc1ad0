"""Runs image work in threads. NumPy and OpenCV release the GIL, and no frame is copied."""

import threading
from collections import deque
from collections.abc import Callable, Generator, Iterable, Sequence
from concurrent.futures import Future, ThreadPoolExecutor, wait
from dataclasses import dataclass
from functools import partial
from typing import TypeVar

from bgmodel.parallel.cores import usable_cores
from bgmodel.progress import CancelToken

Item = TypeVar("Item")
Result = TypeVar("Result")

# Past this the decoder is the bottleneck, and every thread holds frames.
MAX_THREADS = 8
POLL_SECONDS = 0.05  # between looks at whether the work was cancelled


@dataclass(frozen=True)
class Threads:
    """Maps functions over items in order, and stops between items once cancelled."""

    workers: int | None = None
    cancel: CancelToken | None = None

    @property
    def count(self) -> int:
        return min(self.workers or usable_cores(), MAX_THREADS)

    def stream(
        self, work: Callable[[Item], Result], items: Iterable[Item]
    ) -> Generator[Result, None, None]:
        """Yield the results in order, with only a few items in progress at any time."""
        count = self.count
        if count == 1:
            for item in items:
                self.raise_if_cancelled()
                yield work(item)
            return
        pending: deque[Future[Result]] = deque()
        pool = ThreadPoolExecutor(count, "bgmodel")
        try:
            for item in items:
                self.raise_if_cancelled()
                pending.append(pool.submit(work, item))
                if len(pending) > 2 * count:
                    yield pending.popleft().result()
            while pending:
                self.raise_if_cancelled()
                yield pending.popleft().result()
        finally:
            pool.shutdown(cancel_futures=True)

    def map(self, work: Callable[[Item], Result], items: Iterable[Item]) -> list[Result]:
        return list(self.stream(work, items))

    def together(self, tasks: Sequence[Callable[[], None]]) -> None:
        """Run all tasks at the same time, the first of them in this thread."""
        with ThreadPoolExecutor(len(tasks), "bgmodel") as pool:
            others = [pool.submit(task) for task in tasks[1:]]
            tasks[0]()
            for other in others:
                other.result()

    def raise_if_cancelled(self) -> None:
        if self.cancel is not None:
            self.cancel.raise_if_cancelled()


def in_thread(work: Callable[[], Result]) -> Future[Result]:
    """Start `work` in a thread of its own, which does not keep the program from ending."""
    future: Future[Result] = Future()
    threading.Thread(target=fulfil, args=(future, work), name="bgmodel-task", daemon=True).start()
    return future


def fulfil(future: Future[Result], work: Callable[[], Result]) -> None:
    """Give `future` the outcome of `work`.

    It can be cancelled until then. Even so, `wait` returns only once `work` has ended.
    """
    try:
        finish = partial(future.set_result, work())
    except BaseException as error:
        finish = partial(future.set_exception, error)
    if future.set_running_or_notify_cancel():
        finish()


def result_of(future: Future[Result], cancel: CancelToken) -> Result:
    """Wait for a task's result. A cancel stops the task, and raises `Cancelled`."""
    while not wait([future], POLL_SECONDS).done:
        if cancel.cancelled:
            future.cancel()
    cancel.raise_if_cancelled()
    return future.result()
