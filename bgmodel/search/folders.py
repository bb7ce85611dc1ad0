"""Searching the result folders of runs, batches and watches. The footage is not needed."""

import csv
import os
import warnings
from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from dataclasses import dataclass, field
from datetime import datetime, timedelta
from pathlib import Path

import numpy as np
from natsort import natsorted

from bgmodel.errors import InputError
from bgmodel.exports import OBJECTS_NAME, OUTPUT_NAMES, REPORT_NAME, WATCH_NAME, thumbnail_name
from bgmodel.exports.report import first_pixel, read_report
from bgmodel.exports.table import number_in, read_csv
from bgmodel.exports.watch_folder import DAY_PREFIX, frame_size_of, read_watch_as_input
from bgmodel.imaging import Array, Size
from bgmodel.search.query import Described, ObjectTable, Query, outline_path, timestamp
from bgmodel.sources.clocks import date_text
from bgmodel.text import counted

_NO_PATH = np.empty((6, 0), np.float32)


@dataclass(frozen=True)
class Match:
    """An object that `find` has found.

    Attributes:
        folder, object: the results that hold it, and its number there.
        start, end: seconds of footage; with an area, those of its stay in the area.
        date_time: that of `start`, in ISO 8601; None if it is unknown.
        file, heading, colour, label: as in objects.csv; "" where that is empty.
        thumbnail: its picture, if the results have one.
    """

    folder: Path
    object: int
    start: float
    end: float
    date_time: str | None
    file: str
    heading: str
    colour: str
    label: str
    thumbnail: Path | None
    _row: dict[str, str] = field(repr=False, compare=False)


def search_folders(
    folders: Iterable[Path], query: Query, on_warning: Callable[[str], None]
) -> list[Match]:
    """In the order of the clock, if every match has a date; else folder by folder."""
    places = {os.path.realpath(p): p for each in folders for p in _results_in(each, on_warning)}
    matches, unknown = list[Match](), 0
    for folder in places.values():
        rows, table = _read(folder, query, on_warning)
        hits = table.search(query)
        if any(each.label for each in table.objects):  # or `_read` has said that there are none
            unknown += hits.unknown
        for place, start, end in zip(*(each.tolist() for each in hits[:3]), strict=True):  # type: ignore[attr-defined]
            matches.append(_match(folder, rows[place], table.objects[place], start, end))
    if unknown:
        on_warning(f"the label hides {counted(unknown, 'object')} of unknown kind")
    if all(each.date_time for each in matches):
        matches.sort(key=lambda each: timestamp(datetime.fromisoformat(each.date_time or "")))
    return matches


def table_row(match: Match) -> dict[str, object]:
    """Its row of objects.csv, with the times of the match."""
    times = {"start": match.start, "end": match.end, "duration": match.end - match.start}
    own = {"folder": match.folder, "date_time": match.date_time, "thumbnail": match.thumbnail}
    return {**match._row, **{name: f"{time:.3f}" for name, time in times.items()}, **own}


def _results_in(root: Path, on_warning: Callable[[str], None]) -> list[Path]:
    if not os.path.isdir(root):  # noqa: PTH112 (never raises)
        raise InputError(f"{root}: no such folder")
    found, without = [], 0
    for parent, folders, files in os.walk(
        root, onerror=lambda error: on_warning(f"{error.filename}: {error.strerror}")
    ):
        folders[:] = natsorted(name for name in folders if not name.startswith("."))
        if not {REPORT_NAME, WATCH_NAME}.isdisjoint(files):
            folders[:] = [name for name in folders if name not in OUTPUT_NAMES.values()]
            if WATCH_NAME in files:
                folders[:] = [name for name in folders if not name.startswith(DAY_PREFIX)]
            if OBJECTS_NAME in files:
                found.append(Path(parent))
            else:
                without += 1
    if not found:
        raise InputError(f"{root}: holds no results with tracks; make them with --export tracks")
    if without:
        on_warning(f"{root}: {counted(without, 'result folder')} without tracks skipped")
    return found


