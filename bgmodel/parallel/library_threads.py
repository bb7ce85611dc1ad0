"""Limits BLAS and OpenCV to one thread while this process fits or separates.

With more threads, BLAS sums in another order, and the rounding can flip pixels of a mask. Besides,
bgmodel's own threads already keep the cores busy.
"""

import os
import sys
import threading
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager

ONE_BLAS_THREAD = dict.fromkeys(
    ["OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "VECLIB_MAXIMUM_THREADS"], "1"
)

_lock = threading.RLock()  # an abandoned generator can be collected at any moment
_limit = ExitStack()
_holders = 0


def start_with_one_blas_thread() -> None:
    """Limit BLAS before NumPy loads, as threadpoolctl cannot limit Apple's Accelerate later."""
    if "numpy" not in sys.modules:
        for name, value in ONE_BLAS_THREAD.items():
            os.environ.setdefault(name, value)


@contextmanager
def one_library_thread() -> Iterator[None]:
    """Limit BLAS and OpenCV within the block. Uses may overlap; NumPy must be loaded first."""
    import cv2
    from threadpoolctl import threadpool_limits

    global _holders
    with _lock:
        if not _holders:
            _limit.enter_context(threadpool_limits(1, user_api="blas"))
            _limit.callback(cv2.setNumThreads, cv2.getNumThreads())
            cv2.setNumThreads(1)
        _holders += 1
    try:
        yield
    finally:
        with _lock:
            _holders -= 1
            if not _holders:
                _limit.close()
