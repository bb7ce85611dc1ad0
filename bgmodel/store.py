"""Named entries in an SQLite database, so that memory does not grow with a recording's length.

`bgmodel.results` says what the entries are.
"""

import errno
import json
import os
import sqlite3
import tempfile
import threading
from collections.abc import Iterable, Iterator, Mapping
from contextlib import closing, contextmanager
from pathlib import Path
from typing import Any, Self

from bgmodel.errors import InputError, OutputError
from bgmodel.files import replacing
from bgmodel.progress import CancelToken

SUFFIX = ".bgreview"
FORMAT_VERSION = 3
_APPLICATION = int.from_bytes(b"bgrv")
_PAGE_BYTES = 16384
_BUSY_SECONDS = 10.0  # for which to wait for another process's transaction


class StoreFull(OutputError):
    """The disk has no room for the store."""


class Damaged(InputError):
    """A file cannot be read as a store."""


class Store:
    """Maps names to byte strings. Threads may share one, and processes may open the same file.

    Without a `path`, it is a temporary file that the system removes when the process ends.
    Unless it is `durable`, writing is quicker, and a power cut can spoil it.
    """

    def __init__(
        self, path: Path | None = None, *, create: bool = False, durable: bool = True
    ) -> None:
        self.path = path.absolute() if path else Path(tempfile.gettempdir())
        self._lock = threading.RLock()
        if path and not (create or path.is_file()):
            raise InputError(f"{path}: no such file")
        with self._using():
            self._database = _connect(path or "", durable=durable and path is not None)
        try:
            self.version = self._check_format(create=create or path is None)
        except BaseException:
            self.close()
            raise

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def __contains__(self, name: str) -> bool:
        return bool(self._query("SELECT 1 FROM entries WHERE name = ?", name))

    def __getitem__(self, name: str) -> bytes:
        for (content,) in self._query("SELECT content FROM entries WHERE name = ?", name):
            return bytes(content)
        raise Damaged(f"{self.path}: is damaged: it lacks the entry {name}")

    def __setitem__(self, name: str, content: object) -> None:
        self.update({name: content})

    def json(self, name: str, default: Any = None) -> Any:
        return json.loads(self[name]) if name in self else default

    def names(self, *prefixes: str) -> list[str]:
        """Return the names that begin with each prefix, in alphabetical order."""
        return [name for (name,) in self._select("name", prefixes)]

    def json_under(self, prefix: str) -> list[Any]:
        return [json.loads(content) for (content,) in self._select("content", [prefix])]

    def update(self, entries: Mapping[str, object], *, remove: Iterable[str] = ()) -> None:
        """Remove and write entries, all or none. Anything but bytes is written as JSON."""
        rows = [
            (name, each if isinstance(each, bytes) else json.dumps(each).encode())
            for name, each in entries.items()
        ]
        with self._using(), self._database as database:
            database.execute("BEGIN IMMEDIATE")
            database.executemany("DELETE FROM entries WHERE name = ?", zip(remove))
            database.executemany("REPLACE INTO entries VALUES (?, ?)", rows)
            if self.version < FORMAT_VERSION:  # the first write to an older one is its migration
                database.execute(f"PRAGMA user_version = {FORMAT_VERSION}")
        self.version = FORMAT_VERSION

    def copy(self, other: "Store", names: Iterable[str]) -> None:
        """Take over entries of `other`, all or none, with one in memory at a time."""
        with self._using(), self._database as database:
            database.execute("BEGIN IMMEDIATE")
            rows = ((name, other[name]) for name in names)
            database.executemany("REPLACE INTO entries VALUES (?, ?)", rows)

    def check(self) -> None:
        """Read the whole file, and raise `InputError` if it is damaged."""
        if self._query("PRAGMA quick_check(1)") != [("ok",)]:
            raise damaged(self.path)

    def save_as(self, path: Path, cancel: CancelToken) -> None:
        """Go on in a copy at `path`. A failure leaves both files as they were."""
        with self._lock:
            try:
                with replacing(path) as draft, closing(sqlite3.connect(draft)) as copy:
                    self._database.backup(
                        copy, pages=256, progress=lambda *_: cancel.raise_if_cancelled()
                    )
                copied = _connect(path, durable=True)
            except (OSError, sqlite3.Error) as error:
                cause = getattr(error, "strerror", None) or error
                raise OutputError(f"{path}: cannot save the review: {cause}") from None
            self._database.close()
            self._database, self.path = copied, path.absolute()

    def close(self) -> None:
        with self._lock:
            self._database.close()

    def _select(self, column: str, prefixes: Iterable[str]) -> list[Any]:
        query = f"SELECT {column} FROM entries WHERE name >= ? AND name < ? ORDER BY name"
        return [row for each in prefixes for row in self._query(query, each, each + "\U0010ffff")]

    def _query(self, query: str, *values: object) -> list[Any]:
        with self._using():
            return self._database.execute(query, values).fetchall()

    def _check_format(self, *, create: bool) -> int:
        application, version, changes = (
            self._query(f"PRAGMA {name}")[0][0]
            for name in ("application_id", "user_version", "schema_version")
        )
        if create and not (application or changes > 1):
            with self._using():
                self._database.executescript(f"""
                    PRAGMA page_size = {_PAGE_BYTES}; PRAGMA auto_vacuum = FULL; BEGIN;
                    PRAGMA application_id = {_APPLICATION}; PRAGMA user_version = {FORMAT_VERSION};
                    CREATE TABLE entries (name TEXT PRIMARY KEY, content BLOB NOT NULL); COMMIT;
                """)
            return FORMAT_VERSION
        if application != _APPLICATION:
            raise damaged(self.path)
        if version > FORMAT_VERSION:
            raise InputError(
                f"{self.path}: saved by a newer bgmodel (review format {version};"
                f" this one reads up to {FORMAT_VERSION})"
            )
        return int(version)

    @contextmanager
    def _using(self) -> Iterator[None]:
        try:
            with self._lock:
                yield
        except sqlite3.Error as error:
            kind = getattr(error, "sqlite_errorname", "")
            if kind in ("SQLITE_NOTADB", "SQLITE_CORRUPT"):
                raise damaged(self.path) from None
            if kind == "SQLITE_FULL":
                raise StoreFull(f"{self.path}: {os.strerror(errno.ENOSPC)}") from None
            raise OutputError(f"{self.path}: the results cannot be kept: {error}") from None


def damaged(path: Path) -> Damaged:
    return Damaged(f"{path}: the file is damaged, or is not a bgmodel review")


def _connect(path: Path | str, *, durable: bool) -> sqlite3.Connection:
    database = sqlite3.connect(path, _BUSY_SECONDS, isolation_level=None, check_same_thread=False)
    database.execute("PRAGMA trusted_schema = OFF")
    if not durable:
        database.executescript("PRAGMA synchronous = OFF; PRAGMA journal_mode = MEMORY")
    return database
