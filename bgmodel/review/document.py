"""The review file: named entries in an SQLite database, so that each change is saved as it is made.

docs/outputs.md lists the entries.
"""

import json
import os
import sqlite3
import threading
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import closing, contextmanager
from pathlib import Path
from typing import Any

from bgmodel.errors import InputError, OutputError
from bgmodel.files import replacing
from bgmodel.progress import CancelToken
from bgmodel.stores import CopiedStore, Store

SUFFIX = ".bgreview"
FORMAT_VERSION = 2  # 2 holds models of format 3, and the rests of objects
_APPLICATION = int.from_bytes(b"bgrv")
_TABLE = "CREATE TABLE entries (name TEXT PRIMARY KEY, content BLOB NOT NULL)"
_PAGE_BYTES = 16384


class DocumentInUse(InputError):
    """Another window has the review open."""


class Document(Store):
    """Safe to share between threads. Only one process can have it open."""

    def __init__(self, path: Path, *, create: bool = False) -> None:
        self.path = path.absolute()
        self._lock = threading.RLock()
        self._database = _connect(self.path, create=create)
        with self._using() as database:
            self._names = {name for (name,) in database.execute("SELECT name FROM entries")}

    def __contains__(self, name: str) -> bool:
        return name in self._names

    def __getitem__(self, name: str) -> bytes:
        with self._using() as database:
            row = database.execute("SELECT content FROM entries WHERE name = ?", [name]).fetchone()
        if row is None:
            raise InputError(f"{self.path}: is damaged: it lacks the entry {name}")
        return bytes(row[0])

    def __setitem__(self, name: str, content: bytes) -> None:
        self.update({name: content})

    def update(self, entries: Mapping[str, bytes]) -> None:
        """All of them, or none."""
        with self._using() as database:
            database.executemany("REPLACE INTO entries VALUES (?, ?)", entries.items())
            # An older release could not read what has now been added.
            database.execute(f"PRAGMA user_version = {FORMAT_VERSION}")
        self._names.update(entries)

    def remove(self, unwanted: Callable[[str], bool]) -> None:
        names = list(filter(unwanted, self._names.copy()))
        self._names.difference_update(names)
        with self._using() as database:
            database.executemany("DELETE FROM entries WHERE name = ?", zip(names))

    def has_any(self, prefix: str) -> bool:
        return any(name.startswith(prefix) for name in self._names.copy())

    def read_json(self, name: str) -> Any:
        return json.loads(self[name]) if name in self else None

    def for_worker(self, names: Iterable[str]) -> Store:
        return CopiedStore({name: self[name] for name in names})

    def save_as(self, path: Path, cancel: CancelToken) -> None:
        """Go on in a copy at `path`. A failure leaves both files as they were."""
        if os.path.realpath(path) == os.path.realpath(self.path):
            return
        if is_in_use(path):
            raise OutputError(f"{path}: is open in another window")
        with self._lock:
            try:
                with replacing(path) as draft, closing(sqlite3.connect(draft)) as copy:
                    self._database.backup(
                        copy, pages=256, progress=lambda *_: cancel.raise_if_cancelled()
                    )
            except (OSError, sqlite3.Error) as error:
                cause = getattr(error, "strerror", None) or error
                raise OutputError(f"{path}: cannot save the review: {cause}") from None
            copied = _connect(path.absolute(), create=False)
            self._database.close()
            self._database, self.path = copied, path.absolute()

    def close(self) -> None:
        with self._lock:
            self._database.close()

    @contextmanager
    def _using(self) -> Iterator[sqlite3.Connection]:
        try:
            with self._lock, self._database:
                yield self._database
        except sqlite3.Error as error:
            raise OutputError(f"{self.path}: the review cannot be kept: {error}") from None


class PrefixStore(Store):
    """The entries of a document whose names begin with `prefix`."""

    def __init__(self, document: Document, prefix: str) -> None:
        self._document, self._prefix = document, prefix

    def __contains__(self, name: str) -> bool:
        return self._prefix + name in self._document

    def __getitem__(self, name: str) -> bytes:
        return self._document[self._prefix + name]

    def __setitem__(self, name: str, content: bytes) -> None:
        self._document[self._prefix + name] = content

    def for_worker(self, names: Iterable[str]) -> Store:
        return CopiedStore({name: self[name] for name in names})


def is_in_use(path: Path) -> bool:
    try:
        Document(path).close()
    except (InputError, OutputError) as error:
        return isinstance(error, DocumentInUse)
    return False


def _connect(path: Path, *, create: bool) -> sqlite3.Connection:
    if not (create or path.is_file()):
        raise InputError(f"{path}: no such file")
    database = None
    try:
        database = sqlite3.connect(path, timeout=0, check_same_thread=False)
        database.execute("PRAGMA trusted_schema = OFF")
        if create:
            database.execute(f"PRAGMA page_size = {_PAGE_BYTES}")
            database.execute("PRAGMA auto_vacuum = FULL")
        database.execute("PRAGMA locking_mode = EXCLUSIVE")
        with database:
            database.execute("BEGIN EXCLUSIVE")
            _check_format(database, path, create=create)
        return database
    except BaseException as error:
        if database is not None:
            database.close()
        if not isinstance(error, sqlite3.Error):
            raise
        if error.sqlite_errorname == "SQLITE_BUSY":
            raise DocumentInUse(f"{path}: is open in another window") from None
        if error.sqlite_errorname in ("SQLITE_NOTADB", "SQLITE_CORRUPT"):
            raise InputError(f"{path}: the file is damaged, or is not a bgmodel review") from None
        raise OutputError(f"{path}: the review cannot be kept: {error}") from None


def _check_format(database: sqlite3.Connection, path: Path, *, create: bool) -> None:
    application, version, changes = (
        database.execute(f"PRAGMA {name}").fetchone()[0]
        for name in ("application_id", "user_version", "schema_version")
    )
    if create and not (application or changes > 1):
        database.execute(f"PRAGMA application_id = {_APPLICATION}")
        database.execute(f"PRAGMA user_version = {FORMAT_VERSION}")
        database.execute(_TABLE)
    elif application != _APPLICATION:
        raise InputError(f"{path}: the file is damaged, or is not a bgmodel review")
    elif version > FORMAT_VERSION:
        raise InputError(
            f"{path}: saved by a newer bgmodel (review format {version};"
            f" this one reads up to {FORMAT_VERSION})"
        )
