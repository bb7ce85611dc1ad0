"""Where to suggest that results go."""

import itertools
import os
from collections.abc import Iterator
from pathlib import Path

from PySide6.QtCore import QStandardPaths

from bgmodel.exports import OUTPUT_NAMES, REPORT_NAME
from bgmodel.files import can_write_in
from ui.state.footage import Footage


def working_folder(footage: Footage | None) -> Path:
    """Beside the footage if the user can write there, or else among their documents."""
    return folder_beside(footage.path if footage and not footage.is_demo else None)


def folder_beside(path: Path | None) -> Path:
    if path is not None and can_write_in(path.parent):
        return path.parent
    documents = QStandardPaths.writableLocation(QStandardPaths.StandardLocation.DocumentsLocation)
    return Path(documents) if documents and Path(documents).is_dir() else Path.home()


def short_name(footage: Footage) -> str:
    """Short enough to take a suffix, in any script, within a file system's 255 bytes."""
    return footage.named_by.stem[:50]


def suggested_file(footage: Footage | None, ending: str) -> Path:
    return working_folder(footage) / f"{short_name(footage) if footage else 'bgmodel'}{ending}"


def new_result_folder(footage: Footage, ending: str = "bgmodel") -> Path:
    return unused(working_folder(footage) / f"{short_name(footage)}-{ending}")


def unused(first: Path, suffix: str = "") -> Path:
    """With a number before the suffix, if the name is taken."""
    paths = (each.with_name(each.name + suffix) for each in numbered(first))
    return next(path for path in paths if not os.path.lexists(path))


def numbered(first: Path) -> Iterator[Path]:
    yield first
    yield from (first.with_name(f"{first.name}-{number}") for number in itertools.count(2))


def drafts_folder() -> Path:
    """Where reviews are kept until they are saved under a name."""
    shared = QStandardPaths.writableLocation(QStandardPaths.StandardLocation.GenericDataLocation)
    return Path(shared or Path.home(), "bgmodel", "drafts")


def holds_results(folder: Path) -> bool:
    return any(os.path.lexists(folder / name) for name in (REPORT_NAME, *OUTPUT_NAMES.values()))
