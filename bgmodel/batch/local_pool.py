"""Runs a batch's tasks in local processes, behind the same interface as a cluster."""

import threading
from collections.abc import Callable
from concurrent.futures import Future, ThreadPoolExecutor
from typing import TypeVar

import psutil

from bgmodel.parallel import OnMessage, Supervisor, usable_cores

T = TypeVar("T")

_BYTES_PER_VIDEO = 3 * 2**29  # 1.5 GiB


class LocalPool:
    """Keeps one process for each video in progress. With few videos, each gets several cores."""

    def __init__(self, workers: int | None, videos: int) -> None:
        cores = workers or usable_cores()
        room = workers or psutil.virtual_memory().available // _BYTES_PER_VIDEO
        at_once = max(1, min(cores, videos, room))
        self.cores_per_video = cores // at_once
        self._threads = ThreadPoolExecutor(at_once, thread_name_prefix="bgmodel-batch")
        self._processes = Supervisor()
        self._closing = threading.Event()

    def start(self, task: Callable[..., T], on_message: OnMessage) -> Future[T]:
        return self._threads.submit(self._processes.call, task, on_message, self._closing.is_set)

    def close(self) -> None:
        """End the processes, even those that are in the middle of a task."""
        self._threads.shutdown(wait=False, cancel_futures=True)
        self._closing.set()
        self._threads.shutdown()
        self._processes.end_idle()
