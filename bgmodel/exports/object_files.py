"""What is written about objects: their tracks, their table and their crossings."""

import bisect
import itertools
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import replace
from functools import reduce
from pathlib import Path

import numpy as np

from bgmodel.errors import InputError
from bgmodel.exports.table import write_csv
from bgmodel.imaging import Array, Size
from bgmodel.tracking import Crossing, Event, Track, TrackStore
from bgmodel.tracking.events import merge
from bgmodel.tracking.tracks import bounds

OBJECT_COLUMNS = (
    "object", "event", "start", "end", "duration", "first_frame", "last_frame", "width", "height",
    "path_length", "speed", "date_time", "file", "heading", "colour", "label", "confidence",
)  # fmt: skip
CROSSING_COLUMNS = ("time", "line", "direction", "object", "label", "added")


def write_tracks(path: Path, track_store: TrackStore) -> None:
    with path.open("w", encoding="ascii", newline="\n") as file:
        for places in track_store.objects():
            for track in _merged(map(track_store.track, places)):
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


def read_tracks(path: Path, times: Array, size: Size, origin: int = 1) -> Iterator[Track]:
    """What `write_tracks` wrote, with pixels counted from `origin`. `times` are all frames'."""
    try:
        with path.open(encoding="ascii") as file:
            for identity, lines in itertools.groupby(file, lambda line: line.split(",")[1]):
                whole = np.loadtxt(list(lines), delimiter=",", ndmin=2)
                # An object that a reviewer has joined from two can be away in between.
                for rows in np.split(whole, 1 + np.flatnonzero(np.diff(whole[:, 0]) > 1)):
                    frames, seen = rows[:, 0].astype(int) - 1, rows[:, 6] == 1
                    if (np.diff(frames) != 1).any() or frames[0] < 0:
                        raise ValueError("a track goes back")
                    boxes = rows[:, 2:6] - (origin, origin, 0, 0)
                    box = bounds(boxes, (0, 0), size)
                    yield Track(int(identity), int(frames[0]), times[frames], boxes, seen, box)
    except (ValueError, IndexError):
        raise InputError(f"{path}: is not as bgmodel wrote it; move it away") from None


def write_object_table(
    path: Path, track_store: TrackStore, events: Sequence[Event], place: Callable[[Event], Event]
) -> None:
    """`place` gives a span its file and its date."""

    def number_of(move: Event) -> int | None:
        number = bisect.bisect_right(events, move.first_frame, key=lambda each: each.first_frame)
        return number if number and move.last_frame <= events[number - 1].last_frame else None

    def rows() -> Iterator[list[object]]:
        for places in track_store.objects():
            moves = (move for n in places for move in track_store.moves[n])
            span = reduce(merge, (track_store.spans[n] for n in places))
            track = max(map(track_store.track, places), key=lambda each: len(each.times))
            yield object_row(track, next(filter(None, map(number_of, moves)), None), place(span))

    write_csv(path, OBJECT_COLUMNS, rows())


def object_row(track: Track, event: int | None, span: Event) -> list[object]:
    return [
        track.identity,
        event,
        *(f"{time:.3f}" for time in (span.start, span.end, span.end - span.start)),
        span.first_frame + 1,
        span.last_frame + 1,
        *(f"{pixels:.1f}" for pixels in (*track.size, track.path_length, track.speed)),
        span.date_time,
        span.file,
        track.heading,
        track.colour,
        track.label,
        f"{track.confidence:.2f}" if track.label else None,
    ]


def write_crossings(path: Path, crossings: Iterable[Crossing]) -> None:
    write_csv(path, CROSSING_COLUMNS, map(crossing_row, crossings))


def crossing_row(crossing: Crossing) -> list[object]:
    time, line, direction, identity, label = crossing
    return [f"{time:.3f}", line, direction, identity or None, label, None if identity else "yes"]
