"""Tunes the C library's allocator to reuse freed memory."""

import ctypes
import sys
from contextlib import suppress

_M_TRIM_THRESHOLD, _M_MMAP_THRESHOLD, _M_ARENA_MAX = -1, -3, -8


def keep_freed_memory() -> None:
    """Stop glibc from mapping and zeroing each frame's arrays anew, in the whole process."""
    if sys.platform == "linux":
        with suppress(OSError, AttributeError):  # another C library
            mallopt = ctypes.CDLL(None).mallopt
            mallopt(_M_MMAP_THRESHOLD, 2**25)
            mallopt(_M_TRIM_THRESHOLD, 2**28)
            mallopt(_M_ARENA_MAX, 1)  # a thread's own pool is given up whenever it is empty


def return_freed_memory() -> None:
    """Give back to the system what a large task has left in glibc's pools."""
    if sys.platform == "linux":
        with suppress(OSError, AttributeError):
            ctypes.CDLL(None).malloc_trim(0)
