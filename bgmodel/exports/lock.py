"""Locks a folder. The system releases the lock however the process that holds it ends.

The lock file is removed afterwards, which general lock libraries cannot do without a race.
"""

import errno
import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from itertools import takewhile
from pathlib import Path

from bgmodel.errors import OutputError
from bgmodel.files import hide

LOCK_NAME = ".bgmodel-lock"
_ATTEMPTS = 5


class FolderInUse(OutputError):
    """Another run holds the folder."""


if sys.platform == "win32":
    import msvcrt

    def _lock(descriptor: int) -> None:
        msvcrt.locking(descriptor, msvcrt.LK_NBLCK, 1)

else:
    import fcntl

    def _lock(descriptor: int) -> None:
        fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)


@contextmanager
def locked_folder(folder: Path, name: str = LOCK_NAME) -> Iterator[None]:
    """Lock `folder`, creating it if need be. Folders created here are removed if left empty."""
    missing = list(takewhile(lambda path: not os.path.lexists(path), [folder, *folder.parents]))
    try:
        descriptor = _acquire(folder, folder / name)
        try:
            yield
        finally:
            _release(descriptor, folder / name)
    finally:
        for made in missing:
            with suppress(OSError):
                made.rmdir()


def _acquire(folder: Path, path: Path) -> int:
    for attempts_left in reversed(range(_ATTEMPTS)):
        try:
            folder.mkdir(parents=True, exist_ok=True)
            descriptor = os.open(path, os.O_RDWR | os.O_CREAT, 0o666)
        except FileNotFoundError:  # another run has just removed its empty folder
            if attempts_left:
                continue
            raise
        except (FileExistsError, NotADirectoryError):
            raise OutputError(f"{folder}: a file is in the way of this folder") from None
        if _taken_by_another(descriptor):
            os.close(descriptor)
            break
        # The last holder may have removed the file between our opening and locking it.
        with suppress(FileNotFoundError):
            if os.path.samestat(os.fstat(descriptor), path.stat()):
                hide(path)
                return descriptor
        os.close(descriptor)
    raise FolderInUse(f"{folder}: in use by another bgmodel run")


def _taken_by_another(descriptor: int) -> bool:
    try:
        _lock(descriptor)
    except OSError as error:
        # Any other failure means a file system without locks, where the run continues unlocked.
        return error.errno in (errno.EAGAIN, errno.EACCES)
    return False


def _release(descriptor: int, path: Path) -> None:
    # Windows cannot remove an open file; elsewhere, only the holder can remove it safely.
    if sys.platform == "win32":
        os.close(descriptor)
    with suppress(OSError):
        path.unlink()
    if sys.platform != "win32":
        os.close(descriptor)
