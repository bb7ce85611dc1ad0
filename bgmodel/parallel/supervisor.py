"""Running tasks so that a crash costs only its own task, and any task can be stopped."""

import threading
from collections import deque
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from typing import TypeVar

from bgmodel.errors import Cancelled, InputError, OutputError, WorkerError
from bgmodel.parallel.jobs import OnMessage
from bgmodel.parallel.workers import Worker

T = TypeVar("T")

_POLL_SECONDS = 0.05


class Supervisor:
    """Worker processes that are started as calls need them, and kept for later calls."""

    def __init__(self, *, low_priority: bool = False) -> None:
        self._low_priority = low_priority
        self._idle: deque[Worker] = deque()

    def call(
        self, task: Callable[..., T], on_message: OnMessage | None, abandoned: Callable[[], bool]
    ) -> T:
        """`Worker.call`, but the process is ended as soon as `abandoned()` turns true.

        A death may be no fault of the task's, so it gets a second try, in a new process.
        """
        with suppress(WorkerError):
            return self._attempt(self._take(), task, on_message, abandoned)
        if abandoned():
            raise Cancelled("cancelled")
        return self._attempt(Worker(low_priority=self._low_priority), task, on_message, abandoned)

    def warm_up(self) -> None:
        """Have a process ready for the next call."""
        if not self._idle:
            with suppress(WorkerError):  # the call will tell
                self._idle.append(Worker(low_priority=self._low_priority))

    def end_idle(self) -> None:
        with suppress(IndexError):
            while True:
                self._idle.pop().close()

    def _take(self) -> Worker:
        try:
            return self._idle.pop()
        except IndexError:
            return Worker(low_priority=self._low_priority)

    def _attempt(
        self,
        worker: Worker,
        task: Callable[..., T],
        on_message: OnMessage | None,
        abandoned: Callable[[], bool],
    ) -> T:
        try:
            with _killed_when(worker, abandoned):
                result = worker.call(task, on_message)
        except (InputError, OutputError):  # the task's own verdict, from a sound process
            self._idle.append(worker)
            raise
        except BaseException:
            worker.close()
            raise
        self._idle.append(worker)
        return result


@contextmanager
def _killed_when(worker: Worker, abandoned: Callable[[], bool]) -> Iterator[None]:
    over = threading.Event()

    def watch() -> None:
        while not over.wait(_POLL_SECONDS):
            if abandoned():
                worker.kill()

    watcher = threading.Thread(target=watch, name="bgmodel-watch", daemon=True)
    watcher.start()
    try:
        yield
    finally:
        over.set()
        watcher.join()
