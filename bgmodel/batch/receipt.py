"""The receipt in a video's result folder, which tells a later batch that it can be skipped.

It is published with the results, and lists what they were made from and what they consisted of.
"""

import hashlib
import json
import os
import shutil
from collections.abc import Callable, Collection
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import Any

from bgmodel.batch.layout import THUMBNAIL_NAME
from bgmodel.engine.earlier_results import still_true
from bgmodel.exports import OUTPUT_NAMES, RECEIPT_NAME, REPORT_NAME, output_names
from bgmodel.exports.folder import OWN_FILES
from bgmodel.exports.report import Report, read_report
from bgmodel.files import replacing, unused
from bgmodel.keys import result_key
from bgmodel.settings import Settings
from bgmodel.sources import videos_in
from bgmodel.sources.fingerprint import file_fingerprint

_TABLE_SUFFIXES = ".csv", ".txt"
_UNREADABLE = OSError, ValueError, LookupError, TypeError, AttributeError
_FIRST_DEFAULTS = {"min_size": 0.01, "min_event": 0.2}


def describe_input(video: Path, settings: Settings) -> dict[str, Any]:
    """Taken before the work, so that a file still being recorded is done again next time."""
    return {
        **{name: _over_files(video, measure) for name, measure in _MEASURES.items()},
        "background": _background_digest(settings),
    }


def write_receipt(
    new: Path, folder: Path, described: dict[str, Any], kinds: Collection[str]
) -> None:
    """Write it in `new`, whose `kinds` are to join the results in `folder`."""
    earlier, names = _read(folder), [*output_names(kinds), THUMBNAIL_NAME]
    tables = {name: _sha256(new / name) for name in names if name.endswith(_TABLE_SUFFIXES)}
    outputs = earlier.get("outputs", {}) if _is_for(earlier, described) else {}
    receipt = {
        "input": described,
        "report": _sha256(new / REPORT_NAME),
        "outputs": outputs | {name: _extent(new / name) for name in names},
        "tables": earlier.get("tables", {}) | tables,
    }
    with replacing(new / RECEIPT_NAME) as draft:
        draft.write_text(json.dumps(receipt, indent=2) + "\n", newline="\n")


def finished_report(
    video: Path, folder: Path, settings: Settings, kinds: Collection[str]
) -> Report | None:
    """The report in `folder` if it holds `kinds`, whole, for this very video and `settings`."""
    report, whole = _whole_kinds(video, folder, settings)
    finished = report and _same_settings(report, settings) and whole.issuperset(kinds)
    return report if finished and _is_whole(folder / THUMBNAIL_NAME, _read(folder)) else None


def missing_kinds(
    video: Path, folder: Path, settings: Settings, kinds: Collection[str]
) -> list[str]:
    """Those of `kinds` that `folder` does not hold just as a run would now write them."""
    report, whole = _whole_kinds(video, folder, settings)
    valid = [k for k in whole if report and still_true(k, report, report.fingerprint, settings)]
    return [kind for kind in kinds if kind not in valid]


def keep_edited_tables(new: Path, folder: Path) -> list[str]:
    """Copy the edited tables of `folder` that those in `new` would replace. Return warnings."""
    receipt, warnings = _read(folder), []
    for name in sorted(each.name for each in new.iterdir() if each.suffix in _TABLE_SUFFIXES):
        with suppress(FileNotFoundError):
            old, written = folder / name, receipt.get("tables", {}).get(name)
            # A receipt of an earlier release has only the size.
            if not written and _extent(old) == receipt.get("outputs", {}).get(name):
                continue
            if old.stat().st_size and _sha256(old) not in (written, _sha256(new / name)):
                copy = unused(folder / f"{old.stem}-edited", old.suffix).name
                shutil.copyfile(old, new / copy)
                warnings.append(f"{name} had been edited, and is kept as {copy}")
    return warnings


def _read(folder: Path) -> dict[str, Any]:
    with suppress(*_UNREADABLE):
        receipt = json.loads((folder / RECEIPT_NAME).read_bytes())
        return {**receipt, **{n: dict(receipt.get(n, {})) for n in ("input", "outputs", "tables")}}
    return {}


def _is_for(receipt: dict[str, Any], described: dict[str, Any]) -> bool:
    return all(receipt.get("input", {}).get(n) == described[n] for n in ("sha256", "background"))


def _whole_kinds(video: Path, folder: Path, settings: Settings) -> tuple[Report | None, set[str]]:
    """The report in `folder`, and its kinds that are whole, if it was made from this very video."""
    with suppress(*_UNREADABLE):
        receipt = _read(folder)
        if (
            receipt["report"] == _sha256(folder / REPORT_NAME)
            and (report := read_report(folder))
            and receipt["input"].get("background") == _background_digest(settings)
            and _same_input(video, receipt["input"])
        ):
            names = {kind: output_names([kind]) for kind in report.exports}
            return report, {
                k for k in names if all(_is_whole(folder / n, receipt) for n in names[k])
            }
    return None, set()


def _is_whole(path: Path, receipt: dict[str, Any]) -> bool:
    """A table of another size has been edited, and is its owner's to keep."""
    with suppress(*_UNREADABLE):
        written, now = receipt["outputs"][path.name], _extent(path)
        return now == written or (path.suffix in _TABLE_SUFFIXES and now["bytes"] > 0)
    return False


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
