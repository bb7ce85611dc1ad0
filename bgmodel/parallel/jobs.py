"""Spreading jobs over worker processes or a cluster, or doing them here where that cannot be."""

import math
import queue
import time
from abc import ABC, abstractmethod
from collections.abc import Callable, Generator, Iterator, Sequence
from concurrent.futures import FIRST_COMPLETED, Executor, Future, wait
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any, Generic, Self, TypeVar

from bgmodel.parallel.library_threads import one_library_thread
from bgmodel.parallel.threads import Threads

T = TypeVar("T")
OnMessage = Callable[[Any], None]

_POLL_SECONDS = 0.05
_NOTE_SECONDS = 0.1


class Workers(Executor, ABC):
    """An executor of our own, which can take whole jobs. Any other gets only the DFC blocks."""

    @property
    @abstractmethod
    def count(self) -> int:
        """How many tasks run at once."""

    @abstractmethod
    def start(self, task: Callable[..., T], on_message: OnMessage | None = None) -> Future[T]:
        """Like `Worker.call`, without waiting. Notes are made of numbers, strings and tuples."""

    @abstractmethod
    def stop(self) -> None:
        """End every task, those under way too."""

    def share(self, path: Path) -> bool:
        """Whether every worker has `path`."""
        return True

    def threads_each(self, tasks: int) -> int:
        """How many threads each of so many tasks may use."""
        return 1


@dataclass(frozen=True)
class Context:
    """What a job works with: threads, an executor for DFC blocks, and a way to tell progress."""

    threads: Threads
    executor: Executor | None
    send: OnMessage


class Job(ABC, Generic[T]):
    @abstractmethod
    def run(self, context: Context) -> Iterator[T]: ...

    @abstractmethod
    def for_worker(self) -> Self:
        """A copy to pickle, with no more in it than this job needs."""


@dataclass(frozen=True)
class Runner:
    """Jobs go to `executor` only if `spread`. See `Runner.over`."""

    threads: Threads
    executor: Executor | None = None
    spread: bool = False

    @classmethod
    def over(cls, executor: Executor | None, threads: Threads, *needed: Path | None) -> Self:
        """For jobs that read or write `needed`. None stands for what only this process has."""
        ours = isinstance(executor, Workers)
        spread = ours and all(path and executor.share(path) for path in needed)  # type: ignore[union-attr]
        return cls(threads, executor, spread)

    @property
    def width(self) -> int:
        """How many jobs run at once."""
        return self.executor.count if self.spread and isinstance(self.executor, Workers) else 1

    def run(
        self, jobs: Sequence[Job[T]], on_message: Callable[[int, Any], None]
    ) -> Generator[T, None, None]:
        """The jobs' results, in any order. `on_message` gets a job's number too, in this thread."""
        if self.spread and isinstance(self.executor, Workers) and len(jobs) > 1:
            yield from self._on_workers(self.executor, jobs, on_message)
            return
        for number, job in enumerate(jobs):
            yield from job.run(Context(self.threads, self.executor, partial(on_message, number)))

    def _on_workers(
        self, workers: Workers, jobs: Sequence[Job[T]], on_message: Callable[[int, Any], None]
    ) -> Iterator[T]:
        notes: queue.SimpleQueue[tuple[int, Any]] = queue.SimpleQueue()
        threads, ahead = workers.threads_each(len(jobs)), 2 * workers.count
        waiting = list(enumerate(jobs))[::-1]
        running: set[Future[list[T]]] = set()

        def pass_on(number: int, note: Any) -> None:
            notes.put((number, note))

        try:
            while waiting or running:
                self.threads.raise_if_cancelled()
                while waiting and len(running) < ahead:
                    number, job = waiting.pop()
                    task = partial(run_in_worker, job.for_worker(), threads)
                    running.add(workers.start(task, partial(pass_on, number)))
                done, running = wait(running, _POLL_SECONDS, FIRST_COMPLETED)
                while not notes.empty():
                    on_message(*notes.get())
                self.threads.raise_if_cancelled()  # which may be why a worker has gone
                for future in sorted(done, key=lambda future: future.exception() is not None):
                    yield from future.result()
        except BaseException:
            workers.stop()  # before the caller clears away what they write to
            raise


def run_in_worker(job: Job[T], threads: int, send: OnMessage) -> list[T]:
    sent = -math.inf

    def note(value: object) -> None:
        nonlocal sent
        if time.monotonic() - sent >= _NOTE_SECONDS:
            sent = time.monotonic()
            send(value)

    with one_library_thread():
        return list(job.run(Context(Threads(threads), None, note)))
