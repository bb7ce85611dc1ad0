"""Runs tasks in worker processes that cannot outlive their parent.

Each worker is a fresh interpreter with a private pair of pipes. The pools of `multiprocessing`
and loky share queues guarded by named semaphores, which a killed run leaves behind, and need
helper processes to tidy up; a pipe needs neither, and its end tells either side of a death.
"""

import importlib
import os
import pickle
import queue
import signal
import subprocess
import sys
import threading
import traceback
from collections import deque
from collections.abc import Callable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import contextmanager, suppress
from functools import partial
from typing import IO, Any, TypeVar, cast

from bgmodel.errors import WorkerError
from bgmodel.parallel.cores import affordable_workers, lower_priority
from bgmodel.parallel.jobs import OnMessage, Workers
from bgmodel.parallel.library_threads import ONE_BLAS_THREAD
from bgmodel.parallel.memory import keep_freed_memory

T = TypeVar("T")

_PROGRAM = (
    "import sys; sys.path[:] = sys.argv[1:]; import bgmodel.parallel.workers as w; w._serve()"
)
_READY = b"bgmodel worker ready\n"
_STARTED_EARLY = 5  # enough for the DFC blocks of a short clip


@contextmanager
def worker_pool(
    count: int | None = None, *, low_priority: bool = False, preload: str = "solvers"
) -> Iterator[Workers]:
    """Yield an executor of `count` processes, by default as many as cores and memory allow.

    The first few import the module `preload` while the caller goes on, the others start when there
    is work for them, and leaving the block ends them at once. Tasks travel by pickle, and one whose
    worker has died raises `WorkerError`.
    """
    pool = _Pool(count or affordable_workers(), low_priority)
    try:
        pool.warm_up(preload)
        yield pool
    finally:
        pool.stop()


class Worker:
    """Runs one task at a time in a child process with one BLAS thread.

    With `low_priority`, the process has a low priority from its start, so that the window stays
    responsive.
    """

    def __init__(self, *, low_priority: bool = False) -> None:
        try:
            self._process = _start_process()
        except OSError as error:
            raise WorkerError(f"cannot start a worker process: {error.strerror}") from error
        if low_priority:
            lower_priority(self._process.pid)
        self._tasks = cast(IO[bytes], self._process.stdin)
        self._replies = cast(IO[bytes], self._process.stdout)
        self._ready = False

    def close(self) -> None:
        self.kill()
        self._process.wait()
        self._replies.close()
        with suppress(OSError):  # a task that was cut off is still in the buffer
            self._tasks.close()

    def kill(self) -> None:
        """End the process; a `call` under way in another thread raises `WorkerError`."""
        self._process.kill()

    def call(self, task: Callable[..., T], on_message: OnMessage | None = None) -> T:
        """Run `task()` in the process, or `task(send)` if `on_message` is to get its messages."""
        request = pickle.dumps((task, on_message is not None), pickle.HIGHEST_PROTOCOL)
        with self._raising_on_exit():
            while not self._ready:  # skips whatever a sitecustomize module printed
                line = self._replies.readline()
                if not line:
                    raise EOFError
                self._ready = line.endswith(_READY)
            _send(self._tasks, request)
        while True:
            with self._raising_on_exit():
                reply = pickle.load(self._replies)
            kind, value = pickle.loads(reply)
            if kind == "result":
                return cast(T, value)
            if kind == "error":
                raise value
            if on_message is not None:
                on_message(value)

    @contextmanager
    def _raising_on_exit(self) -> Iterator[None]:
        try:
            yield
        except (EOFError, OSError, pickle.UnpicklingError):
            raise WorkerError(f"a worker process {_describe_exit(self._process.wait())}") from None


