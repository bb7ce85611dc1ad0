"""Writes the chosen kinds into a folder, computing only what they need."""

import re
from collections.abc import Iterable, Iterator
from pathlib import Path

import numpy as np

from bgmodel.exports import OUTPUT_NAMES
from bgmodel.exports.event_files import write_clips, write_event_table
from bgmodel.exports.frame_pass import Export, frame_edges
from bgmodel.exports.pieces import Pieces
from bgmodel.exports.png import encode_picture
from bgmodel.exports.report import Report
from bgmodel.model import save_model
from bgmodel.objects import Activity, find_events
from bgmodel.separation import Separator
from bgmodel.version import __version__

ACTIVITY_POINTS = 500
_WITHOUT_FRAMES = {"plate", "model"}
_WITHOUT_MASKS = {*_WITHOUT_FRAMES, "background"}


def write_results(export: Export, folder: Path, kinds: tuple[str, ...]) -> Report:
    """Write `kinds`, and return the report on them, which the caller times and writes."""
    source, model = export.source, export.model
    paths = {kind: folder / OUTPUT_NAMES[kind] for kind in kinds}
    edges = frame_edges(model, source)
    peaks = np.zeros(min(ACTIVITY_POINTS, len(model.frames)))
    measure = not _WITHOUT_MASKS.issuperset(kinds)
    events = []

    pieces = None if _WITHOUT_FRAMES.issuperset(kinds) else Pieces(export, kinds, measure=measure)
    if pieces:
        pieces.write()
        events = find_events(_noting_peaks(pieces.activities(), peaks, edges), export.settings)
    if "events" in kinds:
        write_event_table(paths["events"], events)
    if "clips" in kinds:
        write_clips(export, paths["clips"], events)
    if "plate" in kinds:
        paths["plate"].write_bytes(encode_picture(Separator(source, model).plate()))
    if "model" in kinds:
        save_model(model, paths["model"], cancel=export.cancel)
    if pieces:
        pieces.assemble(folder)

    return Report(
        version=__version__,
        input=source.name,
        fingerprint=source.fingerprint,
        frames=len(model.frames),
        first_frame=model.frames.start,
        width=model.size[0],
        height=model.size[1],
        start=round(float(edges[0]), 6),
        duration=round(float(edges[-1] - edges[0]), 6),
        warnings=_latest([*model.warnings, *source.warnings]),
        damaged=bool(model.damaged or source.damaged),
        exports=kinds,
        settings=export.settings,
        timings={},
        events=tuple(events) if measure else None,
        activity=tuple(peaks.round(6).tolist()) if measure else None,
    )


def _latest(warnings: Iterable[str]) -> tuple[str, ...]:
    """Each warning once. One that lists frames can have grown since the fit: take the later."""
    return tuple({re.split(r" frames? \d+ [(t]", text)[0]: text for text in warnings}.values())


def _noting_peaks(
    activities: Iterable[Activity], peaks: np.ndarray, edges: np.ndarray
) -> Iterator[Activity]:
    """Pass `activities` on, leaving in `peaks` the largest area shown in each slice of time."""
    scale = len(peaks) / (edges[-1] - edges[0])
    for position, activity in enumerate(activities):
        if activity.area:
            start, end = (edges[position : position + 2] - edges[0]) * scale
            shown = peaks[int(start + 1e-6) : int(end - 1e-6) + 1]
            np.maximum(shown, activity.area, out=shown)
        yield activity
