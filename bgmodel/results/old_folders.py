"""Migrates the folder of a run or a watch from the releases whose results were only their tables.

This is the one place where exports are read back. A spreadsheet may have saved them anew.
"""

import bisect
import codecs
import csv
import json
import warnings
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from datetime import datetime, timedelta
from pathlib import Path
from typing import Any

import numpy as np

from bgmodel.errors import InputError
from bgmodel.exports import OBJECTS_NAME, OUTPUT_NAMES
from bgmodel.exports.report import Report
from bgmodel.exports.table import unescaped
from bgmodel.imaging import Array, Size
from bgmodel.keys import mask_key
from bgmodel.results.findings import Findings
from bgmodel.results.marks import KEPT, Marks
from bgmodel.results.objects import RESULTS, event_entry, object_entry, stored
from bgmodel.results.watch_state import WatchState
from bgmodel.sources import open_source
from bgmodel.sources.clocks import date_text
from bgmodel.store import Store
from bgmodel.tracking import Event, Track, TrackedObject, span_of
from bgmodel.tracking.tracks import bounds

Row = dict[str, str]
_JOURNAL, _KEPT = ".bgmodel-events", ".bgmodel-kept"  # of a watch of format 2


def import_run(store: Store, folder: Path, report: Report) -> None:
    if report.events is None:
        return
    key, frames = mask_key(report.settings), range(report.first_frame + report.frames + 1)
    ends = report.start, report.start + report.duration
    whole = Event(*ends, report.first_frame, frames[-2], 0, (0, 0, 0, 0))
    objects = []
    if "tracks" in report.exports:
        size, origin = report.size, int(report.format_version > 2)
        objects = stored(store, _objects(folder, report.events, [whole], lambda _: size, origin))
    peaks = np.array(report.activity or [0])
    slices = np.arange(report.frames) * len(peaks) // report.frames
    Findings(
        tuple(replace(each, found_under=key) for each in objects), report.events, key=key,
        complete=True, start=report.settings.start, end=report.settings.end,
        warnings=report.warnings,
    ).with_areas(report.first_frame, peaks[slices]).write(store, RESULTS)  # fmt: skip


def import_watch(store: Store, folder: Path, watch: WatchState) -> None:
    events, sizes = dict(_events(folder, watch)), dict[str, Size | None]()

    def size_of(row: Row) -> Size:
        """That of its clip, since the watch may have moved to another stream."""
        files = [event.file for event in events.values() if event.file][-1:]
        own = events.get(int(row.get("event") or 0))
        for file in filter(None, [own.file if own else None, *files * (watch.size is None)]):
            with suppress(InputError):
                sizes[file] = sizes.get(file) or open_source(folder / file).size
            if size := sizes.get(file):
                return size
        return watch.size or (0, 0)

    entries: dict[str, object] = {RESULTS: None}
    for number, event in events.items():
        entries |= event_entry(RESULTS, number, event)
    in_order = sorted(events.values(), key=lambda each: each.first_frame)
    for each in stored(store, _objects(folder, in_order, [], size_of, 1)):
        entries |= object_entry(RESULTS, each.number, each)
    with suppress(OSError, ValueError):
        kept = set(json.loads((folder / _KEPT).read_bytes())) - Marks.read(store).wanted_files
        entries[f"{KEPT}earlier release"] = sorted(kept)
    store.update(entries)


def read_csv(path: Path) -> Iterator[Row]:
    """Yield the rows by column name. The separator may be a comma, a semicolon or a tab."""
    with path.open("rb") as start:
        wide = start.read(2) in (codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)
    encoding = "utf-16" if wide else "utf-8-sig"
    with path.open(encoding=encoding, errors="replace", newline="") as file:
        header = file.readline()
        separator = max(",;\t", key=header.count)
        names = [name.strip() for name in next(csv.reader([header], delimiter=separator), [])]
        for row in csv.reader(file, delimiter=separator):
            if any(cell.strip() for cell in row):
                yield dict(zip(names, map(unescaped, row), strict=False))


def _events(folder: Path, watch: WatchState) -> Iterator[tuple[int, Event]]:
    """Those of the table, and then those of the journal, which no spreadsheet has touched."""
    for row in _rows(folder / OUTPUT_NAMES["events"]):
        with suppress(ValueError, KeyError):
            x, y, width, height = (int(row[name]) for name in ("x", "y", "width", "height"))
            event = _span(row)
            date = _date(row) or watch.began + timedelta(seconds=event.start)
            yield int(row["event"]), replace(
                event, peak_area=_number(row["peak_area"]), box=(x, y, width, height),
                file=row["file"] or None, file_time=_number(row["file_time"] or "0"),
                date_time=date_text(date), change=row.get("change", ""),
            )  # fmt: skip
    with suppress(FileNotFoundError), (folder / _JOURNAL).open("rb") as file:
        for line in file:
            with suppress(ValueError, TypeError, LookupError):  # a power cut has cut it short
                yield json.loads(line)["number"], Event.from_json(json.loads(line)["event"])