class _Pool(Workers):
    """Passes each task to an idle worker, from a thread that waits for the result."""

    def __init__(self, count: int, low_priority: bool) -> None:
        self._count, self._low_priority = count, low_priority
        self._threads = ThreadPoolExecutor(count, thread_name_prefix="bgmodel-worker")
        self._workers: list[Worker] = []
        self._idle: deque[Worker] = deque()
        self._lock = threading.Lock()
        self._stopped = False

    @property
    def count(self) -> int:
        return self._count

    def threads_each(self, tasks: int) -> int:
        return max(1, self._count // tasks)

    def warm_up(self, module: str) -> None:
        self._idle.extend(self._new_worker() for _ in range(min(self._count, _STARTED_EARLY)))
        for _ in range(len(self._idle)):
            self.submit(_preload, module)

    def submit(self, fn: Callable[..., T], /, *args: Any, **kwargs: Any) -> Future[T]:
        return self.start(partial(fn, *args, **kwargs))

    def start(self, task: Callable[..., T], on_message: OnMessage | None = None) -> Future[T]:
        return self._threads.submit(self._call, task, on_message)

    def stop(self) -> None:
        self._threads.shutdown(wait=False, cancel_futures=True)
        with self._lock:
            self._stopped = True
        for worker in self._workers:
            worker.kill()
        self._threads.shutdown()
        for worker in self._workers:
            worker.close()

    def _new_worker(self) -> Worker:
        with self._lock:
            if self._stopped:
                raise WorkerError("the worker processes were stopped")
            self._workers.append(Worker(low_priority=self._low_priority))
            return self._workers[-1]

    def _call(self, task: Callable[..., T], on_message: OnMessage | None) -> T:
        try:
            worker = self._idle.popleft()
        except IndexError:
            worker = self._new_worker()
        try:
            return worker.call(task, on_message)
        finally:
            self._idle.append(worker)


def _start_process() -> subprocess.Popen[bytes]:
    """Start a worker that ignores Ctrl-C from its first instruction, as the parent ends it."""
    start: Callable[..., subprocess.Popen[Any]] = partial(
        subprocess.Popen,
        [sys.executable, "-c", _PROGRAM, *map(str, sys.path)],
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        stderr=subprocess.DEVNULL,
        env=os.environ | ONE_BLAS_THREAD,
    )
    if sys.platform == "win32":
        return start(
            creationflags=subprocess.CREATE_NEW_PROCESS_GROUP | subprocess.CREATE_NO_WINDOW
        )
    previous = signal.pthread_sigmask(signal.SIG_BLOCK, [signal.SIGINT])  # the child inherits it
    try:
        return start()
    finally:
        signal.pthread_sigmask(signal.SIG_SETMASK, previous)


def _describe_exit(status: int) -> str:
    if status >= 0:
        return f"died with exit status {status}"
    if status == -9:
        return "was killed, perhaps for lack of memory"
    return f"died: {signal.strsignal(-status)}"


def _send(pipe: IO[bytes], message: bytes) -> None:
    """Write already pickled bytes as one frame, so that a bad payload cannot garble the pipe."""
    pickle.dump(message, pipe, pickle.HIGHEST_PROTOCOL)
    pipe.flush()


def _serve() -> None:
    """Run tasks from the parent until it exits. This is a worker's main function."""
    # The pipes move off the standard streams, where a stray print would garble them.
    tasks, replies = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb")
    nowhere = os.open(os.devnull, os.O_RDWR)
    os.dup2(nowhere, 0)
    os.dup2(nowhere, 1)
    requests: queue.SimpleQueue[bytes] = queue.SimpleQueue()
    sending = threading.Lock()

    def listen() -> None:
        try:
            while True:
                requests.put(pickle.load(tasks))
        finally:
            os._exit(1)  # the parent is gone: stop, even in the middle of a task

    def reply(kind: str, value: object) -> None:
        message = pickle.dumps((kind, value), pickle.HIGHEST_PROTOCOL)
        with sending:
            _send(replies, message)

    def run(request: bytes) -> object:
        task, sends_messages = pickle.loads(request)
        return task(partial(reply, "message")) if sends_messages else task()

    keep_freed_memory()
    threading.Thread(target=listen, daemon=True).start()
    replies.write(_READY)
    replies.flush()
    while True:
        try:
            reply("result", run(requests.get()))
        except Exception as error:
            reply("error", _picklable(error))


def _preload(module: str) -> None:
    """If this fails, the first task that needs the module fails too, and reports it."""
    importlib.import_module(module)


def _picklable(error: Exception) -> Exception:
    """Return the error with its traceback as a note, or a substitute if it cannot be pickled."""
    note = "In a worker process:\n" + "".join(traceback.format_tb(error.__traceback__))
    try:
        pickle.loads(pickle.dumps(error))
    except Exception:
        error = RuntimeError(f"{type(error).__name__}: {error}")
    error.add_note(note)
    return error
