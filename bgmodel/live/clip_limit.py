"""Keeps a watch's clips within a size, by deleting the oldest that nobody has asked to keep."""

from contextlib import suppress
from pathlib import Path

from bgmodel.exports import OUTPUT_NAMES
from bgmodel.exports.folder import OWN_FILES
from bgmodel.results.folder import reading
from bgmodel.results.marks import KEPT, Marks
from bgmodel.store import Store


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

    def enforce(self, store: Store) -> bool:
        """Returns False if the clips that must be kept leave no room for others."""
        if (excess := sum(self._sizes.values()) - self._most) <= 0:
            return True
        with reading(store.path):
            kept = Marks.read(store).wanted_files.union(*store.json_under(KEPT))
        for file in [each for each in list(self._sizes)[:-1] if each not in kept]:
            if excess <= 0:
                break
            # One that a player has open on Windows stays, and is tried again the next time.
            with suppress(PermissionError):
                (self._folder / file).unlink(missing_ok=True)
                excess -= self._sizes.pop(file)
        return sum(self._sizes.get(file, 0) for file in kept) <= self._most
