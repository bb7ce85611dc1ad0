"""Taking over what a run, a batch or a watch has found, so that nothing is computed again."""

import bisect
import csv
import json
from collections import Counter
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from bgmodel.errors import InputError
from bgmodel.exports import OBJECTS_NAME, OUTPUT_NAMES, REPORT_NAME, WATCH_NAME, clip_name
from bgmodel.exports.object_files import read_tracks
from bgmodel.exports.report import Report, first_pixel
from bgmodel.exports.table import number_in, read_csv
from bgmodel.progress import CancelToken
from bgmodel.review.document import Document
from bgmodel.review.visits import Visit, VisitLog
from bgmodel.sources import Source, open_source
from bgmodel.sources.fingerprint import file_fingerprint
from bgmodel.sources.joined import JoinedSource
from bgmodel.tracking import Event, pack_track, span_of
from bgmodel.tracking.track_finder import Found


def holds_report(folder: Path) -> bool:
    return any((folder / name).is_file() for name in (REPORT_NAME, WATCH_NAME))


def stamp_of(folder: Path) -> str:
    """Changes when a run replaces the results, but not if they are copied or a table is edited."""
    path = folder / REPORT_NAME
    return file_fingerprint(path) if path.exists() else ""


def has_changed(folder: Path, stamp: str) -> bool:
    if stamp.startswith("[["):  # review format 1 has the report's size and time, and the table's
        path = folder / REPORT_NAME
        return not path.exists() or json.loads(stamp)[0][0] != path.stat().st_size
    return stamp != stamp_of(folder)


def log_of_report(
    report: Report, folder: Path, key: str, source: Source, document: Document, cancel: CancelToken
) -> VisitLog:
    """The tracks, if the results have them, go into the document."""
    if report.events is None:
        return VisitLog()
    frames = range(report.first_frame, report.first_frame + report.frames)
    table = source.frame_index(frames.stop + 1, cancel)
    peaks = np.array(report.activity or [0], np.float32)
    slices = (table.times[frames.start : frames.stop] - report.start) / report.duration * len(peaks)
    log = VisitLog(key=key, complete=True, warnings=report.warnings)
    log = log.with_areas(frames.start, peaks.take((slices + 1e-6).astype(int), mode="clip"))
    visits = [Visit.of_event(event, key, source.size) for event in report.events]
    if "tracks" in report.exports and (path := folder / OUTPUT_NAMES["tracks"]).is_file():
        packed, looks = {}, _looks(folder)
        for track in read_tracks(path, table.times, source.size, first_pixel(report)):
            cancel.raise_if_cancelled()
            track = replace(track, **looks.get(str(track.identity), {}))
            edges = table.edges(range(track.first_frame, track.last_frame + 1))
            span = span_of(track, float(edges[-1]), 0.0)
            moves = tuple(_during(span, report.events))
            visits.append(Visit.of_track(Found(track, span, moves), key, source.size))
            packed[str(visits[-1].track)] = pack_track(track)
        document.update(packed)
    return replace(log, visits=tuple(visits))


def _looks(folder: Path) -> dict[str, dict[str, Any]]:
    """By object, what objects.csv says of it and tracks.txt does not."""
    with suppress(OSError, KeyError, ValueError, csv.Error):
        return {
            row["object"]: {
                "colour": row["colour"], "label": row["label"],
                "confidence": number_in(row["confidence"] or "0"),
            }
            for row in read_csv(folder / OBJECTS_NAME)
        }  # fmt: skip
    return {}


def _during(span: Event, events: Sequence[Event]) -> Iterator[Event]:
    """The parts of a track's time in view that lie in events. In between, it was at rest."""
    first = bisect.bisect_left(events, span.first_frame, key=lambda each: each.last_frame)
    for event in events[
        first : bisect.bisect(events, span.last_frame, key=lambda e: e.first_frame)
    ]:
        yield replace(
            span, start=max(span.start, event.start), end=min(span.end, event.end),
            first_frame=max(span.first_frame, event.first_frame),
            last_frame=min(span.last_frame, event.last_frame), part=event.part,
        )  # fmt: skip


def clips_as_footage(
    folder: Path, events: Sequence[tuple[int, Event]], key: str, cancel: CancelToken
) -> tuple[Source, VisitLog] | None:
    """For results whose footage is gone, or was a camera. `events` come with their numbers."""
    clips = list(_clips(folder, events, cancel))
    if not clips:
        return None
    source = JoinedSource([clip for *_, clip in clips], any_size=True)
    objects, visits, areas = _objects_by_event(folder), [], list[float]()
    for number, event, clip in clips:
        count = len(clip.frame_index(None, cancel).times)
        shown = len(areas), len(areas) + count - 1
        visit = replace(Visit.of_event(event, key, clip.size), number=number)
        visits.append(
            replace(visit, shown=shown, best=sum(shown) // 2, objects=objects[str(number)])
        )
        areas += [event.peak_area] * count
    note = "only the events' clips are shown, one after another"
    if len(clips) < len(events):
        note += f"; {len(events) - len(clips)} of the {len(events)} events have none"
    log = VisitLog(tuple(visits), key=key, complete=True, warnings=(note,))
    return source, log.with_areas(0, np.array(areas, np.float32))


def _clips(
    folder: Path, events: Sequence[tuple[int, Event]], cancel: CancelToken
) -> Iterator[tuple[int, Event, Source]]:
    for number, event in events:
        cancel.raise_if_cancelled()
        with suppress(InputError):
            yield number, event, open_source(folder / OUTPUT_NAMES["clips"] / clip_name(number))


def _objects_by_event(folder: Path) -> Counter[str]:
    with suppress(OSError, KeyError, ValueError, csv.Error):
        return Counter(row["event"] for row in read_csv(folder / OBJECTS_NAME))
    return Counter()
