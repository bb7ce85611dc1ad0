"""Writes, hides and removes files in the same way on every operating system."""

import ctypes
import errno
import itertools
import os
import secrets
import shutil
import stat
import sys
import zlib
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

DRAFT_PREFIX = ".bgmodel-draft-"


@contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """Yield a temporary path to write to, flush it to disk, and move it over `path` atomically."""
    # The name is hashed, because it may already have the maximum length.
    draft = usual = path.parent / f"{DRAFT_PREFIX}{zlib.crc32(os.fsencode(path.name)):08x}"
    try:
        usual.touch(exist_ok=False)
    except FileExistsError:  # another writer has it, or was killed
        draft = usual.with_name(f"{usual.name}-{secrets.token_hex(4)}")
    left = [draft]
    try:
        yield draft
        flush(draft)
        try:
            draft.replace(path)
        except PermissionError:
            _make_writable(path)
            draft.replace(path)
        left.clear()
        hide(path)
    finally:
        with suppress(OSError):  # the folder is listed only after a kill, as it can be huge
            for each in left if draft == usual else path.parent.glob(f"{usual.name}*"):
                each.unlink()


def flush(path: Path) -> None:
    """Have a file written to the disk, so that a power cut cannot leave it half empty."""
    with path.open("rb+") as file:
        try:
            os.fsync(file.fileno())
        except OSError as error:
            if error.errno not in (errno.EINVAL, errno.ENOTSUP):  # some network drives cannot
                raise


def flush_tree(folder: Path) -> None:
    """`flush` all the files in a folder. Linux can do that in one step, which is far quicker."""
    if sys.platform == "linux":
        descriptor = os.open(folder, os.O_RDONLY)
        try:
            if ctypes.CDLL(None).syncfs(descriptor) == 0:
                return
        finally:
            os.close(descriptor)
    for path in filter(Path.is_file, folder.rglob("*")):
        flush(path)


def hide(path: Path) -> None:
    """Set the hidden attribute on Windows if the file is one of bgmodel's dot files."""
    if sys.platform == "win32" and path.name.startswith(".bgmodel-"):
        ctypes.windll.kernel32.SetFileAttributesW(str(path), stat.FILE_ATTRIBUTE_HIDDEN)


def remove_tree(folder: Path) -> None:
    """Delete as much of a folder as possible, read-only files included. It never raises."""
    shutil.rmtree(folder, ignore_errors=True)
    if folder.exists():
        for parent, folders, files in os.walk(folder):
            for name in (*folders, *files):
                _make_writable(Path(parent, name))
        shutil.rmtree(folder, ignore_errors=True)


def can_write_in(folder: Path) -> bool:
    """Try creating a file in `folder`, since `os.access` ignores Windows' access lists."""
    probe = folder / f".bgmodel-probe-{secrets.token_hex(4)}"
    try:
        probe.touch(exist_ok=False)
        probe.unlink()
    except OSError:
        return False
    return True


def unused(first: Path, suffix: str = "") -> Path:
    """With a number before the suffix, if the name is taken."""
    paths = (each.with_name(each.name + suffix) for each in numbered(first))
    return next(path for path in paths if not os.path.lexists(path))


def numbered(first: Path) -> Iterator[Path]:
    yield first
    yield from (first.with_name(f"{first.name}-{number}") for number in itertools.count(2))


def _make_writable(path: Path) -> None:
    """Clear the read-only flag, which stops Windows from replacing or removing a file."""
    with suppress(OSError):
        if not path.is_symlink():
            path.chmod(path.stat().st_mode | stat.S_IWUSR)
