"""Writing the masks and the videos of one run of frames."""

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
from bgmodel.parallel import Context, Job, Runner
from bgmodel.progress import CancelToken, OnProgress
from bgmodel.settings import Settings
from bgmodel.sources import Source
from bgmodel.tracking import Activity, Blob, activity_of

VIDEOS: dict[str, Callable[[Separation], VideoFrame]] = {
    "background": lambda separation: colour_frame(separation.background),
    "foreground": lambda separation: colour_frame(separation.foreground),
    "side-by-side": lambda separation: colour_frame(views.side_by_side(separation)),
    "overlay": lambda separation: colour_frame(views.overlay(separation)),
    "mask-video": lambda separation: grey_frame(separation.mask),
}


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


def frame_edges(model: Model, source: Source) -> np.ndarray:
    """When each frame starts to show, and when the last one stops."""
    times = model.times
    last = times[-1] - times[-2] if len(times) > 1 else 1 / source.frame_rate
    return np.append(times, times[-1] + last)


def activities_in(notes: dict[str, Any], frames: range, times: np.ndarray) -> Iterator[Activity]:
    """From a `Piece`'s result, also after it has been through JSON."""
    active, unplaced = {index: rest for index, *rest in notes["active"]}, set(notes["unplaced"])
    for index, time in zip(frames, times.tolist(), strict=True):
        blobs, pose = active.get(index, ((), None))
        pose = pose and Pose.from_json(pose)
        yield Activity(index, time, tuple(map(Blob.from_json, blobs)), pose, index in unplaced)


@dataclass(frozen=True, eq=False)
class Piece(Job[tuple[range, dict[str, Any]]]):
    """Writes `kinds` for the frames of `model`, and if `measure`, tells what moved in them.

    Its notes are the frames done.
    """

    source: Source
    model: Model
    settings: Settings
    edges: np.ndarray
    folder: Path
    kinds: tuple[str, ...]
    measure: bool

    def video_path(self, kind: str) -> Path:
        return self.folder / f"{self.model.frames.start}-{OUTPUT_NAMES[kind]}"

    def files(self) -> Iterator[Path]:
        yield from map(self.video_path, self._videos)
        if "masks" in self.kinds:
            yield from map(self._mask_path, self.model.frames)

    def for_worker(self) -> Self:
        read_anchors(self.source, self.model, (region.at for region in self.settings.regions))
        source = self.source.part(self.model.frames_read())
        return replace(self, source=source, model=self.model.for_worker())

    def run(self, context: Context) -> Iterator[tuple[range, dict[str, Any]]]:
        videos, seen = self._videos, []

        def work(separation: Separation) -> list[VideoFrame]:
            if "masks" in self.kinds:
                self._mask_path(separation.index).write_bytes(encode_mask(separation.mask))
            if self.measure:
                seen.append(activity_of(separation))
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
        }
        yield self.model.frames, notes

    @property
    def _videos(self) -> list[str]:
        return [kind for kind in self.kinds if kind in VIDEOS]

    def _mask_path(self, index: int) -> Path:
        return self.folder / OUTPUT_NAMES["masks"] / mask_name(index)
