"""Searching the result folders of runs, batches and watches. The footage is not needed."""

import os
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, field
from datetime import datetime
from functools import cache
from pathlib import Path
from typing import Any

from natsort import natsorted

from bgmodel.errors import InputError
from bgmodel.exports import DAY_PREFIX, OBJECTS_NAME, OUTPUT_NAMES, WATCH_NAME, thumbnail_name
from bgmodel.exports.batch_marker import is_batch_folder, listed_folders
from bgmodel.exports.object_files import OBJECT_COLUMNS, object_row
from bgmodel.exports.report import Report
from bgmodel.results.corrections import corrections, labelled, labels_entry
from bgmodel.results.folder import holds_results, read_origin, read_results, reviewed_settings
from bgmodel.results.marks import Marks
from bgmodel.results.objects import RESULTS, read_objects
from bgmodel.results.watch_state import WatchState
from bgmodel.search.query import Hit, Query, SearchIndex, timestamp
from bgmodel.sources.clocks import date_text
from bgmodel.text import counted
from bgmodel.tracking import ObjectTable

Origin = Report | WatchState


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
    _row: dict[str, Any] = field(repr=False, compare=False)


def search_folders(
    folders: Iterable[Path], query: Query, on_warning: Callable[[str], None]
) -> list[Match]:
    """In the order of the clock, if every match has a date; else folder by folder."""
    found = (each for root in folders for each in _results_in(root, on_warning).items())
    matches, unknown = list[Match](), 0
    for folder, origin in {os.path.realpath(each[0]): each for each in found}.values():
        sized = origin.size or any(
            folder.glob(f"{OUTPUT_NAMES['clips']}/*")
        )  # as in watch format 1
        if not sized and (query.area or query.min_size or query.max_size is not None):
            raise InputError(
                f"{folder}: does not say how large its frames are; watch into it again"
            )
        with read_results(folder, origin) as store:
            labels = store.json(labels_entry(reviewed_settings(store, origin.settings)), {})
            table = labelled(ObjectTable(read_objects(store, RESULTS)), labels)
            table = table.changed(corrections(table, Marks.read(store).objects, labels=True))
            hits = (index := SearchIndex(table)).search(query)
        for lack in _lacks(index, query):
            on_warning(f"{folder}: {lack}")
        if any(each.label for each in table):  # or `_lacks` has said that there are none
            unknown += hits.unknown
        matches += (_match(folder, hit) for hit in hits)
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


def _results_in(root: Path, on_warning: Callable[[str], None]) -> dict[Path, Origin]:
    if not os.path.isdir(root):  # noqa: PTH112 (never raises)
        raise InputError(f"{root}: no such folder")
    found, without = dict[Path, Origin](), 0
    for parent, folders, files in os.walk(
        root, onerror=lambda error: on_warning(f"{error.filename}: {error.strerror}")
    ):
        folders[:] = natsorted(name for name in folders if not name.startswith("."))
        if holds_results(folder := Path(parent)):
            folders[:] = [name for name in folders if name not in OUTPUT_NAMES.values()]
            if WATCH_NAME in files:
                folders[:] = [name for name in folders if not name.startswith(DAY_PREFIX)]
            if _has_objects(folder, origin := read_origin(folder)):
                found[folder] = origin
            else:
                without += 1
    if not found:
        raise InputError(f"{root}: holds no results with tracks; make them with --export tracks")
    if without:
        on_warning(f"{root}: {counted(without, 'result folder')} without tracks skipped")
    return _without_renamed(found)


def _has_objects(folder: Path, origin: Origin) -> bool:
    """A watch stores them only if it exports tracks, and so did the runs of earlier releases."""
    if isinstance(origin, Report):
        return "tracks" in origin.exports or (
            origin.format_version > 3 and origin.events is not None
        )
    with read_results(folder, origin) as store:
        return (folder / OBJECTS_NAME).exists() or bool(store.names(f"{RESULTS}/object/"))


def _without_renamed(found: dict[Path, Origin]) -> dict[Path, Origin]:
    """A batch keeps the results of a video that is gone, even if it has only been renamed."""
    listed, gone, there = cache(listed_folders), dict[Path, object](), set[object]()
    for folder, report in found.items():
        batch = next(filter(is_batch_folder, folder.parents), None)
        if batch and isinstance(report, Report):
            paths = listed(batch)
            if all(map(os.path.exists, report.files or [""])) if paths is None else folder in paths:
                there.add((batch, report.fingerprint))
            else:
                gone[folder] = batch, report.fingerprint
    return {folder: each for folder, each in found.items() if gone.get(folder) not in there}


def _lacks(index: SearchIndex, query: Query) -> Iterator[str]:
    for what, count, advice in (
        ("date", index.undated * query.needs_dates, " with --recorded"),
        ("colour", sum(not o.colour for o in index.objects) * bool(query.colours), ""),
        ("label", sum(not o.label for o in index.objects) * bool(query.labels), " with --labels"),
    ):
        if count:
            objects = counted(count, "object")
            yield f"{objects} cannot match, for want of a {what}; make the results again{advice}"


def _match(folder: Path, hit: Hit) -> Match:
    own = hit.object
    thumbnail = folder / OUTPUT_NAMES["thumbnails"] / thumbnail_name(own.number)
    return Match(
        folder, own.number, round(hit.start, 3), round(hit.end, 3), date_text(hit.date),
        own.file or "", own.heading, own.colour, own.label,
        thumbnail if thumbnail.is_file() else None,
        dict(zip(OBJECT_COLUMNS, object_row(own), strict=True)),
    )  # fmt: skip
