"""Writes the chosen kinds into a folder, computing only what they need."""

import math
import re
from collections.abc import Callable, Iterable, Iterator
from contextlib import closing
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from bgmodel.background import save_model
from bgmodel.background.anchors import anchor_times
from bgmodel.engine.chunk_job import VIDEOS
from bgmodel.engine.frame_pass import Export, Findings, FramePass
from bgmodel.exports import COUNTED_KINDS, OBJECTS_NAME, OUTPUT_NAMES, REPORT_NAME, clip_name
from bgmodel.exports.clips import ClipCutter, padded
from bgmodel.exports.counts import (
    COUNT_COLUMNS,
    VISIT_COLUMNS,
    counts_of,
    visit_row,
)
from bgmodel.exports.crops import write_thumbnails
from bgmodel.exports.drawing import with_tracks
from bgmodel.exports.event_files import placed, write_event_table, write_stills
from bgmodel.exports.heat_map import write_heat_map
from bgmodel.exports.object_files import (
    write_crossings,
    write_object_table,
    write_tracks,
)
from bgmodel.exports.png import encode_picture
from bgmodel.exports.report import Report
from bgmodel.exports.table import write_csv
from bgmodel.exports.video import VideoWriter, colour_frame
from bgmodel.imaging import views
from bgmodel.labels.labelling import with_labels_found
from bgmodel.masks.separation import Separator
from bgmodel.progress import Progress
from bgmodel.settings import Settings
from bgmodel.synopsis import NoSynopsis, write_synopsis
from bgmodel.text import counted, format_time
from bgmodel.tracking import Event, Track, TrackStore, count_crossings, find_crossings
from bgmodel.tracking.events import with_labels
from bgmodel.tracking.track_filter import is_crowded
from bgmodel.tracking.zones import find_stays
from bgmodel.version import __version__

ACTIVITY_POINTS = 500
MOST_UNPLACED = 0.1  # share of the frames; the swings of a tour are fewer
WITHOUT_MASKS = {"plate", "model", "background"}


def write_results(
    export: Export,
    folder: Path,
    kinds: tuple[str, ...],
    on_tracks: Callable[[Iterator[Track]], None] | None = None,
    findings: Findings | None = None,
) -> Report:
    """Write `kinds`, and return the report on them, which the caller times and writes."""
    source, model = export.source, export.model
    paths = {kind: folder / OUTPUT_NAMES[kind] for kind in kinds}
    separator, edges, frames = Separator(source, model), export.edges, model.frames
    detect = not WITHOUT_MASKS.issuperset(kinds)
    # Objects have their numbers only when every frame has been seen.
    later = {"overlay"} if export.settings.show_tracks else set()
    per_frame = [kind for kind in kinds if kind in ("masks", *VIDEOS) and kind not in later]

    frame_pass = None
    if per_frame or (detect and findings is None):
        frame_pass = FramePass(export, per_frame, detect=detect and findings is None)
        own = frame_pass.run()
        findings = findings or own
    found: dict[str, Any] = {"events": None, "activity": None}
    unplaced, crowded, remarks = list[int](), False, list[str]()
    if findings and detect:
        if export.settings.labels:
            labelled = with_labels_found(
                findings.tracks, frames, source, export.settings, export.on_progress, export.cancel
            )
            findings = replace(findings, tracks=labelled)
        areas = findings.areas[frames.start - findings.frames.start :][: len(frames)]
        tracks = findings.tracks.within(frames, float(edges[-1]), areas)
        unplaced = sorted(index for index in findings.unplaced if index in frames)
        found = {
            "events": _write_objects(export, separator, tracks, paths),
            "crossings": _write_crossings(export, separator, findings, paths, remarks),
            "activity": _peaks(areas, edges),
            "unplaced": _runs(unplaced),
        }
        if path := paths.get("visits"):
            _write_visits(export, separator, findings, tracks, path)
        if path := paths.get("synopsis"):
            try:
                remarks += write_synopsis(
                    path, separator, tracks, export.settings, export.on_progress, export.cancel
                ).remarks
            except NoSynopsis as reason:
                remarks.append(f"there is no synopsis: {reason}")
        crowded = not COUNTED_KINDS.isdisjoint(kinds) and is_crowded(tracks.tracks())
        if on_tracks is not None:
            on_tracks(tracks.tracks())
    if "plate" in kinds:
        paths["plate"].write_bytes(encode_picture(separator.plate()))
    if "model" in kinds:
        save_model(replace(model, settings=export.settings), paths["model"], cancel=export.cancel)
    if frame_pass:
        frame_pass.assemble(folder)

    warnings = [*model.warnings, *source.warnings, *remarks]
    if (share := len(unplaced) / len(frames)) > MOST_UNPLACED:
        warnings.append(
            f"{share:.0%} of the frames could not be placed in the scene, and their masks are"
            f" empty; the camera may move too fast or see too little detail. {REPORT_NAME} lists"
            " them under `unplaced`: look at them yourself"
        )
    warnings += _unplaced_anchors(separator, export.settings) if detect else ()
    if crowded:
        warnings.append(
            "the objects are so close together that many hide each other, and too few may be"
            " counted; count where they are farther apart, or film from higher up"
        )
    if not {"crossings", "counts"}.isdisjoint(kinds) and not export.settings.lines:
        warnings.append("nothing was counted: crossings need a line (--line gate=0.5,0,0.5,1)")
    if "visits" in kinds and not export.settings.zones:
        warnings.append("nothing was timed: visits need a zone (--zone door=0.6,0.2,0.7,0.4)")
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


