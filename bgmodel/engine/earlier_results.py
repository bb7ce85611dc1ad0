"""What a new run may do with the results that are already in its folder."""

from __future__ import annotations

import os
from collections.abc import Collection, Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING

from bgmodel.errors import OutputError
from bgmodel.exports import REPORT_NAME, REVIEW_NAME, WATCH_NAME, output_names
from bgmodel.exports.folder import ResultFolder, result_folder
from bgmodel.exports.report import Report, read_report
from bgmodel.keys import kind_key, result_key
from bgmodel.settings import Settings
from bgmodel.version import __version__

if TYPE_CHECKING:
    from bgmodel.sources import Source


@contextmanager
def claim_folder(
    out_dir: str | os.PathLike[str], footage: Iterable[Path | None], kinds: Collection[str],
    overwrite: bool,
) -> Iterator[ResultFolder]:  # fmt: skip
    """Hold the result folder, having checked that `kinds` can go there without harm."""
    with result_folder(Path(out_dir)) as folder:
        if folder.existing([WATCH_NAME]):
            raise OutputError(
                f"{folder.path}: holds a camera's recordings, which a run would destroy;"
                " choose another folder"
            )
        earlier = read_report(folder.path)
        names = [REPORT_NAME, *output_names([*kinds, *(earlier.present if earlier else ())])]
        for path in footage:
            folder.check_replaceable([*names, REVIEW_NAME], path)
        if not overwrite and (existing := folder.existing(names)):
            raise OutputError(
                f"{folder.path}: already holds results ({existing[0]});"
                " use --overwrite to replace them"
            )
        yield folder


def left_finished(
    folder: ResultFolder, source: Source, settings: Settings, kinds: Collection[str]
) -> Report | None:
    """The report, if an earlier run did just this work and it has only now been put in place."""
    report = read_report(folder.path) if folder.swapped else None
    same = (
        report is not None
        and (report.fingerprint, report.version) == (source.fingerprint, __version__)
        and result_key(report.settings) == result_key(settings)
        and set(kinds) <= set(report.exports)
    )
    return report if same else None


def sort_earlier(folder: Path, fingerprint: str, settings: Settings) -> tuple[list[str], list[str]]:
    """The kinds in `folder` that a run with these settings would write alike, and the others."""
    if (earlier := read_report(folder)) is None:
        return [], []
    present = [kind for kind in earlier.present if _existing(folder, [kind])]
    valid = [
        k for k in present if k in earlier.exports and still_true(k, earlier, fingerprint, settings)
    ]
    return valid, [kind for kind in present if kind not in valid]


def lost_by_export(
    folder: Path, fingerprint: str, settings: Settings, kinds: Collection[str]
) -> list[str]:
    """The names in `folder` that an export of `kinds` would replace or remove."""
    lost = _existing(folder, [*kinds, *sort_earlier(folder, fingerprint, settings)[1]])
    foreign = os.path.lexists(folder / REPORT_NAME) and read_report(folder) is None
    return lost + [REPORT_NAME] * foreign


def still_true(kind: str, earlier: Report, fingerprint: str, settings: Settings) -> bool:
    return (
        earlier.fingerprint == fingerprint
        and (kind == "model" or earlier.version == __version__)
        and kind_key(kind, earlier.settings) == kind_key(kind, settings)
    )


def _existing(folder: Path, kinds: Collection[str]) -> list[str]:
    return [name for name in dict.fromkeys(output_names(kinds)) if os.path.lexists(folder / name)]
