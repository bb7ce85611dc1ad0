"""Where to suggest that results go."""

import itertools
import os
from pathlib import Path

from PySide6.QtCore import QStandardPaths

from bgmodel.exports import OUTPUT_NAMES, REPORT_NAME
from bgmodel.files import can_write_in
from ui.state.footage import Footage


def working_folder(footage: Footage | None) -> Path:
    """Beside the footage if the user can write there, or else among their documents."""
    if footage and not footage.is_demo and can_write_in(footage.path.parent):
        return footage.path.parent
    documents = QStandardPaths.writableLocation(QStandardPaths.StandardLocation.DocumentsLocation)
    return Path(documents) if documents and Path(documents).is_dir() else Path.home()


def short_name(footage: Footage) -> str:
    """Short enough to take a suffix, in any script, within a file system's 255 bytes."""
    return footage.path.stem[:50]


def new_result_folder(footage: Footage) -> Path:
    first = working_folder(footage) / f"{short_name(footage)}-bgmodel"
    numbered = (first.with_name(f"{first.name}-{number}") for number in itertools.count(2))
    return next(path for path in itertools.chain([first], numbered) if not os.path.lexists(path))


def holds_results(folder: Path) -> bool:
    return any(os.path.lexists(folder / name) for name in (REPORT_NAME, *OUTPUT_NAMES.values()))
