"""How many cores this process may use."""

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
    """The cores that this process may use, given its CPU affinity and its container's quota.

    Libraries that tell this are slow to import, and the workers' start waits for the answer.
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
    """One for each usable core, unless the free memory is too little for so many."""
    cores = usable_cores()
    if cores <= 2:
        return cores
    import psutil

    return min(cores, max(2, psutil.virtual_memory().available // _WORKER_BYTES))


def lower_priority(pid: int | None = None) -> None:
    """For the rest of the process's life; by default, this one's."""
    import psutil

    with suppress(psutil.Error):
        psutil.Process(pid).nice(getattr(psutil, "BELOW_NORMAL_PRIORITY_CLASS", _NICENESS))


def limit_cores(count: int) -> None:
    """Hold `usable_cores` to this process's share, where several divide a machine."""
    global _core_limit
    _core_limit = count
