"""The one pass over the frames, which writes the masks and videos that were asked for."""

from __future__ import annotations

from collections.abc import Callable, Collection, Generator
from contextlib import ExitStack, closing
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from bgmodel.exports import OUTPUT_NAMES, mask_name
from bgmodel.exports.png import encode_mask
from bgmodel.exports.video import VideoWriter, colour_frame, grey_frame
from bgmodel.imaging import views
from bgmodel.objects import Activity
from bgmodel.progress import CancelToken, OnProgress
from bgmodel.settings import Settings

if TYPE_CHECKING:
    from av import VideoFrame

    from bgmodel.model import Model
    from bgmodel.separation import Separation, Separator
    from bgmodel.sources import Source

_VIDEOS: dict[str, Callable[[Separation], VideoFrame]] = {
    "background": lambda separation: colour_frame(separation.background),
    "foreground": lambda separation: colour_frame(separation.foreground),
    "side-by-side": lambda separation: colour_frame(views.side_by_side(separation)),
    "overlay": lambda separation: colour_frame(views.overlay(separation)),
    "mask-video": lambda separation: grey_frame(separation.mask),
}


@dataclass(frozen=True)
class Export:
    """What every step of one export needs."""

    source: Source
    model: Model
    settings: Settings
    on_progress: OnProgress
    cancel: CancelToken


def frame_edges(model: Model) -> np.ndarray:
    """When each frame starts to show, and when the last one stops."""
    times = model.times
    return np.append(times, times[-1] + (times[-1] - times[-2]))


def write_frames(
    export: Export, separator: Separator, folder: Path, kinds: Collection[str], *, measure: bool
) -> Generator[Activity, None, None]:
    """Write each frame's share of `kinds` while being iterated; if `measure`, say what moved."""
    model, edges = export.model, frame_edges(export.model)
    videos = [kind for kind in kinds if kind in _VIDEOS]
    masks = folder / OUTPUT_NAMES["masks"] if "masks" in kinds else None

    def work(separation: Separation) -> tuple[Activity | None, list[VideoFrame]]:
        index, activity = separation.index, None
        if masks is not None:
            (masks / mask_name(index)).write_bytes(encode_mask(separation.mask))
        if measure:
            time = float(model.times[index - model.frames.start])
            activity = Activity(index, time, separation.area, separation.box)
        return activity, [_VIDEOS[kind](separation) for kind in videos]

    if masks is not None:
        masks.mkdir()
    with ExitStack() as stack:
        writers = [
            stack.enter_context(VideoWriter(folder / OUTPUT_NAMES[kind], edges, export.source))
            for kind in videos
        ]
        results = separator.stream(
            export.settings, work, on_progress=export.on_progress, cancel=export.cancel
        )
        # Closed on failure too, so that no thread still writes when the folder is cleared.
        for activity, frames in stack.enter_context(closing(results)):
            for writer, frame in zip(writers, frames, strict=True):
                writer.write(frame)
            if activity is not None:
                yield activity
