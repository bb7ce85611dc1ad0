"""What is written about events: their table, and a still of each."""

from collections.abc import Sequence
from contextlib import closing
from dataclasses import replace
from pathlib import Path

import cv2
import numpy as np

from bgmodel.exports import still_name
from bgmodel.exports.drawing import with_tracks
from bgmodel.exports.table import write_csv
from bgmodel.progress import CancelToken
from bgmodel.settings import Settings
from bgmodel.sources import Source
from bgmodel.sources.clocks import date_text
from bgmodel.text import format_time
from bgmodel.tracking import Event, ObjectTable
from bgmodel.tracking.stills import frame_scores

EVENT_COLUMNS = (
    "event", "start", "end", "duration", "start_clock", "end_clock", "first_frame", "last_frame",
    "peak_area", "x", "y", "width", "height", "file", "file_time", "date_time", "change",
    "labels",
)  # fmt: skip


def placed(event: Event, source: Source, settings: Settings) -> Event:
    """The event with its file, and its date and time if they are known."""
    part = source.excerpt_at(event.first_frame)
    when, into = date_text(part.date_at(event.start, settings.recorded)), event.start - part.start
    return replace(event, file=part.file_name, file_time=round(into, 6), date_time=when)


def write_event_table(path: Path, events: Sequence[Event]) -> None:
    write_csv(
        path, EVENT_COLUMNS, (event_row(number, event) for number, event in enumerate(events, 1))
    )


def event_row(number: int, event: Event) -> list[object]:
    return [
        number,
        *(f"{time:.3f}" for time in (event.start, event.end, event.end - event.start)),
        *(format_time(time, decimals=3) for time in (event.start, event.end)),
        event.first_frame + 1,
        event.last_frame + 1,
        f"{event.peak_area:.6f}",
        *event.box,
        event.file,
        None if event.file_time is None else f"{event.file_time:.3f}",
        event.date_time,
        event.change,
        " ".join(event.labels),
    ]


def write_stills(
    folder: Path,
    source: Source,
    events: Sequence[Event],
    table: ObjectTable,
    cancel: CancelToken,
) -> None:
    """Write the frame of each event that shows its objects best, with their boxes."""
    folder.mkdir()
    with closing(source.cursor()) as cursor:
        for number, event in enumerate(events, 1):
            cancel.raise_if_cancelled()
            frames = event.frames
            index = frames[frame_scores(table.tracks(frames), frames, source.size).argmax()]
            tracks = next(table.present(range(index, index + 1)))
            picture = with_tracks(cursor.get(index).rgb(), tracks, index, trails=False)
            (folder / still_name(number)).write_bytes(encode_still(picture))


def encode_still(rgb: np.ndarray) -> bytes:
    bgr = cv2.cvtColor(rgb, cv2.COLOR_RGB2BGR)
    return cv2.imencode(".jpg", bgr, [cv2.IMWRITE_JPEG_QUALITY, 90])[1].tobytes()
