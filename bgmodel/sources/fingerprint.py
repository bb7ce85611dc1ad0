"""Cheap content identities: they survive a rename or a copy, and read only a sample."""

import hashlib
from collections.abc import Iterable
from pathlib import Path

from bgmodel.errors import InputError

_BLOCK = 1 << 16
_BLOCKS = 32


def spread(count: int, most: int) -> list[int]:
    """Up to `most` evenly spaced indices below `count`, the first and the last among them."""
    if count <= most:
        return list(range(count))
    return [step * (count - 1) // (most - 1) for step in range(most)]


def digest(parts: Iterable[bytes]) -> str:
    summary = hashlib.sha256()
    for part in parts:
        summary.update(part)
    return summary.hexdigest()[:32]


def file_fingerprint(path: Path, size: int | None = None) -> str:
    """Of the whole file, or of what it was when it had only `size` bytes."""
    size = path.stat().st_size if size is None else size
    parts = [str(size).encode()]
    with path.open("rb") as file:
        for block in spread(-(-size // _BLOCK), _BLOCKS):
            file.seek(block * _BLOCK)
            parts.append(file.read(min(_BLOCK, size - block * _BLOCK)))
    return digest(parts)


class FileIdentity:
    """A file as it was when it was opened. One that has only grown since is still the same."""

    def __init__(self, path: Path) -> None:
        status = path.stat()
        self.path, self.name = path.absolute(), str(path)
        self.size, self._modified = status.st_size, status.st_mtime_ns
        self.fingerprint = file_fingerprint(path, self.size)

    def check(self) -> None:
        """Raises InputError if the file is gone or is another."""
        try:
            now = self.path.stat()
            touched = (now.st_size, now.st_mtime_ns) != (self.size, self._modified)
            if touched and file_fingerprint(self.path, self.size) != self.fingerprint:
                raise self.changed()
        except OSError as error:
            raise InputError(f"{self.name}: cannot be read: {error.strerror}") from None

    def changed(self) -> InputError:
        return InputError(f"{self.name}: changed while it was being read")
