"""Runs tasks on a Dask cluster, behind the same executor interface as local worker processes.

A Dask worker passes each task to a child process. That process has one BLAS thread, as it does
locally. It can crash without harming the Dask worker and, unlike a thread, it can be stopped.
"""

from __future__ import annotations

import asyncio
import itertools
import logging
import os
import pickle
import pkgutil
import threading
import time
import uuid
import warnings
from collections.abc import Callable, Iterator
from concurrent.futures import Future, InvalidStateError, wait
from contextlib import ExitStack, contextmanager, suppress
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeVar

from bgmodel.errors import WorkerError
from bgmodel.parallel.jobs import OnMessage, Workers
from bgmodel.parallel.pool import Pool
from bgmodel.version import __version__

if TYPE_CHECKING:
    import distributed

T = TypeVar("T")

# Seconds to wait: at the start for the scheduler and a first worker, and later for their return.
START_TIMEOUT = 10.0
LOSS_TIMEOUT = 60.0
_POLL_SECONDS, _ABANDON_SECONDS = 1.0, 0.05
_IDLE_SECONDS = 3.0
_MOST_AT_ONCE = 1024  # tasks on one Dask worker, whose own number of threads is the real limit
_MESSAGE_TOPIC = "bgmodel-notes"
_VERSION_NAME = "bgmodel.version:__version__"


class ClusterLost(WorkerError):
    """The scheduler, or every worker, has gone: no further task can run."""


@contextmanager
def cluster_executor(address: str) -> Iterator[Cluster]:
    """Connect to the scheduler at `address`. Leaving the block stops all unfinished tasks."""
    with ExitStack() as stack:
        stack.enter_context(_quiet_dask())
        client = _connect(address)
        stack.callback(_disconnect, client)
        _check_cluster(client, address)
        cluster = Cluster(client, address)
        stack.callback(cluster.shutdown)
        yield cluster


class Cluster(Workers):
    """Submits tasks to Dask, which retries if a worker is lost. Losing all raises `ClusterLost`."""

    def __init__(self, client: distributed.Client, address: str) -> None:
        self._client = client
        self._address = address
        self._open: dict[str, tuple[Future[Any], distributed.Future]] = {}
        self._listeners: dict[str, OnMessage] = {}
        self._closed = threading.Event()
        self._priority = itertools.count(step=-1)  # first come, first served
        client.subscribe_topic(_MESSAGE_TOPIC, self._forward_message)
        threading.Thread(target=self._monitor, name="bgmodel-cluster", daemon=True).start()

    @property
    def count(self) -> int:
        try:
            return max(1, sum(self._client.nthreads().values()))
        except OSError:
            raise self._lost() from None

    def start(self, task: Callable[..., T], on_message: OnMessage | None = None) -> Future[T]:
        key = f"bgmodel-{uuid.uuid4().hex}"
        future: Future[T] = Future()
        if on_message is not None:
            self._listeners[key] = on_message
        # As bytes, because Dask would search the arguments for tasks of its own.
        arguments = pickle.dumps(task, pickle.HIGHEST_PROTOCOL), on_message is not None
        if self._closed.is_set() or self._client.status != "running":
            raise self._lost()
        remote = self._client.submit(
            _run_on_worker, *arguments, key=key, priority=next(self._priority)
        )
        self._open[key] = future, remote
        future.add_done_callback(partial(self._forget, key))
        remote.add_done_callback(partial(self._deliver, future))
        return future

    def check_shared(self, path: Path) -> None:
        """Refuse a cluster on which some worker does not have `path`."""
        for worker in self._workers_without(path):
            raise WorkerError(
                f"{path}: worker {worker} cannot see it; it must be on shared storage,"
                " at the same path on every machine"
            )

    def share(self, path: Path) -> bool:
        return not self._workers_without(path)

    def shutdown(self, wait: bool = True, *, cancel_futures: bool = False) -> None:
        self._closed.set()
        for future, _ in list(self._open.values()):
            future.cancel()

    def _workers_without(self, path: Path) -> list[str]:
        try:
            seen = self._client.run(os.path.exists, str(path.absolute()), on_error="ignore")
        except OSError:
            raise self._lost() from None
        return sorted(name for name, exists in seen.items() if not exists)

    def _deliver(self, future: Future[Any], remote: distributed.Future) -> None:
        from distributed import KilledWorker

        if future.done():
            return
        with suppress(InvalidStateError):  # cancelled meanwhile
            try:
                future.set_result(remote.result())
            except KilledWorker:
                future.set_exception(WorkerError("every worker that tried it died"))
            except BaseException as error:
                lost = remote.cancelled() or self._client.status != "running"
                future.set_exception(self._lost() if lost else error)

    def _forget(self, key: str, future: Future[Any]) -> None:
        self._listeners.pop(key, None)
        self._open.pop(key)[1].release()
        if future.cancelled():
            future.set_running_or_notify_cancel()  # wakes `concurrent.futures.wait`

    def _forward_message(self, event: tuple[float, tuple[str, Any]]) -> None:
        _, (key, message) = event
        if listener := self._listeners.get(key):
            listener(pickle.loads(message))

    def _monitor(self) -> None:
        """Fail the open tasks if no worker is left for too long, as Dask would wait for ever."""
        last_seen = time.monotonic()
        while not self._closed.wait(_POLL_SECONDS):
            with suppress(Exception):  # no answer is as bad as no workers
                if self._client.nthreads(callback_timeout=LOSS_TIMEOUT):
                    last_seen = time.monotonic()
            if time.monotonic() - last_seen > LOSS_TIMEOUT:
                self._closed.set()
                for future, _ in list(self._open.values()):
                    with suppress(InvalidStateError):
                        future.set_exception(self._lost(f"no workers for {LOSS_TIMEOUT:g} s"))

    def _lost(self, cause: str = "the connection was lost") -> ClusterLost:
        return ClusterLost(f"scheduler {self._address}: {cause}")


