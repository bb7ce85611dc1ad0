"""Keeps a watch's clips within a size, by deleting the oldest that nobody has asked to keep."""

import json
import sqlite3
from collections.abc import Collection, Iterable
from contextlib import closing, suppress
from pathlib import Path
from typing import Any

from bgmodel.exports import OUTPUT_NAMES, REVIEW_NAME
from bgmodel.exports.folder import OWN_FILES
from bgmodel.files import replacing

# The window locks its review while that is open, so it lists the clips to keep here as well.
KEPT_NAME = ".bgmodel-kept"


def write_kept(folder: Path, marks: Iterable[dict[str, Any]]) -> None:
    """`marks` are as a review stores them."""
    text, path = json.dumps(sorted(_wanted(marks))), folder / KEPT_NAME
    with suppress(OSError):
        if path.read_text("ascii") == text:
            return
    with replacing(path) as draft:
        draft.write_text(text, "ascii")


class ClipLimit:
    """Only clips that it is told of are counted or deleted. The newest always stays."""

    def __init__(self, folder: Path, most_bytes: int) -> None:
        self._folder, self._most = folder, most_bytes
        self._sizes: dict[str, int] = {}  # by an event's `file`, the oldest first

    def add(self, file: str | None) -> None:
        place, _, name = (file or "").partition("/")
        if file and place == OUTPUT_NAMES["clips"] and OWN_FILES[place].fullmatch(name):
            with suppress(OSError):
                self._sizes[file] = (self._folder / file).stat().st_size

    def enforce(self) -> bool:
        """Returns False if the clips that must be kept leave no room for others."""
        if (excess := sum(self._sizes.values()) - self._most) <= 0:
            return True
        kept = self._kept()
        for file in [each for each in list(self._sizes)[:-1] if each not in kept]:
            if excess <= 0:
                break
            # One that a player has open on Windows stays, and is tried again the next time.
            with suppress(PermissionError):
                (self._folder / file).unlink(missing_ok=True)
                excess -= self._sizes.pop(file)
        return sum(self._sizes.get(file, 0) for file in kept) <= self._most

    def _kept(self) -> Collection[str]:
        """All of them, if that cannot be told."""
        with suppress(OSError, ValueError):
            return set(json.loads((self._folder / KEPT_NAME).read_bytes()))
        if not (review := self._folder / REVIEW_NAME).exists():
            return ()
        with (
            suppress(sqlite3.Error, ValueError, LookupError, TypeError),
            closing(sqlite3.connect(f"{review.as_uri()}?mode=ro", 0, uri=True)) as database,
        ):
            rows = database.execute("SELECT content FROM entries WHERE name = 'marks'")
            return _wanted(mark for (content,) in rows for mark in json.loads(content))
        return set(self._sizes)


def _wanted(marks: Iterable[dict[str, Any]]) -> set[str]:
    """The clips of the events that are kept, or have a note and are not dismissed."""
    return {
        mark["event"]["file"] or ""
        for mark in marks
        if mark["verdict"] == "kept" or (mark["note"] and not mark["verdict"])
    }
