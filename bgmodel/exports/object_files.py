"""What is written about objects: their tracks, their table and their crossings."""

from collections.abc import Iterable, Iterator
from dataclasses import replace
from pathlib import Path

import numpy as np

from bgmodel.exports.table import write_csv
from bgmodel.sources.clocks import date_text
from bgmodel.tracking import Crossing, ObjectTable, Track, TrackedObject

OBJECT_COLUMNS = (
    "object", "event", "start", "end", "duration", "first_frame", "last_frame", "width", "height",
    "path_length", "speed", "date_time", "file", "heading", "colour", "label", "confidence",
)  # fmt: skip
CROSSING_COLUMNS = ("time", "line", "direction", "object", "label", "added")


def write_tracks(path: Path, table: ObjectTable) -> None:
    with path.open("w", encoding="ascii", newline="\n") as file:
        for pieces in table.by_number.values():
            for track in _merged(each.track for each in pieces):
                file.writelines(track_lines(track))


def _merged(tracks: Iterable[Track]) -> list[Track]:
    """The tracks of one object, in order, with one box around those that share a frame."""
    merged: list[Track] = []
    for track in tracks:
        if not merged or (last := merged[-1]).last_frame < track.first_frame:
            merged.append(track)
            continue
        start = track.first_frame - last.first_frame
        extra = slice(len(last.times) - start, None)
        times, boxes, seen = (
            np.concatenate([getattr(last, name), getattr(track, name)[extra]])
            for name in ("times", "boxes", "seen")
        )
        own = boxes[start : start + len(track.times)]
        ends = np.maximum(own[:, :2] + own[:, 2:], track.boxes[:, :2] + track.boxes[:, 2:])
        own[:, :2] = np.minimum(own[:, :2], track.boxes[:, :2])
        own[:, 2:] = ends - own[:, :2]
        merged[-1] = replace(last, times=times, boxes=boxes, seen=seen, _poses=None)
    return merged


def track_lines(track: Track) -> Iterator[str]:
    """In MOTChallenge's format, which counts pixels from 1. An estimate's confidence is a half."""
    rows = zip(np.add(track.boxes, (1, 1, 0, 0)).tolist(), track.seen.tolist(), strict=True)
    for frame, (box, seen) in enumerate(rows, track.first_frame + 1):
        sides = ",".join(f"{each:.1f}" for each in box)
        yield f"{frame},{track.identity},{sides},{1 if seen else 0.5},-1,-1,-1\n"


def write_object_table(path: Path, table: ObjectTable) -> None:
    write_csv(path, OBJECT_COLUMNS, map(object_row, table.whole))


def object_row(each: TrackedObject) -> list[object]:
    span = each.span
    return [
        each.number,
        each.event,
        *(f"{time:.3f}" for time in (span.start, span.end, span.end - span.start)),
        span.first_frame + 1,
        span.last_frame + 1,
        *(f"{pixels:.1f}" for pixels in (*each.size, each.path_length, each.speed)),
        date_text(each.date),
        each.file,
        each.heading,
        each.colour,
        each.label,
        f"{each.confidence:.2f}" if each.label else None,
    ]


def write_crossings(path: Path, crossings: Iterable[Crossing]) -> None:
    write_csv(path, CROSSING_COLUMNS, map(crossing_row, crossings))


def crossing_row(crossing: Crossing) -> list[object]:
    time, line, direction, identity, label = crossing
    return [f"{time:.3f}", line, direction, identity or None, label, None if identity else "yes"]