def _runs(indices: list[int]) -> tuple[tuple[int, int], ...]:
    """The first and the last of each run of consecutive numbers."""
    runs = np.split(indices, np.flatnonzero(np.diff(indices) > 1) + 1)
    return tuple((int(run[0]), int(run[-1])) for run in runs if len(run))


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
    export: Export, separator: Separator, track_store: TrackStore, paths: dict[str, Path]
) -> tuple[Event, ...]:
    """Write those of `paths` that describe objects and events, and return the events."""
    source, settings, frames = export.source, export.settings, export.model.frames
    events = [placed(e, source, settings) for e in track_store.events(settings)]
    if settings.labels:
        events = [with_labels(e, (t.label for t in track_store.moving_in(e))) for e in events]
    if path := paths.get("events"):
        write_event_table(path, events)
    if path := paths.get("clips"):
        path.mkdir()
        clips = {
            path / clip_name(number): padded(
                range(event.first_frame, event.last_frame + 1),
                export.index,
                settings.clip_padding,
                frames,
            )
            for number, event in enumerate(events, 1)
        }
        cutter = ClipCutter(source, export.cancel, track_store if settings.show_tracks else None)
        cutter.write_all(clips, export.index, export.on_progress)
    if path := paths.get("stills"):
        write_stills(path, source, events, track_store, export.cancel)
    if path := paths.get("tracks"):
        write_tracks(path, track_store)
        write_object_table(
            path.with_name(OBJECTS_NAME),
            track_store,
            events,
            partial(placed, source=source, settings=settings),
        )
    if path := paths.get("thumbnails"):
        write_thumbnails(path, source, track_store, export.on_progress, export.cancel)
    if path := paths.get("heatmap"):
        write_heat_map(path, track_store, separator)
    if settings.show_tracks and (path := paths.get("overlay")):
        _write_tracked_overlay(export, separator, path, track_store)
    return tuple(events)


def _write_crossings(
    export: Export,
    separator: Separator,
    findings: Findings,
    paths: dict[str, Path],
    remarks: list[str],
) -> dict[str, dict[str, int]]:
    """Count the crossings in the export's time range, and write the tables that are wanted."""
    lines, size = export.settings.lines, export.model.size
    # Whole tracks are used, as a track that is cut near a line would not count as crossing it.
    tracks = findings.tracks.tracks(export.model.frames) if lines else ()
    from_anchor = findings.from_anchor or separator.backgrounds.from_anchor
    found = find_crossings(tracks, lines, size, from_anchor)
    found, crossings = (
        [each for each in listed if export.edges[0] <= each.time < export.edges[-1]]
        for listed in (found, findings.corrections.applied(found, lines, size))
    )
    if crossings != found:
        added = sum(not each.identity for each in crossings)
        struck = counted(len(found) + added - len(crossings), "crossing")
        remarks.append(f"a reviewer has corrected the counts: {struck} struck out, {added} added")
    if path := paths.get("crossings"):
        write_crossings(path, crossings)
    if path := paths.get("counts"):
        counts = counts_of(
            export.source, export.model.frames, export.edges, export.settings, crossings
        )
        write_csv(path, COUNT_COLUMNS, counts.take_rows(lines, size, math.inf))
    return count_crossings(crossings, lines, size)


def _write_visits(
    export: Export, separator: Separator, findings: Findings, store: TrackStore, path: Path
) -> None:
    settings, rows = export.settings, []
    tracks = zip(store.tracks(), (span.end for span in store.spans), strict=True)
    from_anchor = findings.from_anchor or separator.backgrounds.from_anchor
    for stay in find_stays(tracks, settings.zones, export.model.size, from_anchor):
        file = export.source.excerpt_at(stay.first_frame)
        rows.append(visit_row(stay, file.date_at(stay.enter, settings.recorded)))
    write_csv(path, VISIT_COLUMNS, rows)


def _write_tracked_overlay(
    export: Export, separator: Separator, path: Path, track_store: TrackStore
) -> None:
    source, model = export.source, export.model
    outlined = separator.stream(export.settings, views.overlay, cancel=export.cancel)
    with VideoWriter(path, export.edges, source) as video, closing(outlined):
        frames = zip(model.frames, outlined, track_store.present(model.frames), strict=True)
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
