"""Writing, hiding and removing files alike on every system."""

import ctypes
import os
import secrets
import shutil
import stat
import sys
import zlib
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path


@contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """A draft to write, which then takes the place of `path` in one step."""
    # Not made of the name itself, which may be as long as a name can be.
    prefix = f".bgmodel-draft-{zlib.crc32(os.fsencode(path.name)):08x}-"
    draft = path.parent / f"{prefix}{secrets.token_hex(4)}"
    try:
        yield draft
        try:
            draft.replace(path)
        except PermissionError:
            _make_writable(path)
            draft.replace(path)
        hide(path)
    finally:
        with suppress(OSError):
            for left in path.parent.glob(f"{prefix}*"):  # a killed run's too
                left.unlink()


def hide(path: Path) -> None:
    """Make a leading dot hide one of our own files on Windows too."""
    if sys.platform == "win32" and path.name.startswith(".bgmodel-"):
        ctypes.windll.kernel32.SetFileAttributesW(str(path), stat.FILE_ATTRIBUTE_HIDDEN)


def remove_tree(folder: Path) -> None:
    """Remove as much of it as can be, read-only files included. Never raises."""
    shutil.rmtree(folder, ignore_errors=True)
    if folder.exists():
        for parent, folders, files in os.walk(folder):
            for name in (*folders, *files):
                _make_writable(Path(parent, name))
        shutil.rmtree(folder, ignore_errors=True)


def can_write_in(folder: Path) -> bool:
    """Found by trying, since `os.access` knows nothing of Windows' access lists."""
    probe = folder / f".bgmodel-probe-{secrets.token_hex(4)}"
    try:
        probe.touch(exist_ok=False)
        probe.unlink()
    except OSError:
        return False
    return True


def _make_writable(path: Path) -> None:
    """Windows neither replaces nor removes a read-only file."""
    with suppress(OSError):
        if not path.is_symlink():
            path.chmod(path.stat().st_mode | stat.S_IWUSR)
