"""Running tasks side by side, while one thread decides what starts and takes the results."""

import queue
from collections import deque
from collections.abc import Callable, Generator, Iterator, Sequence
from concurrent.futures import Executor, Future, wait
from contextlib import suppress
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any, Self, TypeVar

from bgmodel.parallel import Context, Job, Threads, run_in_worker
from bgmodel.parallel.jobs import Workers

T = TypeVar("T")
TaskName = tuple[object, ...]
_POLL_SECONDS = 0.05  # between looks at whether the run was cancelled


class Scheduler:
    """Keeps the tasks that are under way, by name.

    Results and messages are handled only inside `step`, so their handlers need no locks. Any thread
    may call `post`; everything else belongs to the thread that steps.
    """

    def __init__(self) -> None:
        self.running: dict[TaskName, Future[Any]] = {}
        self._calls: queue.SimpleQueue[Callable[[], object]] = queue.SimpleQueue()

    def add(self, name: TaskName, task: Future[T], on_done: Callable[[T], object]) -> None:
        """Have `step` give the task's result to `on_done`, or raise its error."""
        self.running[name] = task
        task.add_done_callback(
            lambda _: self.post(lambda: on_done(self.running.pop(name).result()))
        )

    def post(self, call: Callable[..., object] = tuple, *arguments: object) -> None:
        """Have `step` make this call. Without one, only wake it."""
        self._calls.put(partial(call, *arguments))

    def step(self, timeout: float | None = None) -> None:
        """Handle the next result or message, waiting up to `timeout` seconds for one."""
        call: Callable[[], object] = tuple
        with suppress(queue.Empty):
            call = self._calls.get(timeout=timeout)
        call()


@dataclass(frozen=True)
class Runner:
    """Runs jobs on the workers of `executor` if `spread`, and otherwise in this process."""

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
        scheduler, waiting, results = Scheduler(), deque(enumerate(jobs)), deque[T]()
        try:
            while waiting or scheduler.running:
                self.threads.raise_if_cancelled()
                while waiting and len(scheduler.running) < 2 * workers.count:
                    number, job = waiting.popleft()
                    # The last job may have the cores that the others leave.
                    threads = workers.threads_each(len(jobs) if waiting else 1)
                    task = partial(run_in_worker, job.for_worker(), threads)
                    started = workers.start(task, partial(scheduler.post, on_message, number))
                    scheduler.add((number,), started, results.extend)
                try:
                    scheduler.step(_POLL_SECONDS)
                finally:
                    self.threads.raise_if_cancelled()  # which may be why a worker has gone
                while results:
                    yield results.popleft()
        except BaseException:
            for each in scheduler.running.values():
                each.cancel()
            wait(scheduler.running.values())  # before the caller clears away what they write to
            raise
