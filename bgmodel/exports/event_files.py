"""What is written about events: their table, and a clip of each."""

from collections.abc import Sequence
from contextlib import closing
from pathlib import Path

import numpy as np

from bgmodel.errors import InputError
from bgmodel.exports import clip_name
from bgmodel.exports.frame_pass import Export, frame_edges
from bgmodel.exports.table import write_csv
from bgmodel.exports.video import VideoWriter, colour_frame
from bgmodel.objects import Event
from bgmodel.progress import Progress
from bgmodel.text import format_time

_COLUMNS = (
    "event", "start", "end", "duration", "start_clock", "end_clock", "first_frame", "last_frame",
    "peak_area", "x", "y", "width", "height",
)  # fmt: skip


def write_event_table(path: Path, events: Sequence[Event]) -> None:
    rows = [
        [
            number,
            *(f"{time:.3f}" for time in (event.start, event.end, event.end - event.start)),
            *(format_time(time, decimals=3) for time in (event.start, event.end)),
            event.first_frame + 1,
            event.last_frame + 1,
            f"{event.peak_area:.6f}",
            *event.box,
        ]
        for number, event in enumerate(events, 1)
    ]
    write_csv(path, _COLUMNS, rows)


def write_clips(export: Export, folder: Path, events: Sequence[Event]) -> None:
    """The original footage of each event, padded as far as the time range allows."""
    folder.mkdir()
    edges = frame_edges(export.model, export.source)
    spans = [_padded(event, edges, export.settings.clip_padding) for event in events]
    done, total = 0, sum(map(len, spans))
    for number, span in enumerate(spans, 1):
        clip_edges = edges[span.start : span.stop + 1]
        with (
            VideoWriter(folder / clip_name(number), clip_edges, export.source) as clip,
            closing(export.source.frames(export.model.frames[span.start])) as frames,
        ):
            for _ in span:
                export.cancel.raise_if_cancelled()
                if (frame := next(frames, None)) is None:
                    raise InputError(f"{export.source.name}: changed while it was being read")
                clip.write(colour_frame(frame.rgb()))
                done += 1
                export.on_progress(Progress("clips", done, total))


def _padded(event: Event, edges: np.ndarray, padding: float) -> range:
    """The positions of the frames that show at some moment of the padded event."""
    times = [event.start - padding + 1e-6, event.end + padding - 1e-6]
    first, last = np.searchsorted(edges, times, side="right") - 1
    return range(max(first, 0), min(last + 1, len(edges) - 1))
