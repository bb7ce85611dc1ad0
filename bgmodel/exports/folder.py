"""Writes results into a hidden folder, and swaps them in only when all are complete.

The swap goes through a hidden work folder:

1. Results are written to `new/`.
2. The file `finished` says that they are complete, and lists the earlier results that must go.
3. The earlier results are moved to `old/`, their report first.
4. `new/` is renamed `ready/`.
5. Its content is moved into place, the report last.

Cut off before step 2, the work is discarded; after it, the swap is finished: at once if the process
lives, and else by the next run. If step 3 meets a file that cannot be moved, as on Windows while a
program has it open, the earlier results go back and the new ones wait for the next run. So a report
is only ever seen beside the complete results it describes.

Before step 1, work is kept in `partial/`. It survives a stopped run if it holds a key, from which
the next run can tell whether it may resume that work.
"""

import os
import re
import secrets
from collections.abc import Collection, Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path

from bgmodel.errors import OutputError
from bgmodel.exports import KINDS, REPORT_NAME, output_names
from bgmodel.exports.lock import locked_folder
from bgmodel.files import flush_tree, hide, remove_tree, replacing

WORK_NAME = ".bgmodel-unfinished"
# The results that are folders, and which files in them are ours and not the user's.
OWN_FILES = {
    "masks": re.compile(r"bin\d{6,}\.png"),
    "clips": re.compile(r"event\d{4,}\.mp4"),
    "stills": re.compile(r"event\d{4,}\.jpg"),
    "objects": re.compile(r"object\d{4,}\.jpg"),
}


class ResultFolder:
    """Represents a folder that this run has locked. Write to `staging`, then call `publish`.

    `swapped` is true once results have been put in place, whether this run's or an earlier one's.
    """

    def __init__(self, path: Path) -> None:
        self.path = path
        self._work = path.absolute() / WORK_NAME
        self.staging = self._work / "new"
        self.partial = self._work / "partial"
        self.swapped = False
        self._key = self.partial / "key"
        self._finished = self._work / "finished"
        self._old = self._work / "old"
        self._ready = self._work / "ready"

    def existing(self, names: Collection[str]) -> list[str]:
        return [name for name in names if os.path.lexists(self.path / name)]

    def check_replaceable(self, names: Collection[str], footage: Path | None) -> None:
        """Raise if any of `names` is the input, contains the input, or is not a result."""
        if footage is not None and _identity(footage) == _identity(self.path):
            raise OutputError(f"{self.path}: is the input; choose another folder for the results")
        existing = [self.path / name for name in self.existing(names)]
        needed = _paths_leading_to(footage) if footage is not None and existing else set()
        for path in existing:
            if _identity(path) in needed:
                raise OutputError(
                    f"{path}: replacing it would harm the input; choose another folder"
                )
            if not path.is_symlink() and path.is_dir() != (path.name in OWN_FILES):
                what = "folder" if path.is_dir() else "file"
                raise OutputError(f"{path}: this {what} is in the way, and is not a result")

    def resume(self, key: str | None) -> None:
        """Empty `partial`, unless a run with the same key left it. None keeps nothing."""
        if key is None or not self._key.is_file() or self._key.read_bytes() != key.encode():
            self.abandon()
            self._discard(self.partial)
            self.partial.mkdir()
            if key is not None:
                self._key.write_bytes(key.encode())

    def abandon(self) -> None:
        """Mark `partial` to be deleted with the rest of the unfinished work."""
        self._key.unlink(missing_ok=True)

    def publish(self, stale: Collection[str] = ()) -> None:
        """Put what is staged in place, and remove the earlier results named `stale`."""
        # A short run that replaces nothing has little to lose, and is not kept waiting.
        if self._key.is_file() or self.existing([REPORT_NAME]):
            flush_tree(self.staging)
        with replacing(self._finished) as draft:
            draft.write_text(" ".join(stale), "ascii")
        self.settle()

    def settle(self) -> None:
        """Finish a swap or discard unfinished work. It is safe to interrupt and to repeat."""
        if self._finished.exists():
            self.abandon()
        if not self._ready.exists():
            if self._old.exists():
                self._move_into_place(self._old)
            if self._finished.exists() and self.staging.exists():
                self._move_old_aside()
        if self._ready.exists():
            self._keep_users_files()
            self._move_into_place(self._ready)
            self.swapped = True
        # `old/` first: left without `ready/`, it would look like a swap to undo.
        self._discard(self._old)
        self._finished.unlink(missing_ok=True)
        self._discard(self._ready)
        self._discard(self.staging)
        if not self._key.is_file():
            remove_tree(self._work)

    def _move_old_aside(self) -> None:
        staged = [path.name for path in self.staging.iterdir()]
        stale = set(self._finished.read_text("ascii").split()) & set(output_names(KINDS))
        self._old.mkdir(exist_ok=True)
        try:
            for name in self.existing(dict.fromkeys([REPORT_NAME, *staged, *sorted(stale)])):
                _move(self.path / name, self._old / name, self.path / name)
            _move(self.staging, self._ready, self.staging)
        except OutputError:
            self._move_into_place(self._old)
            raise

    def _discard(self, folder: Path) -> None:
        remove_tree(folder)
        if folder.exists():  # a program still has a file open; a later run removes it
            folder.rename(self._work / f"discarded-{secrets.token_hex(4)}")

    def _keep_users_files(self) -> None:
        for name, own in OWN_FILES.items():
            old = self._old / name
            if old.is_dir() and not old.is_symlink():
                for path in old.iterdir():
                    if not own.fullmatch(path.name):
                        (self._ready / name).mkdir(exist_ok=True)
                        _move(path, self._ready / name / path.name, path)

    def _move_into_place(self, origin: Path) -> None:
        for path in sorted(origin.iterdir(), key=lambda path: path.name == REPORT_NAME):
            if self.existing([path.name]):
                raise OutputError(
                    f"{self.path / path.name}: is in the way of the results that an interrupted"
                    f" run left in {WORK_NAME}; move it away"
                )
            _move(path, self.path / path.name, self.path / path.name)


