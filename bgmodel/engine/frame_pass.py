"""The pass over the frames, in chunks that run side by side and outlast a stopped run."""

import json
from collections.abc import Collection, Generator, Iterable
from contextlib import closing
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path

import numpy as np

from bgmodel.background import Model
from bgmodel.engine.chunk_job import VIDEOS, ChunkJob, chunk_name, read_detections
from bgmodel.engine.chunks import run_chunks
from bgmodel.engine.scheduler import Runner
from bgmodel.exports import OUTPUT_NAMES
from bgmodel.exports.video import join_videos
from bgmodel.imaging import Array
from bgmodel.imaging.poses import FromAnchor
from bgmodel.progress import CancelToken, OnProgress, ProgressCounter
from bgmodel.settings import Settings
from bgmodel.sources import FrameIndex, Source
from bgmodel.stores import FolderStore, Store
from bgmodel.tracking import Detections, TrackStore, find_tracks
from bgmodel.tracking.crossings import Corrections


@dataclass(frozen=True)
class Export:
    """What every step of one export needs. `scratch` is a folder for unfinished work."""

    source: Source
    model: Model
    settings: Settings
    runner: Runner
    scratch: Path
    on_progress: OnProgress
    cancel: CancelToken

    @cached_property
    def index(self) -> FrameIndex:
        return self.source.frame_index(self.model.frames.stop + 1, self.cancel)

    @cached_property
    def edges(self) -> Array:
        """When each of the model's frames starts to show, and when the last one stops."""
        return self.index.edges(self.model.frames)


@dataclass(frozen=True)
class Findings:
    """What a search found in `frames`.

    Attributes:
        areas: the share of each frame that is foreground.
        unplaced: the frames that could not be placed in a moving camera's scene.
        from_anchor: the camera's motion, if an export's own model covers fewer frames.
        corrections: a reviewer's, to the crossings.
    """

    frames: range
    tracks: TrackStore
    areas: Array
    unplaced: Collection[int]
    from_anchor: FromAnchor | None = field(default=None, repr=False)
    corrections: Corrections = field(default_factory=Corrections)


class FramePass:
    """Writes `kinds` frame by frame, and with `detect` also finds what moves in each frame.

    A chunk whose results are already in `store` is not processed again.
    """

    def __init__(
        self,
        export: Export,
        kinds: Collection[str],
        *,
        detect: bool,
        chunks: Iterable[range] | None = None,
        store: Store | None = None,
    ) -> None:
        self._export, self._kinds = export, kinds
        self._store = FolderStore(export.scratch) if store is None else store
        model, first = export.model, export.model.frames.start
        self._jobs = [
            ChunkJob(
                export.source, model.excerpt(frames), export.settings,
                export.edges[frames.start - first : frames.stop - first + 1],
                export.scratch, tuple(kinds), detect,
            )
            for frames in chunks or run_chunks(model.frames, export.index.key_frames)
        ]  # fmt: skip

    def run(self) -> Findings:
        """Process the chunks, and track the objects of the first while later ones still run."""
        model = self._export.model
        areas, unplaced = np.zeros(len(model.frames)), []

        def noted(frame: Detections) -> Detections:
            areas[frame.index - model.frames.start] = frame.area
            if frame.unplaced:
                unplaced.append(frame.index)
            return frame

        with closing(self._detections()) as frames:
            tracks = find_tracks(map(noted, frames), float(self._export.edges[-1]), model.size)
        return Findings(model.frames, tracks, areas, unplaced)

    def assemble(self, folder: Path) -> None:
        """Join the videos in `folder`. The masks move there last, as that cannot be repeated."""
        export = self._export
        for kind in filter(VIDEOS.__contains__, self._kinds):
            parts, path = [job.video_path(kind) for job in self._jobs], folder / OUTPUT_NAMES[kind]
            join_videos(parts, path, export.edges, export.source, export.cancel)
        if "masks" in self._kinds:
            (export.scratch / OUTPUT_NAMES["masks"]).rename(folder / OUTPUT_NAMES["masks"])

    def _detections(self) -> Generator[Detections, None, None]:
        export = self._export
        if "masks" in self._kinds:
            (export.scratch / OUTPUT_NAMES["masks"]).mkdir(exist_ok=True)
        missing = [job for job in self._jobs if not self._finished(job)]
        numbers = {job.model.frames: number for number, job in enumerate(missing)}
        tally = ProgressCounter("separate", len(export.model.frames), export.on_progress)
        tally.begin(tally.total - sum(map(len, numbers)))
        with closing(export.runner.run(missing, tally.note)) as results:
            for model in (job.model for job in self._jobs):
                while model.frames in numbers:
                    frames, notes = next(results)
                    self._store[chunk_name(frames)] = json.dumps(notes).encode()
                    tally.note(numbers.pop(frames), len(frames))
                export.cancel.raise_if_cancelled()
                stored = self._store[chunk_name(model.frames)]
                yield from read_detections(stored, export.source, model.frames, model.times)
            next(results, None)  # or closing them would end the workers

    def _finished(self, job: ChunkJob) -> bool:
        if (name := chunk_name(job.model.frames)) not in self._store:
            return False
        return not self._kinds or json.loads(self._store[name]).get("checksum") == job.checksum()
