"""Computes what the chosen kinds need, through the driver, and writes them into a folder."""

import re
from collections.abc import Iterable, Iterator
from contextlib import closing
from dataclasses import dataclass, field, replace
from pathlib import Path
from time import perf_counter
from typing import Any

import numpy as np

from bgmodel.background import Model, save_model
from bgmodel.background.anchors import anchor_times
from bgmodel.engine.chunk_job import VIDEOS, FrameFiles, separator_with
from bgmodel.engine.driver import Driver
from bgmodel.engine.fitter import Fitter
from bgmodel.engine.orders import Order
from bgmodel.engine.scheduler import Runner
from bgmodel.exports import COUNTED_KINDS, OBJECTS_NAME, OUTPUT_NAMES, REPORT_NAME, clip_name
from bgmodel.exports.clips import ClipCutter, padded
from bgmodel.exports.counts import COUNT_COLUMNS, VISIT_COLUMNS, counts_of, visit_row
from bgmodel.exports.crops import write_thumbnails
from bgmodel.exports.drawing import with_tracks
from bgmodel.exports.event_files import placed, write_event_table, write_stills
from bgmodel.exports.factors import write_factors
from bgmodel.exports.heat_map import write_heat_map
from bgmodel.exports.object_files import write_crossings, write_object_table, write_tracks
from bgmodel.exports.png import encode_picture
from bgmodel.exports.report import Report
from bgmodel.exports.table import write_csv
from bgmodel.exports.video import VideoWriter, colour_frame
from bgmodel.imaging import views
from bgmodel.keys import WITHOUT_MASKS, mask_key, whole_recording
from bgmodel.labels.labelling import label_objects
from bgmodel.masks.separation import Separator
from bgmodel.progress import OnProgress, Progress
from bgmodel.results.corrections import corrections, labelled, labels_entry, stored_labels
from bgmodel.results.findings import Findings
from bgmodel.results.marks import Marks
from bgmodel.results.nuisances import copied, counts_of_nuisances
from bgmodel.results.objects import RESULTS, stored
from bgmodel.settings import Settings
from bgmodel.sources import Source
from bgmodel.store import Store
from bgmodel.synopsis import NoSynopsis, write_synopsis
from bgmodel.text import counted, format_time
from bgmodel.tracking import Event, ObjectTable, count_crossings
from bgmodel.tracking.crowding import CROWDED, is_crowded
from bgmodel.tracking.event_builder import build_events
from bgmodel.tracking.nuisances import weather_warning
from bgmodel.version import __version__

ACTIVITY_POINTS = 500
MOST_UNPLACED = 0.1  # share of the frames; the swings of a tour are fewer


@dataclass(eq=False)
class Work:
    """All that is known of one recording. `saved` is a model that spares the fit.

    `findings` are the window's. With them, objects keep their numbers in the whole recording.
    """

    source: Source
    store: Store
    saved: Model | None = None
    marks: Marks = field(default_factory=Marks)
    findings: Findings | None = None


def per_frame_kinds(kinds: Iterable[str], settings: Settings) -> tuple[str, ...]:
    """An overlay with tracks is not one, as objects get their numbers only at the end."""
    later = "overlay" if settings.show_tracks else ""
    return tuple(kind for kind in kinds if kind in ("masks", *VIDEOS) and kind != later)


