"""Named bytes on disk, so that what grows with a recording's length stays out of memory."""

import tempfile
import threading
import weakref
from abc import ABC, abstractmethod
from collections.abc import Iterable
from pathlib import Path

from bgmodel.errors import OutputError


class Store(ABC):
    """An entry is there whole or not at all."""

    @abstractmethod
    def __contains__(self, name: str) -> bool: ...

    @abstractmethod
    def __getitem__(self, name: str) -> bytes: ...

    @abstractmethod
    def __setitem__(self, name: str, content: bytes) -> None: ...

    @abstractmethod
    def for_worker(self, names: Iterable[str]) -> "Store":
        """A store to pickle, which holds at least `names`."""


class FolderStore(Store):
    """A file for each entry, which a later run can go on from."""

    def __init__(self, folder: Path) -> None:
        self._folder = folder.absolute()

    def __contains__(self, name: str) -> bool:
        path = self._folder / name
        return path.is_file() and path.stat().st_size > 0  # a power cut can leave it empty

    def __getitem__(self, name: str) -> bytes:
        return (self._folder / name).read_bytes()

    def __setitem__(self, name: str, content: bytes) -> None:
        draft = self._folder / "draft"
        draft.write_bytes(content)
        draft.replace(self._folder / name)

    def for_worker(self, names: Iterable[str]) -> Store:
        return self


class TemporaryStore(Store):
    """One nameless file, which the system removes however we end."""

    def __init__(self) -> None:
        self._file = tempfile.TemporaryFile(buffering=0)  # noqa: SIM115
        self._places: dict[str, tuple[int, int]] = {}
        self._end = 0
        self._lock = threading.Lock()
        weakref.finalize(self, self._file.close)

    def __contains__(self, name: str) -> bool:
        return name in self._places

    def __getitem__(self, name: str) -> bytes:
        with self._lock:
            start, length = self._places[name]
            self._file.seek(start)
            return self._file.read(length)

    def __setitem__(self, name: str, content: bytes) -> None:
        with self._lock:
            try:
                self._file.seek(self._end)
                rest = memoryview(content)
                while rest:
                    rest = rest[self._file.write(rest) :]
            except OSError as error:
                where = tempfile.gettempdir()
                raise OutputError(f"{where}: cannot hold the model: {error.strerror}") from error
            self._places[name] = self._end, len(content)
            self._end += len(content)

    def for_worker(self, names: Iterable[str]) -> Store:
        return CopiedStore({name: self[name] for name in names})


class CopiedStore(dict[str, bytes], Store):  # type: ignore[misc]
    def for_worker(self, names: Iterable[str]) -> Store:
        return self
