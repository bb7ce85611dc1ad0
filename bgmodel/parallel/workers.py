"""Runs tasks in worker processes that cannot outlive their parent.

Each worker is a fresh interpreter with a private pair of pipes. The pools of `multiprocessing`
and loky share queues guarded by named semaphores, which a killed run leaves behind, and need
helper processes to tidy up; a pipe needs neither, and its end tells either side of a death.
"""

import os
import pickle
import queue
import signal
import subprocess
import sys
import threading
import traceback
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from functools import partial
from typing import IO, Any, TypeVar, cast

from bgmodel.errors import WorkerError
from bgmodel.parallel.cores import lower_priority
from bgmodel.parallel.jobs import OnMessage
from bgmodel.parallel.library_threads import ONE_BLAS_THREAD
from bgmodel.parallel.memory import keep_freed_memory

T = TypeVar("T")

_PROGRAM = (
    "import sys; sys.path[:] = sys.argv[1:]; import bgmodel.parallel.workers as w; w._serve()"
)
_READY = b"bgmodel worker ready\n"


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
        del request  # which can hold megabytes of a model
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


def _picklable(error: Exception) -> Exception:
    """Return the error with its traceback as a note, or a substitute if it cannot be pickled."""
    note = "In a worker process:\n" + "".join(traceback.format_tb(error.__traceback__))
    try:
        pickle.loads(pickle.dumps(error))
    except Exception:
        error = RuntimeError(f"{type(error).__name__}: {error}")
    error.add_note(note)
    return error