class Export:
    """Writes `kinds` for the settings' time range. `fitted_at` is when its model was ready."""

    def __init__(
        self, work: Work, settings: Settings, kinds: tuple[str, ...], runner: Runner,
        on_progress: OnProgress,
    ) -> None:  # fmt: skip
        self._work, self._source, self._settings, self._kinds = work, work.source, settings, kinds
        self._runner, self._cancel, self._on_progress = runner, runner.cancel, on_progress
        self._remarks: list[str] = []
        self.fitted_at = perf_counter()

    def write(self, files: FrameFiles, folder: Path, store: Store) -> Report:
        """Write into `folder` and its `store`, and return the report, which the caller times."""
        source, settings, kinds = self._source, self._settings, self._kinds
        paths = {kind: folder / OUTPUT_NAMES[kind] for kind in kinds}
        detect = not WITHOUT_MASKS.issuperset(kinds)
        findings = self._known_findings() if detect else None
        driver, order = self._drive(settings, files, search=detect and findings is None)
        self._fitter, self._index = driver.fitter, order.index
        frames = range(order.chunks[0].start, order.chunks[-1].stop)
        model, self._edges = self._fitter.model(frames), order.index.edges(frames)
        self._separator = separator_with(source, model, driver.searched.masks)
        found: dict[str, Any] = {"events": None, "activity": None}
        if detect:
            found = self._write_findings(findings or driver.findings, paths, store)
        if path := paths.get("plate"):
            path.write_bytes(encode_picture(self._separator.plate()))
        if path := paths.get("factors"):
            write_factors(path, model, self._cancel)
        if path := paths.get("model"):
            save_model(replace(model, settings=settings), path, cancel=self._cancel)
        self._fitter.keep_saved()
        if store is not self._work.store:
            store.copy(self._work.store, self._fitter.names(frames) + driver.searched.names(frames))
        files.assemble(order.chunks, self._edges, source, folder, self._cancel)
        self._cancel.raise_if_cancelled()

        if not {"crossings", "counts"}.isdisjoint(kinds) and not settings.lines:
            self._remarks.append(
                "nothing was counted: crossings need a line (--line gate=0.5,0,0.5,1)"
            )
        if "visits" in kinds and not settings.zones:
            self._remarks.append(
                "nothing was timed: visits need a zone (--zone door=0.6,0.2,0.7,0.4)"
            )
        return Report(
            version=__version__,
            input=source.name,
            files=source.files,
            fingerprint=source.fingerprint,
            frames=len(frames),
            first_frame=frames.start,
            width=model.size[0],
            height=model.size[1],
            start=round(float(self._edges[0]), 6),
            duration=round(float(self._edges[-1] - self._edges[0]), 6),
            warnings=_latest([*model.warnings, *source.warnings, *self._remarks]),
            damaged=bool(model.damaged or source.damaged),
            exports=kinds,
            settings=settings,
            timings={},
            fits=tuple(each.summary() for each in model.segments),
            **found,
        )

    def _drive(
        self, settings: Settings, files: FrameFiles | None, *, search: bool
    ) -> tuple[Driver, Order]:
        def on_progress(progress: Progress) -> None:
            self.fitted_at = perf_counter() if progress.stage == "fit" else self.fitted_at
            self._on_progress(progress)

        work = self._work
        with closing(
            Fitter(self._source, settings, work.store, self._cancel, work.saved)
        ) as fitter:
            exact = work.saved and work.saved.settings.fits_like(settings)
            frames = work.saved.frames if work.saved and exact else fitter.schedule.frames_before()
            order = Order(self._source, frames, self._cancel)
            driver = Driver(fitter, order, self._runner, on_progress, search=search, files=files)
            driver.run()
        return driver, order

    def _known_findings(self) -> Findings | None:
        """Return the window's, finishing its search if an export of a range shows their numbers."""
        findings, settings, marks = self._work.findings, self._settings, self._work.marks
        if findings is None:
            return None
        exact = findings.unplaced is not None
        if exact and findings.serves(mask_key(settings), settings.start, settings.end):
            self._source.merge_problems(findings.problems)
            return findings
        numbered = settings.show_tracks or not COUNTED_KINDS.isdisjoint(self._kinds)
        if settings != (whole := whole_recording(settings)) and (numbered or marks.edits):
            return self._drive(whole, None, search=True)[0].findings
        return None

    def _write_findings(
        self, findings: Findings, paths: dict[str, Path], store: Store
    ) -> dict[str, Any]:
        """Write all that rests on objects, and return what the report says of them."""
        source, settings, frames = self._source, self._settings, self._separator.model.frames
        every = self._with_labels(
            findings.table(self._work.marks.objects, keep_all=settings.keep_all)
        )
        changes = corrections(every, self._work.marks.objects, labels=settings.labels)
        found = every.within(frames, float(self._edges[-1]), findings.areas).dated(source, settings)
        found = found.changed(
            {n: {"event": e} for n, e in build_events(found, settings)[1].items()}
        )
        table = found.changed(changes)
        events = [placed(e.event, source, settings) for e in build_events(table.whole, settings)[0]]

        # Joins are stored as marks, so that they can be undone. One to an absent object cannot be.
        beyond = {n: c for n, c in changes.items() if c["number"] not in found.by_number}
        unplaced = sorted(index for index in findings.unplaced or () if index in frames)
        areas = findings.areas[frames.start : frames.stop]
        nuisances = tuple(copied(findings.nuisances, store, frames))
        Findings(
            tuple(stored(store, found.changed(beyond))), key=findings.key, complete=True,
            start=settings.start, end=settings.end, warnings=findings.warnings, unplaced=unplaced,
            problems=source.problems(), nuisances=nuisances,
        ).with_areas(frames.start, areas).write(store, RESULTS, events)  # fmt: skip

        self._write_events(events, table, paths)
        self._write_objects(table, paths)
        crossings = self._write_crossings(every.changed(changes), paths)
        if (share := len(unplaced) / len(frames)) > MOST_UNPLACED:
            self._remarks.append(
                f"{share:.0%} of the frames could not be placed in the scene, and their masks are"
                f" empty; the camera may move too fast or see too little detail. {REPORT_NAME}"
                " lists them under `unplaced`: look at them yourself"
            )
        self._remarks += _unplaced_anchors(self._separator, settings)
        if not COUNTED_KINDS.isdisjoint(self._kinds) and is_crowded(table.tracks()):
            self._remarks.append(CROWDED)
        set_aside = counts_of_nuisances(nuisances, found)
        if doubtful := min(sum(each.doubtful for each in nuisances), set_aside.get("weather", 0)):
            self._remarks.append(weather_warning(doubtful))
        return {
            "set_aside": set_aside,
            "events": tuple(events),
            "crossings": crossings,
            "activity": _peaks(areas, self._edges),
            "unplaced": _runs(unplaced),
        }

    def _with_labels(self, table: ObjectTable) -> ObjectTable:
        settings, store = self._settings, self._work.store
        if (labels := stored_labels(store, settings)) is not None:
            wanted = labelled(table, labels).during(self._separator.model.frames)
            new = label_objects(self._source, wanted, settings, self._on_progress, self._cancel)
            store[labels_entry(settings)] = labels = {**labels, **dict(new)}
        return labelled(table, labels)

    def _write_events(
        self, events: list[Event], table: ObjectTable, paths: dict[str, Path]
    ) -> None:
        settings, frames = self._settings, self._separator.model.frames
        if path := paths.get("events"):
            write_event_table(path, events)
        if path := paths.get("clips"):
            path.mkdir()
            clips = {
                path / clip_name(n): padded(
                    event.frames, self._index, settings.clip_padding, frames
                )
                for n, event in enumerate(events, 1)
            }
            cutter = ClipCutter(self._source, self._cancel, table if settings.show_tracks else None)
            cutter.write_all(clips, self._index, self._on_progress)
        if path := paths.get("stills"):
            write_stills(path, self._source, events, table, self._cancel)

    def _write_objects(self, table: ObjectTable, paths: dict[str, Path]) -> None:
        source, settings, separator = self._source, self._settings, self._separator
        told = self._on_progress, self._cancel
        if path := paths.get("tracks"):
            write_tracks(path, table)
            write_object_table(path.with_name(OBJECTS_NAME), table)
        if path := paths.get("thumbnails"):
            write_thumbnails(path, source, table, *told)
        if path := paths.get("heatmap"):
            write_heat_map(path, table, separator)
        if settings.show_tracks and (path := paths.get("overlay")):
            self._write_tracked_overlay(path, table)
        if path := paths.get("visits"):
            stays = table.stays(settings.zones, self._fitter.from_anchor)
            dates = (source.date_at(s.first_frame, s.enter, settings.recorded) for s in stays)
            write_csv(path, VISIT_COLUMNS, map(visit_row, stays, dates))
        if path := paths.get("synopsis"):
            try:
                self._remarks += write_synopsis(path, separator, table, settings, *told).remarks
            except NoSynopsis as reason:
                self._remarks.append(f"there is no synopsis: {reason}")

    def _write_crossings(
        self, every: ObjectTable, paths: dict[str, Path]
    ) -> dict[str, dict[str, int]]:
        """Count the crossings in the time range, and write the tables that are wanted."""
        lines, size, frames = self._settings.lines, self._source.size, self._separator.model.frames
        # Whole tracks are used, as a track that is cut near a line would not count as crossing it.
        found = every.crossings(lines, self._fitter.from_anchor, frames)
        found, crossings = (
            [each for each in listed if self._edges[0] <= each.time < self._edges[-1]]
            for listed in (found, self._work.marks.crossings.applied(found, lines, size))
        )
        if crossings != found:
            added = sum(not each.identity for each in crossings)
            struck = counted(len(found) + added - len(crossings), "crossing")
            self._remarks.append(
                f"a reviewer has corrected the counts: {struck} struck out, {added} added"
            )
        if path := paths.get("crossings"):
            write_crossings(path, crossings)
        if path := paths.get("counts"):
            counts = counts_of(self._source, frames, self._edges, self._settings, crossings)
            write_csv(path, COUNT_COLUMNS, counts.rows(lines, size))
        return count_crossings(crossings, lines, size)

    def _write_tracked_overlay(self, path: Path, table: ObjectTable) -> None:
        frames = self._separator.model.frames
        outlined = self._separator.stream(self._settings, views.overlay, cancel=self._cancel)
        with VideoWriter(path, self._edges, self._source) as video, closing(outlined):
            each = zip(frames, outlined, table.present(frames), strict=True)
            for done, (index, picture, tracks) in enumerate(each, 1):
                video.write(colour_frame(with_tracks(picture, tracks, index, trails=True)))
                self._on_progress(Progress("overlay", done, len(frames)))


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