def _objects(
    folder: Path, events: Sequence[Event], spans: list[Event], size_of: Any, origin: int
) -> Iterator[TrackedObject]:
    """Frames are taken to be evenly spaced between the ends of events, objects and `spans`."""
    rows: dict[int, Row] = {}
    for row in _rows(folder / OBJECTS_NAME):
        with suppress(ValueError, KeyError):
            spans.append(_span(row))
            rows[int(row["object"])] = row
    known = [(s.first_frame, s.start, s.last_frame + 1, s.end) for s in (*spans, *events)]
    clock = np.array(sorted(dict(np.reshape(known, (-1, 2)).tolist()).items())).T
    for lines in _tracks(folder / OUTPUT_NAMES["tracks"]) if known else ():
        number, first, boxes = int(lines[0, 1]), int(lines[0, 0]) - 1, lines[:, 2:6]
        row, edges = rows.get(number, {}), np.interp(first + np.arange(len(lines) + 1), *clock)
        boxes, size = boxes - (origin, origin, 0, 0), size_of(row)
        size = size if all(size) else tuple(np.ceil((boxes[:, :2] + boxes[:, 2:]).max(axis=0)))
        track = Track(
            number, first, edges[:-1], boxes, lines[:, 6] == 1, bounds(boxes, (0, 0), size)
        )
        span = span_of(track, float(edges[-1]), 0.0)
        found = TrackedObject.of(track, span, list(_during(span, events)), size)
        yield replace(found, **_described(row, span, events))


def _described(row: Row, span: Event, events: Sequence[Event]) -> dict[str, Any]:
    """What objects.csv says and tracks.txt does not. A date that is unreadable is its event's."""
    values: dict[str, Any] = {n: row[n] for n in ("heading", "colour", "label", "file") if n in row}
    for name, kind in (
        ("path_length", float),
        ("speed", float),
        ("confidence", float),
        ("event", int),
    ):
        with suppress(ValueError, KeyError):
            values[name] = kind(_number(row[name]))
    place = bisect.bisect(events, span.last_frame, key=lambda each: each.first_frame)
    near, date = events[max(place - 1, 0)] if events else span, _date(row)
    if near.date_time and not date:
        date = datetime.fromisoformat(near.date_time) + timedelta(seconds=span.start - near.start)
    return values | {"date": date}


def _during(span: Event, events: Sequence[Event]) -> Iterator[Event]:
    """The parts of a track's time in view that lie in events. In between, it was at rest."""
    first = bisect.bisect_left(events, span.first_frame, key=lambda each: each.last_frame)
    stop = bisect.bisect(events, span.last_frame, key=lambda each: each.first_frame)
    for event in events[first:stop]:
        yield replace(
            span, start=max(span.start, event.start), end=min(span.end, event.end),
            first_frame=max(span.first_frame, event.first_frame),
            last_frame=min(span.last_frame, event.last_frame), part=event.part,
        )  # fmt: skip


def _tracks(path: Path) -> list[Array]:
    """The lines of each run of frames. An object that a reviewer joined can have several."""
    try:
        with path.open(encoding="utf-8-sig") as file, warnings.catch_warnings(action="ignore"):
            # A power cut may have cut a line short.
            whole = (line for line in file if line.count(",") == 9)
            lines = np.loadtxt(whole, delimiter=",", ndmin=2).reshape(-1, 10)
    except FileNotFoundError:
        return []
    except (OSError, ValueError):
        raise InputError(f"{path}: is not as bgmodel wrote it; move it away") from None
    lines = lines[np.lexsort((lines[:, 0], lines[:, 1]))]
    breaks = (np.diff(lines[:, 1]) != 0) | (np.diff(lines[:, 0]) != 1)
    return np.split(lines, 1 + np.flatnonzero(breaks)) if len(lines) else []


def _rows(path: Path) -> Iterator[Row]:
    with suppress(OSError, csv.Error, UnicodeError):
        yield from read_csv(path)


def _span(row: Row) -> Event:
    frames = int(row["first_frame"]) - 1, int(row["last_frame"]) - 1
    return Event(_number(row["start"]), _number(row["end"]), *frames, 0, (0, 0, 0, 0))


def _date(row: Row) -> datetime | None:
    with suppress(ValueError):
        return datetime.fromisoformat(row.get("date_time", ""))
    return None


def _number(cell: str) -> float:
    """With a decimal point or a decimal comma."""
    return float(cell.replace(",", "."))
