"""The work on one chunk of frames: its masks, its videos and its detections."""

import json
import zlib
from collections.abc import Callable, Iterator, Mapping
from contextlib import ExitStack, closing, suppress
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, NamedTuple, Self

from av import VideoFrame

from bgmodel.background import Model
from bgmodel.background.anchors import read_anchors
from bgmodel.exports import OUTPUT_NAMES, mask_name
from bgmodel.exports.png import encode_mask
from bgmodel.exports.side_by_side import side_by_side_frame
from bgmodel.exports.video import VideoWriter, colour_frame, grey_frame, join_videos
from bgmodel.imaging import Array, views
from bgmodel.masks.separation import Separation, Separator, bits_of, cover_of
from bgmodel.masks.thresholding import Cover
from bgmodel.parallel import Context, Job
from bgmodel.progress import CancelToken, throttled
from bgmodel.results.detections import pack_chunk, pack_masks, unpack_masks
from bgmodel.settings import Settings
from bgmodel.sources import Source
from bgmodel.tracking.detections import Detections, detections_of

VIDEOS: dict[str, Callable[[Separation], VideoFrame]] = {
    "background": lambda separation: colour_frame(separation.background),
    "foreground": lambda separation: colour_frame(separation.foreground),
    "side-by-side": side_by_side_frame,
    "overlay": lambda separation: colour_frame(views.overlay(separation)),
    "residual": lambda separation: colour_frame(views.signed_residual(separation)),
    "mask-video": lambda separation: grey_frame(separation.mask),
}


def separator_with(source: Source, model: Model, masks: Callable[[int], bytes | None]) -> Separator:
    """Return a separator that runs no network on the frames for which `masks` are stored."""

    def cover(index: int) -> Cover | None:
        packed = masks(index)
        return None if packed is None else unpack_masks(packed, model.working_size)[0]

    return Separator(source, model, cover)


@dataclass(frozen=True)
class FrameFiles:
    """The `kinds` that are written frame by frame, which wait in `folder` in a piece per chunk.

    If they are `resumable`, each finished chunk leaves a receipt with the checksum of its files.
    """

    folder: Path = Path()
    kinds: tuple[str, ...] = ()
    resumable: bool = False

    @property
    def videos(self) -> list[str]:
        return [kind for kind in self.kinds if kind in VIDEOS]

    def video_path(self, kind: str, chunk: range) -> Path:
        return self.folder / f"{chunk.start}-{OUTPUT_NAMES[kind]}"

    def mask_path(self, index: int) -> Path:
        return self.folder / OUTPUT_NAMES["masks"] / mask_name(index)

    def note_written(self, chunk: range, source: Source) -> None:
        if self.kinds and self.resumable:
            self._receipt(chunk).write_text(json.dumps([self._checksum(chunk), source.problems()]))

    def are_written(self, chunk: range, source: Source) -> bool:
        """`source` learns of any damage that was met in writing them."""
        with suppress(OSError, ValueError):
            if self.kinds and self.resumable:
                checksum, problems = json.loads(self._receipt(chunk).read_bytes())
                source.merge_problems(problems)
                return bool(checksum == self._checksum(chunk))
        return not self.kinds

    def assemble(
        self, chunks: list[range], edges: Array, like: Source, target: Path, cancel: CancelToken
    ) -> None:
        """Join the videos in `target`. The masks move there last, as that cannot be repeated."""
        for kind in self.videos:
            pieces = [self.video_path(kind, chunk) for chunk in chunks]
            join_videos(pieces, target / OUTPUT_NAMES[kind], edges, like, cancel)
        if "masks" in self.kinds:
            self.mask_path(0).parent.rename(target / OUTPUT_NAMES["masks"])

    def _receipt(self, chunk: range) -> Path:
        return self.folder / f"{chunk.start}-{chunk.stop}"

    def _checksum(self, chunk: range) -> int:
        masks, total = map(self.mask_path, chunk) if "masks" in self.kinds else (), 1
        for path in (*(self.video_path(kind, chunk) for kind in self.videos), *masks):
            with path.open("rb", buffering=0) as file:
                while block := file.read(1 << 16):
                    total = zlib.crc32(block, total)
        return total


class ChunkResult(NamedTuple):
    entries: tuple[bytes, bytes] | None  # from `pack_chunk`, if any frame was searched
    problems: dict[str, Any]


@dataclass(frozen=True, eq=False)
class ChunkJob(Job[ChunkResult]):
    """Writes `files` for the frames of `model`, and detects what is in those of `search`.

    `known` has the masks that are stored already. Its messages are the number of frames done.
    """

    source: Source
    model: Model
    settings: Settings
    edges: Array
    files: FrameFiles
    search: range
    known: Mapping[int, bytes | None]

    def for_worker(self) -> Self:
        read_anchors(self.source, self.model, (region.at for region in self.settings.regions))
        model = self.model.for_worker()
        return replace(self, source=self.source.part(model.frames_read()), model=model)

    def run(self, context: Context) -> Iterator[ChunkResult]:
        files, chunk, send = self.files, self.model.frames, throttled(context.send)
        found: dict[int, tuple[Detections, bytes]] = {}

        def work(separation: Separation) -> list[VideoFrame]:
            if "masks" in files.kinds:
                png = encode_mask(bits_of(separation), self.model.size[0])
                files.mask_path(separation.index).write_bytes(png)
            if separation.index in self.search:
                detections, numbers = detections_of(separation)
                masks = b"" if numbers is None else pack_masks(cover_of(separation), numbers)
                found[separation.index] = detections, masks
            return [VIDEOS[kind](separation) for kind in files.videos]

        with ExitStack() as stack:
            writers = [
                stack.enter_context(VideoWriter(path, self.edges, self.source, joinable=True))
                for path in (files.video_path(kind, chunk) for kind in files.videos)
            ]
            settings = replace(self.settings, workers=context.threads.count)
            results = separator_with(self.source, self.model, self.known.get).stream(
                settings, work, cancel=context.threads.cancel
            )
            # Closed on failure too, so that no thread still writes when the folder is cleared.
            for done, frames in enumerate(stack.enter_context(closing(results)), 1):
                for writer, frame in zip(writers, frames, strict=True):
                    writer.write(frame)
                send(done)
        files.note_written(chunk, self.source)
        entries = pack_chunk([found[n] for n in self.search], self.source) if found else None
        yield ChunkResult(entries, self.source.problems())
