"""Reads and writes report.json, which records a run's input, settings and results."""

import json
from dataclasses import asdict, dataclass, field, fields, replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

from bgmodel.errors import refuse_newer_format
from bgmodel.exports import KINDS, REPORT_NAME, parse_kinds
from bgmodel.settings import Settings, settings_from_table

if TYPE_CHECKING:
    from bgmodel.tracking import Event

# 2 added crossings, unplaced and files. 3 added an event's change and part, and counts the boxes in
# tracks.txt from 1. Each also added what the settings format of that number did. 4 added outdated,
# fits, set_aside and the store.
FORMAT_VERSION = 4
_LARGEST_BYTES = 256 * 2**20  # about a million events


@dataclass(frozen=True, kw_only=True)
class Report:
    """Describes a finished run. report.json holds the same, with frames counted from 1.

    Attributes:
        version: of the program.
        input, fingerprint: the input's name, and an identity that survives renaming and copying.
        frames, first_frame: how many frames were separated, and the index of the first, from 0.
        width, height: of the upright input, and of the masks.
        start, duration: of those frames, in seconds.
        warnings: what the user should know about the input or the fit.
        damaged: part of the input could not be read; `warnings` says which.
        exports: the kinds of result in the folder.
        timings: seconds taken by "fit" and "export", and in "total".
        events: None if no export needed masks.
        activity: the largest share of the frame that moved in each of up to 500 equal slices of
            `duration`; None likewise.
        crossings: for each line's name, how many objects crossed in each direction; None likewise.
        unplaced: the first and last index of each run of frames that a moving camera's model
            could not place, and whose masks are empty; None likewise.
        set_aside: how many things in the masks were taken for no objects, by the reason:
            "weather", "scenery" or "part"; None likewise.
        outdated: the kinds that a batch has left in the folder from other settings or footage.
        fits: for each segment, its "start", "end", "rank", "iterations", "converged", "blocks" and
            "seconds".
        files: the absolute path of each of the input's files, by which the window finds them.
        format_version: of the result folder.
    """

    version: str
    input: str
    fingerprint: str
    frames: int
    first_frame: int
    width: int
    height: int
    start: float
    duration: float
    warnings: tuple[str, ...]
    damaged: bool
    exports: tuple[str, ...]
    settings: Settings
    timings: dict[str, float]
    events: tuple["Event", ...] | None = field(repr=False)
    activity: tuple[float, ...] | None = field(repr=False)
    crossings: dict[str, dict[str, int]] | None = None
    unplaced: tuple[tuple[int, int], ...] | None = field(default=None, repr=False)
    set_aside: dict[str, int] | None = None
    outdated: tuple[str, ...] = ()
    fits: tuple[dict[str, Any], ...] = field(default=(), compare=False, repr=False)
    files: tuple[str, ...] = field(default=(), compare=False, repr=False)
    format_version: int = field(default=FORMAT_VERSION, compare=False, repr=False)

    @property
    def size(self) -> tuple[int, int]:
        return self.width, self.height

    @property
    def present(self) -> tuple[str, ...]:
        """Every kind in the folder, outdated or not."""
        return self.exports + self.outdated


def write_report(report: Report, folder: Path) -> None:
    table = {"format_version": FORMAT_VERSION, **asdict(_frames_shifted(report, +1))}
    # ASCII reads correctly in any default encoding, and escapes any file name.
    (folder / REPORT_NAME).write_text(json.dumps(table, indent=2) + "\n", "ascii", newline="\n")


def read_report(folder: Path) -> Report | None:
    """Return the report in `folder`, or None if report.json is missing or is not a report."""
    path = folder / REPORT_NAME
    try:
        if not path.is_file() or path.stat().st_size > _LARGEST_BYTES:
            return None
        table = json.loads(path.read_bytes())
        refuse_newer_format(path, "report", table["format_version"], FORMAT_VERSION)
        return _frames_shifted(_from_table(table), -1)
    except (OSError, ValueError, LookupError, TypeError, AttributeError, RecursionError):
        return None


def _from_table(table: dict[str, Any]) -> Report:
    from bgmodel.tracking import Event  # here, so that workers start before NumPy loads

    values = {each.name: _frozen(table[each.name]) for each in fields(Report) if each.name in table}
    values["settings"] = settings_from_table(table["settings"])
    values["exports"] = parse_kinds(table["exports"])
    values["outdated"] = tuple(kind for kind in KINDS if kind in table.get("outdated", ()))
    if table["events"] is not None:
        values["events"] = tuple(map(Event.from_json, table["events"]))
    return Report(**values)


def _frozen(value: Any) -> Any:
    return tuple(value) if isinstance(value, list) else value


def _frames_shifted(report: Report, by: int) -> Report:
    events = report.events and tuple(
        replace(event, first_frame=event.first_frame + by, last_frame=event.last_frame + by)
        for event in report.events
    )
    unplaced = report.unplaced and tuple((first + by, last + by) for first, last in report.unplaced)
    return replace(report, first_frame=report.first_frame + by, events=events, unplaced=unplaced)
