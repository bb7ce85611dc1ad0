"""Compiles all kernels before the first work on a computer, in processes that then end."""

import importlib
import random
from concurrent.futures import Future

from bgmodel import kernels
from bgmodel.kernels import code_cache
from bgmodel.parallel import Pool, Threads
from bgmodel.parallel.threads import result_of
from bgmodel.progress import CancelToken, OnProgress, Progress

_WITH_KERNELS = "bgmodel.engine.fit_job", "bgmodel.engine.chunk_job"  # they import all the others


def compile_kernels(threads: Threads, on_progress: OnProgress | None) -> None:
    """Do nothing, in a moment, if a cache has them all."""
    if not (missing := _uncompiled()):
        return
    random.shuffle(missing)  # so that the jobs of a batch do not all begin with the same
    with Pool(threads.count) as pool:
        tasks: list[Future[bytes]] = [pool.submit(_compile, name) for name in missing]
        for done, (name, task) in enumerate(zip(missing, tasks, strict=True)):
            if on_progress:
                on_progress(Progress("compile", done, len(tasks)))
            code_cache.remember(name, result_of(task, threads.cancel or CancelToken()))


def _uncompiled() -> list[str]:
    for module in _WITH_KERNELS:
        importlib.import_module(module)
    return kernels.uncompiled()


def _compile(name: str) -> bytes:
    _uncompiled()
    return kernels.code_named(name)
