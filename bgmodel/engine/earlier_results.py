"""Which of the results in a folder can stay beside those of a new run."""

import os
from collections.abc import Collection
from pathlib import Path

from bgmodel.engine.keys import kind_key
from bgmodel.exports import REPORT_NAME, output_names
from bgmodel.exports.report import Report, read_report
from bgmodel.settings import Settings
from bgmodel.version import __version__


def sort_earlier(folder: Path, fingerprint: str, settings: Settings) -> tuple[list[str], list[str]]:
    """The kinds in `folder` that a run with these settings would write alike, and the others."""
    if (earlier := read_report(folder)) is None:
        return [], []
    present = [kind for kind in earlier.exports if _existing(folder, [kind])]
    valid = [kind for kind in present if _still_true(kind, earlier, fingerprint, settings)]
    return valid, [kind for kind in present if kind not in valid]


def lost_by_export(
    folder: Path, fingerprint: str, settings: Settings, kinds: Collection[str]
) -> list[str]:
    """The names in `folder` that an export of `kinds` would replace or remove."""
    lost = _existing(folder, [*kinds, *sort_earlier(folder, fingerprint, settings)[1]])
    foreign = os.path.lexists(folder / REPORT_NAME) and read_report(folder) is None
    return lost + [REPORT_NAME] * foreign


def _existing(folder: Path, kinds: Collection[str]) -> list[str]:
    return [name for name in dict.fromkeys(output_names(kinds)) if os.path.lexists(folder / name)]


def _still_true(kind: str, earlier: Report, fingerprint: str, settings: Settings) -> bool:
    return (
        earlier.fingerprint == fingerprint
        and (kind == "model" or earlier.version == __version__)
        and kind_key(kind, earlier.settings) == kind_key(kind, settings)
    )
