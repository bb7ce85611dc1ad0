"""The store in a result folder: opening it, locking it, and what a new run takes over from it."""

import os
import shutil
import zlib
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import asdict, fields, replace
from pathlib import Path, PureWindowsPath
from typing import Any

from bgmodel.errors import InputError, SettingsError
from bgmodel.exports import REPORT_NAME, REVIEW_NAME, WATCH_NAME
from bgmodel.exports.folder import writing_to
from bgmodel.exports.lock import LOCK_NAME, FolderInUse, locked_folder
from bgmodel.exports.report import Report, read_report
from bgmodel.files import unused
from bgmodel.keys import fit_key, mask_key
from bgmodel.results import old_folders
from bgmodel.results.detections import DETECTIONS, MASKS
from bgmodel.results.marks import MARK_ENTRIES, Marks
from bgmodel.results.objects import RESULTS
from bgmodel.results.old_reviews import migrate_review
from bgmodel.results.watch_state import FORMAT_VERSION as WATCH_VERSION
from bgmodel.results.watch_state import WatchState, read_watch
from bgmodel.settings import Settings, settings_from_table
from bgmodel.store import FORMAT_VERSION, SUFFIX, Store, damaged

HEAD, FITS = "review", "fit/"


class ReviewInUse(InputError):
    """A window has the review open, or a run is about to replace it."""


def holds_results(folder: Path) -> bool:
    return any((folder / name).is_file() for name in (REPORT_NAME, WATCH_NAME))


def read_origin(folder: Path) -> Report | WatchState:
    """Return the record of the run or the watch that wrote a folder."""
    if (origin := read_report(folder) or read_watch(folder)) is None:
        raise InputError(f"{folder / REPORT_NAME}: the file is damaged, or is not a bgmodel report")
    return origin


def new_head(files: tuple[str, ...], fingerprint: str, settings: Settings) -> dict[str, Any]:
    return {"files": files, "fingerprint": fingerprint, "settings": asdict(settings), "position": 0}


def reviewed_settings(store: Store, settings: Settings) -> Settings:
    """Return the settings of some results, with the changes made in the window."""
    if (head := store.json(HEAD)) is None:
        return settings
    before = (
        settings_from_table(head["results_settings"]) if head.get("results_settings") else settings
    )
    return with_edits(settings, before, settings_from_table(head["settings"]))


def with_edits(base: Settings, before: Settings, after: Settings) -> Settings:
    """`base`, with whatever differs between `before` and `after`; or `after`, if they clash."""
    values = {each.name: getattr(after, each.name) for each in fields(Settings)}
    with suppress(SettingsError):
        return replace(base, **{n: v for n, v in values.items() if v != getattr(before, n)})
    return after


def work_prefixes(settings: Settings) -> tuple[str, str, str]:
    """Return those of the fits, detections and masks that are valid for these settings."""
    masks = mask_key(settings)
    return f"{FITS}{fit_key(settings)}/", f"{DETECTIONS}{masks}/", f"{MASKS}{masks}/"


def migrate(store: Store, folder: Path, origin: Report | WatchState) -> None:
    """Bring the store of a folder up to date with whatever an earlier release wrote there."""
    with reading(store.path):
        migrate_review(store, origin.size or (0, 0))
    if _lacks_results(store, origin):
        if isinstance(origin, Report):
            old_folders.import_run(store, folder, origin)
        else:
            old_folders.import_watch(store, folder, origin)


@contextmanager
def read_results(folder: Path, origin: Report | WatchState) -> Iterator[Store]:
    """Yield a folder's store to read. An old folder is migrated to a temporary one, unchanged."""
    with ExitStack() as stack, reading(path := folder / REVIEW_NAME):
        own = stack.enter_context(Store(path)) if path.is_file() else None
        if own and not is_of(own, origin):
            own = None
        if own is None or own.version < FORMAT_VERSION or _lacks_results(own, origin):
            store = stack.enter_context(Store())
            if own:
                store.copy(own, own.names(HEAD, "labels/", *MARK_ENTRIES))
            migrate(own := store, folder, origin)
        yield own


def is_of(store: Store, origin: Report | WatchState) -> bool:
    """An earlier release left a review in its folder when other footage was run into that."""
    head = store.json(HEAD)
    if isinstance(origin, WatchState) or not head or head.get("clips_only"):
        return True
    return bool(head["fingerprint"] == origin.fingerprint)


def set_aside(path: Path, target: Path) -> str | None:
    """Copy the review of other footage into `target` under a new name, unless it has no marks."""
    name = "damaged"
    with suppress(InputError), reading(path), Store(path) as store:
        if Marks.read(store) == Marks():
            return None
        name = PureWindowsPath(store.json(HEAD)["files"][0]).stem[:50]
    name = unused(path.with_name(f"review-{name}"), SUFFIX).name
    with writing_to(target):
        shutil.copyfile(path, target / name)
    return name


@contextmanager
def locked_review(path: Path) -> Iterator[None]:
    """Keep other windows and runs from a review. A watch and `find` can still use its store."""
    real = Path(os.path.realpath(path))
    name = f"{LOCK_NAME}-{zlib.crc32(os.fsencode(real.name.casefold())):08x}"
    with ExitStack() as stack:
        with writing_to(path):
            try:
                stack.enter_context(locked_folder(real.parent, name))
            except FolderInUse:
                raise ReviewInUse(f"{path}: is open in another window; close it there") from None
        yield


@contextmanager
def reading(path: Path) -> Iterator[None]:
    """Take an entry that makes no sense for damage to the store at `path`."""
    try:
        yield
    except (AttributeError, LookupError, TypeError, ValueError, SettingsError) as error:
        raise damaged(path) from error


def _lacks_results(store: Store, origin: Report | WatchState) -> bool:
    """A watch of an earlier release may have gone on since its folder was last migrated."""
    old = isinstance(origin, WatchState) and origin.format_version < WATCH_VERSION
    return old or RESULTS not in store
