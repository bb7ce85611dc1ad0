"""Keeps named byte strings on disk, so that memory does not grow with a recording's length."""

import tempfile
import threading
import weakref
import zlib
from abc import ABC, abstractmethod
from collections.abc import Iterable
from pathlib import Path

from bgmodel.errors import OutputError

_CHECKSUM_BYTES = 4


class Store(ABC):
    """Maps names to byte strings. An entry is written completely or not at all."""

    @abstractmethod
    def __contains__(self, name: str) -> bool: ...

    @abstractmethod
    def __getitem__(self, name: str) -> bytes: ...

    @abstractmethod
    def __setitem__(self, name: str, content: bytes) -> None: ...

    def for_worker(self, names: Iterable[str]) -> "Store":
        """Return a store that can be pickled and holds at least `names`."""
        return CopiedStore({name: self[name] for name in names})


class FolderStore(Store):
    """Keeps each entry in a file of its own, so that a later run can resume from them.

    Each file ends with a checksum. One that a power cut has spoilt counts as missing.
    """

    def __init__(self, folder: Path) -> None:
        self._folder = folder.absolute()
        self._sound: set[str] = set()

    def __contains__(self, name: str) -> bool:
        if name not in self._sound and (path := self._folder / name).is_file():
            stored = path.read_bytes()
            if stored[-_CHECKSUM_BYTES:] == _checksum(stored[:-_CHECKSUM_BYTES]):
                self._sound.add(name)
        return name in self._sound

    def __getitem__(self, name: str) -> bytes:
        return (self._folder / name).read_bytes()[:-_CHECKSUM_BYTES]

    def __setitem__(self, name: str, content: bytes) -> None:
        draft = self._folder / "draft"
        draft.write_bytes(content + _checksum(content))
        draft.replace(self._folder / name)

    def for_worker(self, names: Iterable[str]) -> Store:
        return self


class Spool:
    """Byte strings in one unnamed file, which the system removes when the process ends."""

    def __init__(self) -> None:
        self._file = tempfile.TemporaryFile(buffering=0)  # noqa: SIM115
        self._end = 0
        self._lock = threading.Lock()
        weakref.finalize(self, self._file.close)

    def add(self, content: bytes) -> tuple[int, int]:
        """Return the start and the length by which to read it."""
        with self._lock:
            try:
                start, rest = self._file.seek(self._end), memoryview(content)
                while rest:
                    rest = rest[self._file.write(rest) :]
            except OSError as error:
                raise OutputError(
                    f"{tempfile.gettempdir()}: cannot hold temporary data: {error.strerror}"
                ) from error
            self._end += len(content)
            return start, len(content)

    def read(self, start: int, length: int) -> bytes:
        with self._lock:
            self._file.seek(start)
            return self._file.read(length)


class TemporaryStore(Store):
    """Keeps its entries in a `Spool`."""

    def __init__(self) -> None:
        self._spool = Spool()
        self._extents: dict[str, tuple[int, int]] = {}

    def __contains__(self, name: str) -> bool:
        return name in self._extents

    def __getitem__(self, name: str) -> bytes:
        return self._spool.read(*self._extents[name])

    def __setitem__(self, name: str, content: bytes) -> None:
        self._extents[name] = self._spool.add(content)


class CopiedStore(dict[str, bytes], Store):  # type: ignore[misc]
    """Keeps its entries in memory."""


def _checksum(content: bytes) -> bytes:
    return zlib.crc32(content, 1).to_bytes(_CHECKSUM_BYTES)  # from 1, so that zeros do not pass
