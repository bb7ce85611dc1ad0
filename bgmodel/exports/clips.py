"""A clip of each event: the input's own packets where they can be copied, with its sound."""

import heapq
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import ExitStack, closing, suppress
from dataclasses import dataclass, replace
from fractions import Fraction
from pathlib import Path
from typing import NamedTuple

import av
import numpy as np

from bgmodel.errors import InputError
from bgmodel.exports.drawing import draw_area, draw_caption, with_tracks
from bgmodel.exports.sound import add_sound
from bgmodel.exports.video import VideoWriter, colour_frame, create_video
from bgmodel.progress import CancelToken, OnProgress, Progress
from bgmodel.sources import Excerpt, Frame, FrameIndex, Source, open_source
from bgmodel.sources.video import StoredPictures, VideoSource
from bgmodel.tracking import ObjectTable

_FIT_FOR_MP4 = ("h264", "hevc", "av1", "vp9", "mpeg4")
_TICK = Fraction(1, 90_000)


def padded(frames: range, index: FrameIndex, padding: float, within: range) -> range:
    """The frames of `within` that show from `padding` seconds before `frames` to as long after."""
    start, *_, end = index.edges(frames)
    first, last = np.searchsorted(
        index.times, [start - padding + 1e-6, end + padding - 1e-6], "right"
    )
    return range(max(int(first) - 1, within.start), min(int(last), within.stop))


class Marking(NamedTuple):
    """What one clip points out: some objects, and a polygon in fractions of the frame."""

    table: ObjectTable
    area: Sequence[tuple[float, float]]


@dataclass(frozen=True)
class ClipCutter:
    """Writes clips of a source. If there is a `table`, its objects are drawn in.

    Clips `for_browsers` are 8-bit H.264 with AAC, which is all that every browser plays. `clock`
    gives a text to burn into each frame.
    """

    source: Source
    cancel: CancelToken
    table: ObjectTable | None
    for_browsers: bool = False
    clock: Callable[[Frame], str] | None = None
    area: Sequence[tuple[float, float]] = ()

    def write_all(
        self, clips: Mapping[Path, range], index: FrameIndex, on_progress: OnProgress,
        markings: Mapping[Path, Marking] = {},
    ) -> None:  # fmt: skip
        """Write the given frames to each path. One that has a marking shows only that."""
        done, total = 0, sum(map(len, clips.values()))
        for path, frames in clips.items():
            cutter = replace(self, **markings[path]._asdict()) if path in markings else self
            for count in cutter._write(path, frames, index.edges(frames)):
                on_progress(Progress("clips", done + count, total))
            done += len(frames)

    def _write(self, path: Path, frames: range, edges: np.ndarray) -> Iterator[int]:
        """Yields how many frames are done."""
        if self.table is not None or self.clock or not self._copied(path, frames, edges):
            draft = path.with_name("draft.mp4")
            yield from self._encode(draft, frames, edges)
            self._with_sound(draft, path, frames, edges)
        yield len(frames)

    def _copied(self, path: Path, frames: range, edges: np.ndarray) -> bool:
        """Try to copy. Containers and codecs differ in too many ways to know without trying."""
        excerpt, *others = self.source.excerpts(frames)
        source = excerpt.source
        if others or not isinstance(source, VideoSource) or source.damaged:
            return False
        try:
            with source.stored_pictures(excerpt.frames) as stored:
                if stored is None or not self._may_copy(stored.stream):
                    return False
                stored = stored._replace(times=stored.times + excerpt.start - edges[0])
                self._mux(path, stored, frames, edges)
            return _shows(path, excerpt)
        except (av.FFmpegError, ValueError, InputError) as error:
            if isinstance(error, OSError):
                raise
            return False

    def _may_copy(self, stream: av.VideoStream) -> bool:
        context = stream.codec_context
        name = context.codec.canonical_name
        if self.for_browsers:
            plain = context.pix_fmt in ("yuv420p", "yuvj420p") and "4:" not in str(context.profile)
            return name == "h264" and plain
        return name in _FIT_FOR_MP4

    def _encode(self, path: Path, frames: range, edges: np.ndarray) -> Iterator[int]:
        present = self.table.present(frames) if self.table else None
        with VideoWriter(path, edges, self.source) as clip, closing(self.source.cursor()) as cursor:
            for count, index in enumerate(frames, 1):
                self.cancel.raise_if_cancelled()
                picture = (frame := cursor.get(index)).rgb()
                if self.clock:
                    draw_caption(
                        picture := picture.copy(), self.clock(frame), (0, len(picture)), zoom=1.5
                    )
                if present:
                    picture = with_tracks(picture, next(present), index, trails=False)
                    draw_area(picture, self.area)
                clip.write(colour_frame(picture))
                yield count

    def _with_sound(self, draft: Path, path: Path, frames: range, edges: np.ndarray) -> None:
        """Move the silent `draft` to `path`, with the sound if there is any that can be used."""
        if any(isinstance(each.source, VideoSource) for each in self.source.excerpts(frames)):
            with suppress(ValueError, av.InvalidDataError), av.open(f"file:{draft}") as silent:
                packets = (packet for packet in silent.demux() if packet.size)
                stored = StoredPictures(silent.streams.video[0], packets, edges[:-1] - edges[0])
                self._mux(path, stored, frames, edges)
                silent.close()
                draft.unlink()
        if draft.exists():
            draft.replace(path)

    def _mux(self, path: Path, stored: StoredPictures, frames: range, edges: np.ndarray) -> None:
        """Pictures before time 0 are only there to be decoded, and the edit list hides them."""
        shown = np.rint(stored.times / float(_TICK)).astype(np.int64)
        in_order = np.sort(shown)
        decoded = in_order - (in_order - shown).max()
        durations = np.diff(in_order, append=in_order[-1] + round((edges[-1] - edges[-2]) / _TICK))
        with create_video(path, _TICK) as clip, ExitStack() as files:
            stream = clip.add_stream_from_template(stored.stream, opaque=True)
            stream.time_base = _TICK
            if stored.stream.codec_context.codec.canonical_name == "hevc":
                stream.codec_context.codec_tag = "hvc1"  # Apple's players refuse "hev1"
            excerpts = list(self.source.excerpts(frames))
            sound = add_sound(
                clip, excerpts, edges[0], edges[-1], files, only_aac=self.for_browsers
            )

            def pictures() -> Iterator[av.Packet]:
                stamps = zip(shown.tolist(), decoded.tolist(), durations.tolist(), strict=True)
                for packet, each in zip(stored.packets, stamps, strict=True):
                    packet.stream, packet.time_base = stream, _TICK
                    packet.pts, packet.dts, packet.duration = each
                    yield packet

            for packet in heapq.merge(pictures(), sound, key=lambda p: (p.dts or 0) * p.time_base):
                self.cancel.raise_if_cancelled()
                clip.mux(packet)


def _shows(path: Path, excerpt: Excerpt) -> bool:
    """Whether the clip begins with the excerpt's very picture, and is long enough."""
    clip = open_source(path)
    with closing(clip.cursor(1)) as copy, closing(excerpt.source.cursor(1)) as original:
        same = np.array_equal(copy.get(0).rgb(), original.get(excerpt.frames.start).rgb())
    return same and len(clip.frame_index().times) >= len(excerpt.frames)
