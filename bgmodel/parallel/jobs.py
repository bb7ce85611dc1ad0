"""Jobs: pieces of work that run in this process, in a worker process or on a cluster."""

import gc
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator
from concurrent.futures import Executor, Future
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any, Generic, Self, TypeVar

from bgmodel.parallel.library_threads import one_library_thread
from bgmodel.parallel.memory import return_freed_memory
from bgmodel.parallel.threads import Threads

T = TypeVar("T")
OnMessage = Callable[[Any], None]


class Workers(Executor, ABC):
    """An executor of our own, which can take whole jobs. Any other gets only the DFC blocks."""

    @property
    @abstractmethod
    def count(self) -> int:
        """How many tasks run at once."""

    @abstractmethod
    def start(self, task: Callable[..., T], on_message: OnMessage | None = None) -> Future[T]:
        """Like `Worker.call`, without waiting. Cancelling the future stops the task."""

    def submit(self, fn: Callable[..., T], /, *args: Any, **kwargs: Any) -> Future[T]:
        return self.start(partial(fn, *args, **kwargs))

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


def run_in_worker(job: Job[T], threads: int, send: OnMessage) -> list[T]:
    gc.collect()  # the decoder and buffers of the job before, or memory grows with each job
    return_freed_memory()
    with one_library_thread():
        return list(job.run(Context(Threads(threads), None, send)))
