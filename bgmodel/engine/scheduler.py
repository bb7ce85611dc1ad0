"""Running tasks side by side, while one thread decides what starts and takes the results."""

import queue
from collections.abc import Callable, Iterable
from concurrent.futures import Executor, Future, wait
from contextlib import suppress
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any, Self, TypeVar

from bgmodel.parallel import Context, Job, OnMessage, Threads, in_thread, run_in_worker
from bgmodel.parallel.jobs import Workers
from bgmodel.progress import CancelToken

T = TypeVar("T")
TaskName = tuple[Any, ...]


@dataclass(frozen=True)
class Runner:
    """Where work can run: in `threads` here, DFC blocks on `executor`, whole jobs on `workers`."""

    threads: Threads
    executor: Executor | None = None
    workers: Workers | None = None

    @classmethod
    def over(cls, executor: Executor | None, threads: Threads, *needed: Path | None) -> Self:
        """For jobs that read or write `needed`. None stands for what only this process has."""
        if isinstance(executor, Workers) and all(path and executor.share(path) for path in needed):
            return cls(threads, executor, executor)
        return cls(threads, executor)

    @property
    def cancel(self) -> CancelToken:
        return self.threads.cancel or CancelToken()


class Scheduler:
    """Keeps the tasks that are under way, by name.

    Results and messages are handled only inside `step`, so their handlers need no locks. Any thread
    may call `post`; everything else belongs to the thread that steps.
    """

    def __init__(self) -> None:
        self.running: dict[TaskName, Future[Any]] = {}
        self.ended = 0  # tasks so far
        self._calls: queue.SimpleQueue[Callable[[], object]] = queue.SimpleQueue()

    def add(self, name: TaskName, task: Future[T], on_done: Callable[[T], object] = id) -> None:
        """Have `step` give the task's result to `on_done`, or raise its error."""

        def finish() -> None:
            if self.running.get(name) is task:
                self.ended += 1
                on_done(self.running.pop(name).result())

        self.running[name] = task
        task.add_done_callback(lambda _: self.post(finish))

    def add_thread(self, name: TaskName, work: Callable[[CancelToken], object]) -> None:
        """Run `work` in this process. Its token is cancelled when the task is."""
        token = CancelToken()
        self.add(name, task := in_thread(partial(work, token)))
        task.add_done_callback(lambda _: token.cancel())

    def add_job(
        self, name: TaskName, job: Job[T], runner: Runner, among: int,
        on_message: OnMessage, on_result: Callable[[T], None], *, here: bool,
    ) -> None:  # fmt: skip
        """Run a job `here` or on a worker, as one `among` so many that share the cores."""
        send = partial(self.post, on_message)

        def run_here(cancel: CancelToken) -> None:
            threads = Threads(max(runner.threads.count // among, 1), cancel)
            own = job.for_worker() if among > 1 else job
            for result in own.run(Context(threads, runner.executor, send)):
                self.post(on_result, result)

        if here or not runner.workers:
            self.add_thread(name, run_here)
        else:
            task = partial(run_in_worker, job.for_worker(), runner.workers.threads_each(among))
            self.add(name, runner.workers.start(task, send), lambda all: list(map(on_result, all)))

    def cancel(self, names: Iterable[TaskName]) -> None:
        """Stop these tasks, and wait until they have ended."""
        tasks = [self.running.pop(name) for name in list(names)]
        for task in tasks:
            task.cancel()
        wait(tasks)

    def post(self, call: Callable[..., object], *arguments: object) -> None:
        """Have `step` make this call."""
        self._calls.put(partial(call, *arguments))

    def step(self, timeout: float | None = None) -> None:
        """Handle the next result or message, waiting up to `timeout` seconds for one."""
        call: Callable[[], object] = tuple
        with suppress(queue.Empty):
            call = self._calls.get(timeout=timeout)
        call()
