"""The receipt in a video's result folder, which tells a later batch that it can be skipped.

It is published with the results, and lists what they were made from and what they consisted of.
"""

import hashlib
import json
import os
from collections.abc import Callable, Collection
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import Any

from bgmodel.batch.layout import THUMBNAIL_NAME
from bgmodel.engine.keys import result_key
from bgmodel.exports import OUTPUT_NAMES, REPORT_NAME, output_names
from bgmodel.exports.folder import OWN_FILES
from bgmodel.exports.report import Report, read_report
from bgmodel.files import replacing
from bgmodel.settings import Settings
from bgmodel.sources import videos_in
from bgmodel.sources.fingerprint import file_fingerprint

RECEIPT_NAME = ".bgmodel-receipt"
_FIRST_DEFAULTS = {"min_size": 0.01, "min_event": 0.2}


def describe_input(video: Path, settings: Settings) -> dict[str, Any]:
    """Taken before the work, so that a file still being recorded is done again next time."""
    return {
        **{name: _over_files(video, measure) for name, measure in _MEASURES.items()},
        "background": _background_digest(settings),
    }


def write_receipt(folder: Path, described: dict[str, Any], kinds: Collection[str]) -> None:
    receipt = {
        "input": described,
        "report": _sha256(folder / REPORT_NAME),
        "outputs": {name: _extent(folder / name) for name in _output_names(kinds)},
    }
    with replacing(folder / RECEIPT_NAME) as draft:
        draft.write_text(json.dumps(receipt, indent=2) + "\n", newline="\n")


def finished_report(
    video: Path, folder: Path, settings: Settings, kinds: Collection[str]
) -> Report | None:
    """The report in `folder` if it holds `kinds`, whole, for this very video and `settings`."""
    try:
        receipt = json.loads((folder / RECEIPT_NAME).read_bytes())
        finished = (
            receipt["report"] == _sha256(folder / REPORT_NAME)
            and (report := read_report(folder)) is not None
            and _same_settings(report, settings)
            and receipt["input"].get("background") == _background_digest(settings)
            and all(receipt["outputs"][n] == _extent(folder / n) for n in _output_names(kinds))
            and _same_input(video, receipt["input"])
        )
    except (OSError, ValueError, LookupError, TypeError):
        return None
    return report if finished else None


def _same_settings(report: Report, settings: Settings) -> bool:
    """Release 0.1 had other defaults; what it finished with them stays finished."""
    earlier = report.settings
    for name, then in _FIRST_DEFAULTS.items() if report.version == "0.1.0" else ():
        now = getattr(Settings, name)
        if (getattr(earlier, name), getattr(settings, name)) == (then, now):
            earlier = replace(earlier, **{name: now})
    return result_key(earlier) == result_key(settings)


def _background_digest(settings: Settings) -> str | None:
    with suppress(OSError):  # the fit says what is wrong with it
        return _sha256(Path(settings.background)) if settings.background else None
    return None


def _same_input(video: Path, described: dict[str, Any]) -> bool:
    """The whole file is read only if its date has changed, as it does in a copy."""

    def same(name: str) -> bool:
        return bool(_over_files(video, _MEASURES[name]) == described[name])

    return same("sample") and (same("modified") or same("sha256"))


def _over_files(recording: Path, measure: Callable[[Path], object]) -> object:
    return list(map(measure, videos_in(recording))) if recording.is_dir() else measure(recording)


def _output_names(kinds: Collection[str]) -> list[str]:
    return [*output_names(kinds), THUMBNAIL_NAME]


def _extent(path: Path) -> dict[str, int]:
    if path.name == OUTPUT_NAMES["synopsis"] and not path.exists():  # the report says why
        return {"files": 0, "bytes": 0}
    if path.name not in OWN_FILES:
        return {"files": 1, "bytes": path.stat().st_size}
    with os.scandir(path) as entries:  # quicker than glob, and there can be a million
        sizes = [e.stat().st_size for e in entries if OWN_FILES[path.name].fullmatch(e.name)]
    return {"files": len(sizes), "bytes": sum(sizes)}


def _sha256(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


_MEASURES: dict[str, Callable[[Path], object]] = {
    "modified": lambda path: path.stat().st_mtime_ns,
    "sample": file_fingerprint,
    "sha256": _sha256,
}
