"""Tells a user's files from bgmodel's own, so that no result passes for footage."""

import os
from pathlib import Path

from bgmodel.errors import OutputError
from bgmodel.exports import KINDS, OUTPUT_NAMES, RECEIPT_NAME
from bgmodel.exports.folder import WORK_NAME
from bgmodel.exports.report import read_report
from bgmodel.sources.names import SYSTEM_FOLDERS


def users_paths(folder: Path) -> list[Path]:
    """Return what is in a folder, but for a run's results and what is hidden or the system's."""
    paths = sorted(folder.iterdir())
    results = {OUTPUT_NAMES[kind] for kind in _kinds_exported_to(folder)}
    usual = (p for p in paths if not (p.name.startswith(".") or p.name.lower() in SYSTEM_FOLDERS))
    return [path for path in usual if path.name not in results]


def _kinds_exported_to(folder: Path) -> tuple[str, ...]:
    # A batch's result folder, or a run that is unfinished, may hold any kind of result.
    if any(os.path.lexists(folder / name) for name in (RECEIPT_NAME, WORK_NAME)):
        return tuple(KINDS)
    try:
        report = read_report(folder)
    except OutputError:  # the report is from a newer version
        return tuple(KINDS)
    return report.present if report else ()
