"""Runs work in processes, threads or a cluster. Importing this loads no numerical library."""

from bgmodel.parallel.cores import limit_cores, lower_priority, usable_cores
from bgmodel.parallel.jobs import Context, Job, OnMessage, run_in_worker
from bgmodel.parallel.library_threads import (
    ONE_BLAS_THREAD,
    one_library_thread,
    start_with_one_blas_thread,
)
from bgmodel.parallel.memory import keep_freed_memory
from bgmodel.parallel.pool import Pool
from bgmodel.parallel.threads import Threads, in_thread, result_of

__all__ = [
    "ONE_BLAS_THREAD",
    "Context",
    "Job",
    "OnMessage",
    "Pool",
    "Threads",
    "in_thread",
    "keep_freed_memory",
    "limit_cores",
    "lower_priority",
    "one_library_thread",
    "result_of",
    "run_in_worker",
    "start_with_one_blas_thread",
    "usable_cores",
]