@contextmanager
def result_folder(path: Path) -> Iterator[ResultFolder]:
    """Lock `path` for one run. Whatever is not published by the end is discarded."""
    with ExitStack() as stack:
        with writing_to(path):
            stack.enter_context(locked_folder(path))
            folder = ResultFolder(path)
            folder.settle()
            stack.callback(writing_to(path)(folder.settle))
            folder.staging.mkdir(parents=True)
            hide(folder.staging.parent)
        yield folder


@contextmanager
def writing_to(path: Path) -> Iterator[None]:
    """Turn any `OSError` in the block, such as a full disk, into an `OutputError`."""
    try:
        yield
    except OSError as error:
        raise OutputError(f"{path}: cannot write there: {error.strerror or error}") from error


def _move(path: Path, target: Path, reported: Path) -> None:
    try:
        path.rename(target)
    except OSError as error:
        held = "a file in it" if path.is_dir() else "it"
        raise OutputError(
            f"{reported}: cannot be moved ({error.strerror}). If a program has {held} open, close"
            " that and run again: the new results are kept, and will then be put in place"
        ) from error


def _paths_leading_to(footage: Path) -> set[tuple[int, int] | str]:
    """Return the identities of the input, of the links on the way to it, and of their parents."""
    pending = [footage.absolute()]
    if footage.is_dir():
        pending += [path for path in pending[0].iterdir() if path.is_symlink()]
    seen: set[Path] = set()
    while pending:
        path = pending.pop()
        path = Path(os.path.realpath(path.parent), path.name)
        if path not in seen:
            seen.add(path)
            pending += [path.parent] if path.name != ".." else [path.resolve()]
            pending += [path.parent / path.readlink()] if path.is_symlink() else []
    return {_identity(path) for path in seen}


def _identity(path: Path) -> tuple[int, int] | str:
    """Return a value that is equal for any two names of one file, despite links or letter case."""
    try:
        status = path.stat()
    except OSError:
        return str(path)
    if not status.st_ino:  # some network and virtual drives number no files
        return os.path.normcase(path.resolve())
    return status.st_dev, status.st_ino
