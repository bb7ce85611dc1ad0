"""The work on one chunk of frames: its masks, its videos and its detections."""

import json
import zlib
from collections.abc import Callable, Iterator
from contextlib import ExitStack, closing
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, Self

import numpy as np
from av import VideoFrame

from bgmodel.background import Model
from bgmodel.background.anchors import read_anchors
from bgmodel.exports import OUTPUT_NAMES, mask_name
from bgmodel.exports.png import encode_mask
from bgmodel.exports.video import VideoWriter, colour_frame, grey_frame
from bgmodel.imaging import views
from bgmodel.imaging.poses import Pose
from bgmodel.masks.separation import Separation, Separator
from bgmodel.parallel import Context, Job
from bgmodel.settings import Settings
from bgmodel.sources import Source
from bgmodel.tracking import Detection, Detections, detections_of

VIDEOS: dict[str, Callable[[Separation], VideoFrame]] = {
    "background": lambda separation: colour_frame(separation.background),
    "foreground": lambda separation: colour_frame(separation.foreground),
    "side-by-side": lambda separation: colour_frame(views.side_by_side(separation)),
    "overlay": lambda separation: colour_frame(views.overlay(separation)),
    "mask-video": lambda separation: grey_frame(separation.mask),
}


def chunk_name(frames: range) -> str:
    """The name under which a chunk's result is stored. It is part of the review format."""
    return f"{frames.start}-{frames.stop}"


def read_detections(
    stored: bytes, source: Source, frames: range, times: np.ndarray
) -> Iterator[Detections]:
    """Read a `ChunkJob`'s result from JSON. `source` learns of any damage that the job met."""
    notes = json.loads(stored)
    source.merge_problems(notes["findings"])
    active, unplaced = {index: rest for index, *rest in notes["active"]}, set(notes["unplaced"])
    parts = (each.part for each in source.excerpts(frames) for _ in each.frames)
    for index, time, part in zip(frames, times.tolist(), parts, strict=True):
        blobs, pose = active.get(index, ((), None))
        found = tuple(map(Detection.from_json, blobs))
        yield Detections(index, time, found, pose and Pose.from_json(pose), index in unplaced, part)


@dataclass(frozen=True, eq=False)
class ChunkJob(Job[tuple[range, dict[str, Any]]]):
    """Writes `kinds` for the frames of `model`, and with `detect` returns their detections.

    Its progress messages are the number of frames done.
    """

    source: Source
    model: Model
    settings: Settings
    edges: np.ndarray
    folder: Path
    kinds: tuple[str, ...]
    detect: bool

    def video_path(self, kind: str) -> Path:
        return self.folder / f"{self.model.frames.start}-{OUTPUT_NAMES[kind]}"

    def checksum(self) -> int | None:
        """Of the files that it writes, as they are now. None if one is missing."""
        masks = map(self._mask_path, self.model.frames) if "masks" in self.kinds else ()
        total = 1
        try:
            for path in (*map(self.video_path, self._videos), *masks):
                with path.open("rb", buffering=0) as file:
                    while block := file.read(1 << 16):
                        total = zlib.crc32(block, total)
        except FileNotFoundError:
            return None
        return total

    def for_worker(self) -> Self:
        read_anchors(self.source, self.model, (region.at for region in self.settings.regions))
        source = self.source.part(self.model.frames_read())
        return replace(self, source=source, model=self.model.for_worker())

    def run(self, context: Context) -> Iterator[tuple[range, dict[str, Any]]]:
        videos, seen = self._videos, []

        def work(separation: Separation) -> list[VideoFrame]:
            if "masks" in self.kinds:
                self._mask_path(separation.index).write_bytes(encode_mask(separation.mask))
            if self.detect:
                seen.append(detections_of(separation))
            return [VIDEOS[kind](separation) for kind in videos]

        with ExitStack() as stack:
            writers = [
                stack.enter_context(VideoWriter(path, self.edges, self.source, joinable=True))
                for path in map(self.video_path, videos)
            ]
            settings = replace(self.settings, workers=context.threads.count)
            results = Separator(self.source, self.model).stream(
                settings, work, cancel=context.threads.cancel
            )
            # Closed on failure too, so that no thread still writes when the folder is cleared.
            for done, frames in enumerate(stack.enter_context(closing(results)), 1):
                for writer, frame in zip(writers, frames, strict=True):
                    writer.write(frame)
                context.send(done)
        seen.sort(key=lambda each: each.index)
        notes = {
            "active": [(a.index, a.blobs, a.pose and a.pose.to_json()) for a in seen if a.blobs],
            "unplaced": [each.index for each in seen if each.unplaced],
            "findings": self.source.problems(),
            "checksum": self.checksum(),
        }
        yield self.model.frames, notes

    @property
    def _videos(self) -> list[str]:
        return [kind for kind in self.kinds if kind in VIDEOS]

    def _mask_path(self, index: int) -> Path:
        return self.folder / OUTPUT_NAMES["masks"] / mask_name(index)
