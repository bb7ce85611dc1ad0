"""Reusing freed memory, where the C library would give it back to the system."""

import ctypes
import sys
from contextlib import suppress

_M_TRIM_THRESHOLD, _M_MMAP_THRESHOLD = -1, -3


def keep_freed_memory() -> None:
    """For a process of our own. glibc would have each frame's arrays mapped and zeroed anew."""
    if sys.platform == "linux":
        with suppress(OSError, AttributeError):  # another C library
            mallopt = ctypes.CDLL(None).mallopt
            mallopt(_M_MMAP_THRESHOLD, 2**24)
            mallopt(_M_TRIM_THRESHOLD, 2**26)