def _read(
    folder: Path, query: Query, on_warning: Callable[[str], None]
) -> tuple[list[dict[str, str]], ObjectTable]:
    size, origin = _frame_of(folder)
    path = folder / OBJECTS_NAME
    try:
        listed = list(read_csv(path))
    except (OSError, csv.Error, UnicodeError) as error:
        raise InputError(f"{path}: cannot be read: {getattr(error, 'strerror', error)}") from None
    if listed and size is None and (query.area or query.min_size or query.max_size is not None):
        raise InputError(f"{folder}: does not say how large its frames are; watch into it again")
    boxes = _boxes(folder / OUTPUT_NAMES["tracks"], origin) if query.area and listed else {}
    rows, objects = [], []
    for row in listed:
        with suppress(ValueError, KeyError):
            objects.append(_described(row, boxes.get(int(row["object"])), size or (1, 1)))
            rows.append(row)
    if len(rows) < len(listed):
        if not rows:
            raise InputError(f"{path}: is not as bgmodel wrote it; export the tracks again")
        on_warning(f"{path}: {counted(len(listed) - len(rows), 'row')} unreadable, and skipped")
    table = ObjectTable(objects)
    lacking = {
        "date": table.undated if query.needs_dates else 0,
        "path": sum(each.path is _NO_PATH for each in objects) if query.area else 0,
        # Every object of this release has a colour, and one without has no heading either.
        "colour or heading": sum(not o.colour for o in objects)
        * bool(query.colours + query.headings),
        "label": sum(not each.label for each in objects) if query.labels else 0,
    }
    for what, count in lacking.items():
        if count:
            advice = {"date": " with --recorded", "label": " with --labels"}.get(what, "")
            on_warning(
                f"{folder}: {counted(count, 'object')} cannot match, for want of a {what};"
                f" make the results again{advice}"
            )
    return rows, table


def _frame_of(folder: Path) -> tuple[Size | None, int]:
    """Its frames' size, and the number from which its tracks count pixels."""
    if report := read_report(folder):
        return (report.width, report.height), first_pixel(report)
    if (watch := read_watch_as_input(folder)) is None:
        raise InputError(f"{folder / REPORT_NAME}: the file is damaged, or is not a bgmodel report")
    return watch.size or frame_size_of(folder), 1


def _boxes(path: Path, origin: int) -> dict[int, Array]:
    """By object: rows of frame, x, y, width and height."""
    try:
        with path.open(encoding="utf-8-sig") as file, warnings.catch_warnings(action="ignore"):
            # A watch may be writing the last line, and a power cut may have cut one short.
            lines: Iterator[str] = (line for line in file if line.count(",") == 9)
            rows = np.loadtxt(lines, delimiter=",", usecols=(1, 0, 2, 3, 4, 5), ndmin=2)
    except OSError as error:
        raise InputError(f"{path}: cannot be read: {error.strerror}") from None
    except ValueError:
        raise InputError(f"{path}: is not as bgmodel wrote it; export the tracks again") from None
    rows = rows[np.lexsort((rows[:, 1], rows[:, 0]))] - (0, 0, origin, origin, 0, 0)
    groups = np.split(rows, 1 + np.flatnonzero(np.diff(rows[:, 0])))
    return {int(each[0, 0]): each[:, 1:] for each in groups if len(each)}


def _described(row: dict[str, str], boxes: Array | None, size: Size) -> Described:
    start, end, width, height = (number_in(row[n]) for n in ("start", "end", "width", "height"))
    date, path = None, _NO_PATH
    with suppress(ValueError):
        date = datetime.fromisoformat(row.get("date_time", ""))
    if boxes is not None:  # the frames are taken to be evenly spaced
        step = (end - start) / (boxes[-1, 0] - boxes[0, 0] + 1)
        times = step * (boxes[:, 0] - boxes[0, 0])
        path = outline_path(times, times + step, boxes[:, 1:], size)
    heading, colour, label = (row.get(name, "") for name in ("heading", "colour", "label"))
    share = 100 * width * height / (size[0] * size[1])
    return Described(start, end, date, heading, colour, label, share, path)


def _match(folder: Path, row: dict[str, str], own: Described, start: float, end: float) -> Match:
    number = int(row["object"])
    thumbnail = folder / OUTPUT_NAMES["thumbnails"] / thumbnail_name(number)
    date = own.date and own.date + timedelta(seconds=round(start - own.start, 3))
    return Match(
        folder, number, round(start, 3), round(end, 3), date_text(date), row.get("file", ""),
        own.heading, own.colour, own.label, thumbnail if thumbnail.is_file() else None, row,
    )  # fmt: skip
