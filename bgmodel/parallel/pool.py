"""The pool of local worker processes that a run, a batch, a watch and the window all use."""

import gc
import importlib
from collections import deque
from collections.abc import Callable
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import suppress
from functools import partial
from typing import Any, Self, TypeVar

from bgmodel.errors import Cancelled, InputError, OutputError, WorkerError
from bgmodel.parallel.cores import affordable_workers
from bgmodel.parallel.jobs import OnMessage, Workers
from bgmodel.parallel.threads import fulfil
from bgmodel.parallel.workers import Worker

T = TypeVar("T")
_STARTED_EARLY = 5  # enough for the DFC blocks of a short clip


class Pool(Workers):
    """Runs tasks in up to `count` processes; by default, as many as cores and memory allow.

    A process starts when there is work for it. Cancelling a task ends its process, and so does
    leaving a `with` block. A task whose process dies is tried once more, since the death may be
    no fault of its own; a second death raises `WorkerError`.
    """

    def __init__(self, count: int | None = None, *, low_priority: bool = False) -> None:
        self._count, self._low_priority = count or affordable_workers(), low_priority
        self._threads = ThreadPoolExecutor(self._count, "bgmodel-worker")
        self._idle: deque[Worker] = deque()
        self._open: set[Future[Any]] = set()

    @property
    def count(self) -> int:
        return self._count

    def threads_each(self, tasks: int) -> int:
        return max(1, self._count // tasks)

    def warm_up(self, module: str = "solvers") -> Self:
        """Have the first few processes import `module` while the caller goes on."""
        for _ in range(min(self._count, _STARTED_EARLY)):
            self.submit(_preload, module)
        return self

    def start(self, task: Callable[..., T], on_message: OnMessage | None = None) -> Future[T]:
        future: Future[T] = Future()
        self._open.add(future)
        self._threads.submit(self._serve, future, partial(self._call, future, task, on_message))
        return future

    def end_idle(self) -> None:
        with suppress(IndexError):
            while True:
                self._idle.pop().close()

    def shutdown(self, wait: bool = True, *, cancel_futures: bool = False) -> None:
        for future in self._open.copy():
            future.cancel()
        self._threads.shutdown()
        self.end_idle()

    def _serve(self, future: Future[T], call: Callable[[], T]) -> None:
        fulfil(future, call)
        self._open.discard(future)

    def _call(
        self, future: Future[T], task: Callable[..., T], listen: OnMessage | None, tries: int = 2
    ) -> T:
        if future.cancelled():
            raise Cancelled("cancelled")
        busy = [worker := self._take(fresh=tries < 2)]
        future.add_done_callback(lambda _: worker.kill() if busy else None)
        try:
            result = worker.call(task, listen)
        except (InputError, OutputError):  # the task's own verdict, from a sound process
            self._idle.append(busy.pop())
            raise
        except BaseException as error:
            busy.pop().close()
            if isinstance(error, WorkerError) and tries > 1:
                return self._call(future, task, listen, tries - 1)
            raise
        self._idle.append(busy.pop())
        return result

    def _take(self, *, fresh: bool) -> Worker:
        with suppress(IndexError):
            if not fresh:
                return self._idle.popleft()
        return Worker(low_priority=self._low_priority)


def _preload(module: str) -> None:
    """If this fails, the first task that needs the module fails too, and reports it."""
    importlib.import_module(module)
    gc.freeze()  # so that no later collection goes through the libraries' objects
