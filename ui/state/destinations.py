"""Where to suggest that results go."""

import os
from pathlib import Path

from PySide6.QtCore import QStandardPaths

from bgmodel.exports import OUTPUT_NAMES, REPORT_NAME
from bgmodel.files import can_write_in, unused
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


def drafts_folder() -> Path:
    """Where reviews are kept until they are saved under a name."""
    shared = QStandardPaths.writableLocation(QStandardPaths.StandardLocation.GenericDataLocation)
    return Path(shared or Path.home(), "bgmodel", "drafts")


def holds_results(folder: Path) -> bool:
    return any(os.path.lexists(folder / name) for name in (REPORT_NAME, *OUTPUT_NAMES.values()))
