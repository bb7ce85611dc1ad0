"""Works out how many cores and workers this process may use, and sets its priority."""

import math
import os
from contextlib import suppress
from pathlib import Path

_CGROUP = Path("/sys/fs/cgroup")
_QUOTA_FILES = (("cpu.max",), ("cpu/cpu.cfs_quota_us", "cpu/cpu.cfs_period_us"))
_WORKER_BYTES = 600_000_000  # at its peak, on 1080p

_NICENESS = 15

_core_limit: int | None = None


def usable_cores() -> int:
    """Return the number of cores allowed by the CPU affinity and the container's quota.

    Libraries that do this are slow to import, and the workers cannot start without the answer.
    """
    cores = os.cpu_count() or 1
    if hasattr(os, "sched_getaffinity"):
        cores = len(os.sched_getaffinity(0))
    for names in _QUOTA_FILES:
        with suppress(OSError, ValueError):  # no such kind of cgroup, or the quota is "max"
            words = " ".join((_CGROUP / name).read_text() for name in names).split()
            quota, period = map(int, words)
            if quota > 0:
                cores = min(cores, math.ceil(quota / period))
    return min(cores, _core_limit or cores)


def affordable_workers() -> int:
    """Return one worker for each usable core, or fewer if there is too little free memory."""
    cores = usable_cores()
    if cores <= 2:
        return cores
    import psutil

    return min(cores, max(2, psutil.virtual_memory().available // _WORKER_BYTES))


def lower_priority(pid: int | None = None) -> None:
    """Permanently lower the scheduling priority of a process, by default of this one."""
    import psutil

    with suppress(psutil.Error):
        psutil.Process(pid).nice(getattr(psutil, "BELOW_NORMAL_PRIORITY_CLASS", _NICENESS))


def limit_cores(count: int) -> None:
    """Cap the result of `usable_cores`, for when several processes share a machine."""
    global _core_limit
    _core_limit = count
