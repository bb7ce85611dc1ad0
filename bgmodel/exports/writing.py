"""Writes the chosen kinds into a folder, computing only what they need."""

import re
from collections.abc import Callable, Iterable, Iterator
from contextlib import closing
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from bgmodel.background import save_model
from bgmodel.background.anchors import anchor_times
from bgmodel.exports import OBJECTS_NAME, OUTPUT_NAMES, REPORT_NAME
from bgmodel.exports.clips import write_clips
from bgmodel.exports.drawing import with_tracks
from bgmodel.exports.event_files import placed, write_event_table, write_stills
from bgmodel.exports.frame_pass import Export, frame_edges
from bgmodel.exports.object_files import (
    count_crossings,
    write_heat_map,
    write_object_table,
    write_tracks,
)
from bgmodel.exports.pieces import Pieces
from bgmodel.exports.png import encode_picture
from bgmodel.exports.report import Report
from bgmodel.exports.video import VideoWriter, colour_frame
from bgmodel.imaging import views
from bgmodel.masks.separation import Separator
from bgmodel.progress import Progress
from bgmodel.settings import Settings
from bgmodel.text import format_time
from bgmodel.tracking import Activity, Census, Track, join_events, take_census
from bgmodel.version import __version__

ACTIVITY_POINTS = 500
MOST_UNPLACED = 0.1  # share of the frames; the swings of a tour are fewer
_WITHOUT_FRAMES = {"plate", "model"}
_WITHOUT_MASKS = {*_WITHOUT_FRAMES, "background"}


def write_results(
    export: Export,
    folder: Path,
    kinds: tuple[str, ...],
    on_tracks: Callable[[Iterator[Track]], None] | None = None,
) -> Report:
    """Write `kinds`, and return the report on them, which the caller times and writes."""
    source, model = export.source, export.model
    paths = {kind: folder / OUTPUT_NAMES[kind] for kind in kinds}
    separator, edges = Separator(source, model), frame_edges(model, source)
    measure = not _WITHOUT_MASKS.issuperset(kinds)
    # Identities are known only when every frame has been seen.
    later = {"overlay"} if export.settings.show_tracks else set()
    at_once = [kind for kind in kinds if kind not in later]

    pieces = None if _WITHOUT_FRAMES.issuperset(kinds) else Pieces(export, at_once, measure=measure)
    found: dict[str, Any] = {"events": None, "activity": None}
    unplaced: list[tuple[int, int]] = []
    if pieces:
        with closing(pieces.write()) as activities:
            census, areas = take_census(
                _noting(activities, unplaced), model.frames, edges, model.size
            )
        if measure:
            found = _write_objects(export, separator, census, paths) | {
                "activity": _peaks(areas, edges),
                "unplaced": tuple(unplaced),
            }
        if on_tracks is not None:
            on_tracks(census.tracks())
    if "plate" in kinds:
        paths["plate"].write_bytes(encode_picture(separator.plate()))
    if "model" in kinds:
        save_model(replace(model, settings=export.settings), paths["model"], cancel=export.cancel)
    if pieces:
        pieces.assemble(folder)

    warnings = [*model.warnings, *source.warnings]
    if (share := sum(b + 1 - a for a, b in unplaced) / len(model.frames)) > MOST_UNPLACED:
        warnings.append(
            f"{share:.0%} of the frames could not be placed in the scene, and their masks are"
            f" empty; the camera may move too fast or see too little detail. {REPORT_NAME} lists"
            " them under `unplaced`: look at them yourself"
        )
    warnings += _unplaced_anchors(separator, export.settings) if measure else ()
    if "crossings" in kinds and not export.settings.lines:
        warnings.append("nothing was counted: crossings need a line (--line gate=0.5,0,0.5,1)")
    return Report(
        version=__version__,
        input=source.name,
        files=source.files,
        fingerprint=source.fingerprint,
        frames=len(model.frames),
        first_frame=model.frames.start,
        width=model.size[0],
        height=model.size[1],
        start=round(float(edges[0]), 6),
        duration=round(float(edges[-1] - edges[0]), 6),
        warnings=_latest(warnings),
        damaged=bool(model.damaged or source.damaged),
        exports=kinds,
        settings=export.settings,
        timings={},
        **found,
    )


