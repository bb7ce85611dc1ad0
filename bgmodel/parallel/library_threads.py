"""One thread for BLAS and for OpenCV in this process while it fits or separates.

BLAS sums in another order with more threads, and the last digits can flip a mask's pixels. And
our own threads already fill the cores.
"""

import threading
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager

_lock = threading.RLock()  # an abandoned generator can be collected at any moment
_limit = ExitStack()
_holders = 0


@contextmanager
def one_library_thread() -> Iterator[None]:
    """Enter once NumPy is loaded. Uses may overlap; the last to end lifts the limit."""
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