def _connect(address: str) -> distributed.Client:
    try:
        from distributed import Client
    except ImportError:
        raise WorkerError(
            '--scheduler needs Dask: install the "cluster" extra, as in pip install ".[cluster]"'
        ) from None
    # Given an empty address, Dask starts a local cluster; given a malformed one, it hangs.
    if not _is_address(address):
        raise WorkerError(f"scheduler {address!r}: is not an address such as tcp://HOST:8786")
    try:
        asyncio.run(_probe(address))
        return Client(address, timeout=START_TIMEOUT, set_as_default=False, name="bgmodel")
    except OSError:
        raise WorkerError(
            f"scheduler {address}: no answer within {START_TIMEOUT:g} s; is it running there?"
        ) from None
    except Exception as error:  # such as a missing certificate, or a server that is not Dask
        raise WorkerError(f"scheduler {address}: cannot connect: {error}") from None


def _is_address(text: str) -> bool:
    from distributed.comm import get_address_host_port

    try:
        host, port = get_address_host_port(text)
    except ValueError:
        return False
    return bool(host) and 0 < port < 2**16


async def _probe(address: str) -> None:
    """Connect with a timeout. Dask's client hangs on a silent port, such as the dashboard's."""
    from distributed import Security
    from distributed.comm import connect

    async with asyncio.timeout(START_TIMEOUT):
        link = await connect(address, START_TIMEOUT, **Security().get_connection_args("client"))
    link.abort()


def _disconnect(client: distributed.Client) -> None:
    with suppress(OSError):
        client.close(timeout=2)


def _check_cluster(client: distributed.Client, address: str) -> None:
    try:
        client.wait_for_workers(1, timeout=START_TIMEOUT)
    except TimeoutError:
        raise WorkerError(
            f"scheduler {address}: has no workers; start some with: dask worker {address}"
        ) from None
    versions = client.run(pkgutil.resolve_name, _VERSION_NAME, on_error="return")
    try:
        versions[address] = client.run_on_scheduler(pkgutil.resolve_name, _VERSION_NAME)
    except ImportError as error:
        versions[address] = error
    for member, version in versions.items():
        if version != __version__ and not isinstance(version, OSError):  # that one has just left
            found = f"bgmodel {version}" if isinstance(version, str) else "no bgmodel"
            raise WorkerError(f"{member}: has {found}; the whole cluster needs {__version__}")


@contextmanager
def _quiet_dask() -> Iterator[None]:
    """Silence Dask, which logs tracebacks for failures that bgmodel reports in one line."""
    logging.disable(logging.CRITICAL)  # it sets levels of its own on several loggers
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Sending large graph")
        try:
            yield
        finally:
            logging.disable(logging.NOTSET)


_processes_of_this_worker = Pool(_MOST_AT_ONCE)


def _run_on_worker(request: bytes, sends_messages: bool) -> object:
    from distributed import Reschedule, Status, get_worker

    worker = get_worker()
    key = worker.get_current_task()

    def send(message: object) -> None:
        worker.log_event(_MESSAGE_TOPIC, (key, pickle.dumps(message)))

    def abandoned() -> bool:
        state = worker.state.tasks.get(key)
        leaving = worker.status in (Status.closing, Status.closed, Status.failed)
        return leaving or state is None or state.state == "cancelled"

    task = _processes_of_this_worker.start(pickle.loads(request), send if sends_messages else None)
    try:
        while not wait([task], _ABANDON_SECONDS).done:
            if abandoned():
                task.cancel()
        if task.cancelled() or abandoned():
            raise Reschedule  # no failure: if it is still wanted, another worker can do it
        return task.result()
    finally:
        later = threading.Timer(_IDLE_SECONDS, _processes_of_this_worker.end_idle)
        later.daemon = True
        later.start()