def _noting(activities: Iterable[Activity], unplaced: list[tuple[int, int]]) -> Iterator[Activity]:
    """Adds the first and last frame of each run that could not be placed."""
    for activity in activities:
        if activity.unplaced:
            goes_on = unplaced and unplaced[-1][1] == activity.index - 1
            unplaced.append((unplaced.pop()[0] if goes_on else activity.index, activity.index))
        yield activity


def _unplaced_anchors(separator: Separator, settings: Settings) -> Iterator[str]:
    model, backgrounds = separator.model, separator.backgrounds
    for time in sorted(anchor_times(settings)):
        index = model.frames[max(0, int(np.searchsorted(model.times, time, "right")) - 1)]
        if backgrounds.from_anchor(time, index, None) is None:
            yield (
                f"the camera moves, and the frame at {format_time(time)} has no place in its scene,"
                " so the regions and lines drawn on it apply nowhere; give the time of a clear"
                " frame (--include 0,0,1,0.5@0:42)"
            )


def _write_objects(
    export: Export, separator: Separator, census: Census, paths: dict[str, Path]
) -> dict[str, Any]:
    """Those of `paths` that tell of objects. Returns the report's part on them."""
    settings, model = export.settings, export.model
    events = [placed(e, export.source, settings) for e in join_events(census.visits, settings)]
    if path := paths.get("events"):
        write_event_table(path, events)
    if path := paths.get("clips"):
        write_clips(export, path, events, census)
    if path := paths.get("stills"):
        write_stills(export, path, events, census)
    if path := paths.get("tracks"):
        write_tracks(path, census)
        write_object_table(path.with_name(OBJECTS_NAME), census, events)
    if path := paths.get("heatmap"):
        write_heat_map(path, census, separator)
    if settings.show_tracks and (path := paths.get("overlay")):
        _write_tracked_overlay(export, separator, path, census)
    counts = count_crossings(
        census,
        settings.lines,
        model.size,
        separator.backgrounds.from_anchor,
        paths.get("crossings"),
    )
    return {"events": tuple(events), "crossings": counts}


def _write_tracked_overlay(
    export: Export, separator: Separator, path: Path, census: Census
) -> None:
    source, model = export.source, export.model
    outlined = separator.stream(export.settings, views.overlay, cancel=export.cancel)
    with VideoWriter(path, frame_edges(model, source), source) as video, closing(outlined):
        frames = zip(model.frames, outlined, census.present(model.frames), strict=True)
        for done, (index, picture, tracks) in enumerate(frames, 1):
            video.write(colour_frame(with_tracks(picture, tracks, index, trails=True)))
            export.on_progress(Progress("overlay", done, len(model.frames)))


def _latest(warnings: Iterable[str]) -> tuple[str, ...]:
    """Each warning once. One that lists frames can have grown since the fit: take the later."""
    return tuple({re.split(r" frames? \d+ [(t]", text)[0]: text for text in warnings}.values())


def _peaks(areas: np.ndarray, edges: np.ndarray) -> tuple[float, ...]:
    """The largest area shown in each of some equal slices of time."""
    peaks = np.zeros(min(ACTIVITY_POINTS, len(areas)))
    scaled = (edges - edges[0]) * len(peaks) / (edges[-1] - edges[0])
    for position in np.flatnonzero(areas):
        shown = peaks[int(scaled[position] + 1e-6) : int(scaled[position + 1] - 1e-6) + 1]
        np.maximum(shown, areas[position], out=shown)
    return tuple(peaks.round(6).tolist())
