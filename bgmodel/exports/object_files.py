"""What is written about objects: their tracks, their table, their crossings and a heat map."""

import bisect
import itertools
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path

import cv2
import numpy as np

from bgmodel.errors import InputError
from bgmodel.exports.png import encode_picture
from bgmodel.exports.table import write_csv
from bgmodel.imaging import Array, Size, blur, resize, shrunk_size, size_of
from bgmodel.imaging.homographies import to_fractions
from bgmodel.masks.separation import Separator
from bgmodel.tracking import Crossing, Event, Track, TrackStore
from bgmodel.tracking.tracks import bounds, seen_from

OBJECT_COLUMNS = (
    "object", "event", "start", "end", "duration", "first_frame", "last_frame", "width", "height",
    "path_length", "speed",
)  # fmt: skip
CROSSING_COLUMNS = ("time", "line", "direction", "object")
_HEAT_SIZE = 480


def write_tracks(path: Path, track_store: TrackStore) -> None:
    with path.open("w", encoding="ascii", newline="\n") as file:
        for track in track_store.tracks():
            file.writelines(track_lines(track))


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
                rows = np.loadtxt(list(lines), delimiter=",", ndmin=2)
                frames, boxes = rows[:, 0].astype(int) - 1, rows[:, 2:6] - (origin, origin, 0, 0)
                if (np.diff(frames) != 1).any() or frames[0] < 0:
                    raise ValueError("a track skips frames")
                seen, box = rows[:, 6] == 1, bounds(boxes, (0, 0), size)
                yield Track(int(identity), int(frames[0]), times[frames], boxes, seen, box)
    except (ValueError, IndexError):
        raise InputError(f"{path}: is not as bgmodel wrote it; move it away") from None


def write_object_table(path: Path, track_store: TrackStore, events: Sequence[Event]) -> None:
    def number_of(move: Event) -> int | None:
        number = bisect.bisect_right(events, move.first_frame, key=lambda each: each.first_frame)
        return number if number and move.last_frame <= events[number - 1].last_frame else None

    def rows() -> Iterator[list[object]]:
        everyone = zip(track_store.tracks(), track_store.spans, track_store.moves, strict=True)
        for track, span, moves in everyone:
            number = next(filter(None, map(number_of, moves)), None)
            yield object_row(track, number, span.start, span.end)

    write_csv(path, OBJECT_COLUMNS, rows())


def object_row(track: Track, event: int | None, start: float, end: float) -> list[object]:
    return [
        track.identity,
        event,
        *(f"{time:.3f}" for time in (start, end, end - start)),
        track.first_frame + 1,
        track.last_frame + 1,
        *(f"{pixels:.1f}" for pixels in (*track.size, track.path_length, track.speed)),
    ]


def write_crossings(path: Path, crossings: Iterable[Crossing]) -> None:
    write_csv(path, CROSSING_COLUMNS, ([f"{time:.3f}", *rest] for time, *rest in crossings))


def write_heat_map(path: Path, track_store: TrackStore, separator: Separator) -> None:
    model, backgrounds = separator.model, separator.backgrounds
    plate, matrix = backgrounds.plate()
    size, time = size_of(plate, interleaved=True), float(model.times[0])
    onto = np.linalg.inv(to_fractions(size)) @ matrix
    tracks = (
        seen_from(t, time, backgrounds.from_anchor, model.size, onto) for t in track_store.tracks()
    )
    colours, cover = (resize(each, size) for each in heat_of(filter(None, tracks), size))
    cover = cover[..., None]
    path.write_bytes(
        encode_picture((plate * (1 - cover) + colours * cover).round().astype(np.uint8))
    )


def heat_of(tracks: Iterable[Track], size: Size) -> tuple[Array, Array]:
    """How many objects passed over each place, from purple for few to pale yellow for the most.

    Gives a small RGB picture, and its opacity from 0 to 1.
    """
    small = shrunk_size(size, _HEAT_SIZE)
    scale, passes = small[0] / size[0], np.zeros(small[::-1], np.float32)
    for track in tracks:
        swept = np.zeros(passes.shape, np.uint8)
        points = np.rint(track.centres * scale).clip(-9999, 9999).astype(np.int32)
        width = round(np.clip(0.7 * scale * min(track.size), 2, _HEAT_SIZE))
        cv2.polylines(swept, [np.vstack([points, points[-1:]])], False, (1,), width)
        passes += swept
    heat = blur(passes, 1.5)
    levels = cv2.convertScaleAbs(np.sqrt(heat / max(float(passes.max()), 2)), alpha=255)
    colours = cv2.cvtColor(cv2.applyColorMap(levels, cv2.COLORMAP_INFERNO), cv2.COLOR_BGR2RGB)
    return colours, 0.8 * heat.clip(0, 1)
