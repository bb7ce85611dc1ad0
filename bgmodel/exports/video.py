"""Writes video files that keep the input's timing, colours and pixel aspect ratio."""

import copy
import math
from collections.abc import Sequence
from contextlib import suppress
from fractions import Fraction
from pathlib import Path
from typing import Self

import av
import cv2
import numpy as np

from bgmodel.errors import OutputError
from bgmodel.progress import CancelToken
from bgmodel.sources import Source

# It has no B-frames, so packets come in display order and each one's duration is exact.
_H264 = {"preset": "ultrafast"}
_COMPACT = "deblock=0,0:cabac=1:8x8dct=1:subme=1"  # what shrinks a file most for its time
# Not FFV1, whose pixel shape would go in a Matroska field that PyAV cannot set.
_LOSSLESS_GREY = _H264 | {"qp": "0", "color_range": "pc"}
# A fixed quantiser needs no first look at each frame, which would take a third of the time.
# OpenCV converts with BT.601's matrix to limited range, and takes chroma from one pixel in four.
_COLOUR = _H264 | {
    "qp": "22",
    "colorspace": "smpte170m",
    "color_range": "tv",
    "chroma_sample_location": "topleft",
}
# The same headers in every chunk, and the same bytes whatever the number of cores.
_JOINABLE = f"{_COMPACT}:stitchable=1:threads=1"
# A drawn background has no noise or shake to search for, and the other cores are drawing.
_DRAWN = "deblock=0,0:threads=1"
_MATROSKA_TICKS = 1000
_MP4_TICKS = 90_000
_LONGEST_MP4_FRAME = 2**30  # ticks


def colour_frame(rgb: np.ndarray) -> av.VideoFrame:
    """Convert RGB to a frame for an .mp4 file, repeating the last line of an odd side."""
    height, width = rgb.shape[:2]
    if height % 2 or width % 2:
        rgb = cv2.copyMakeBorder(rgb, 0, height % 2, 0, width % 2, cv2.BORDER_REPLICATE)
    planes: np.ndarray = cv2.cvtColor(rgb, cv2.COLOR_RGB2YUV_I420)
    return av.VideoFrame.from_numpy_buffer(planes, "yuv420p")


def grey_frame(grey: np.ndarray) -> av.VideoFrame:
    """Convert a grey image to a frame for an .mkv file."""
    return av.VideoFrame.from_ndarray(grey, "gray")


class VideoWriter:
    """Writes H.264: `colour_frame`s to an .mp4 file, or `grey_frame`s to a lossless .mkv file.

    Frame `i` is shown from `edges[i]` until `edges[i + 1]`, in seconds; the file starts at zero.
    The nominal rate, the pixel shape and the meaning of the colours are those of `like`, unless
    there is another `rate`.
    `joinable` files are for `join_videos`. `drawn` frames are composites on a still background.
    """

    def __init__(
        self,
        path: Path,
        edges: np.ndarray,
        like: Source,
        *,
        joinable: bool = False,
        drawn: bool = False,
        rate: float = 0,
    ) -> None:
        self._name = path.name
        self._lossless = path.suffix == ".mkv"
        quality = _LOSSLESS_GREY if self._lossless else _COLOUR
        tools = _JOINABLE if joinable else _DRAWN if drawn else _COMPACT
        self._options = quality | {"x264-params": tools}
        self._like = like = copy.copy(like) if rate else like
        if rate:
            like.frame_rate = rate
        self._time_base, self._ticks = _timing(path, edges, like)
        self._written = 0
        self._stream: av.VideoStream | None = None
        self._container = create_video(path, self._time_base)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, kind: type[BaseException] | None, *_: object) -> None:
        try:
            if kind is None and self._stream is not None:
                self._encode(self._stream, None)
                self._container.close()
        finally:
            with suppress(av.FFmpegError):  # a failure to close must not hide the first one
                self._container.close()

    def write(self, frame: av.VideoFrame) -> None:
        if self._stream is None:
            self._stream = self._add_stream(frame)
        frame.pts, frame.time_base = int(self._ticks[self._written]), self._time_base
        self._written += 1
        self._encode(self._stream, frame)

    def _add_stream(self, frame: av.VideoFrame) -> av.VideoStream:
        stream: av.VideoStream = self._container.add_stream(
            "libx264", _rate(self._like), options=dict(self._options)
        )
        codec = stream.codec_context
        codec.width, codec.height, codec.pix_fmt = frame.width, frame.height, frame.format.name
        stream.time_base = codec.time_base = self._time_base
        codec.sample_aspect_ratio = self._like.pixel_aspect
        if not self._lossless:
            codec.color_primaries = self._like.primaries
            codec.color_trc = self._like.transfer
        return stream

    def _encode(self, stream: av.VideoStream, frame: av.VideoFrame | None) -> None:
        try:
            for packet in stream.encode(frame):
                following = np.searchsorted(self._ticks, packet.pts or 0, side="right")
                packet.duration = int(self._ticks[following] - self._ticks[following - 1])
                self._container.mux(packet)
        except av.FFmpegError as error:
            if isinstance(error, OSError | MemoryError):
                raise
            codec = stream.codec_context
            raise OutputError(
                f"{self._name}: cannot encode {codec.width}x{codec.height} video: {error.strerror}"
            ) from error


def join_videos(
    parts: Sequence[Path], path: Path, edges: np.ndarray, like: Source, cancel: CancelToken
) -> None:
    """Copy the frames of `parts` into one file, timed as `VideoWriter` would."""
    time_base, ticks = _timing(path, edges, like)
    stream, count = None, 0
    with create_video(path, time_base) as joined:
        for part in parts:
            cancel.raise_if_cancelled()
            with av.open(f"file:{part}") as chunk:
                if stream is None:
                    stream = joined.add_stream_from_template(chunk.streams.video[0])
                    stream.time_base = time_base
                    stream.codec_context.framerate = _rate(like)
                for packet in chunk.demux():
                    if packet.size:
                        packet.stream, packet.time_base = stream, time_base
                        packet.pts = packet.dts = int(ticks[count])
                        packet.duration = int(ticks[count + 1] - ticks[count])
                        joined.mux(packet)
                        count += 1
    if count != len(edges) - 1:
        raise OutputError(f"{path.name}: only {count} of {len(edges) - 1} frames were written")


def create_video(path: Path, time_base: Fraction) -> av.container.OutputContainer:
    if path.suffix == ".mkv":  # bit-exact, or Matroska stamps each file with a random number
        kind, options = "matroska", {"fflags": "bitexact"}
    else:
        kind, options = "mp4", {"movflags": "faststart", "movie_timescale": str(1 / time_base)}
    # "file:" keeps FFmpeg from taking a colon in the path for a protocol.
    return av.open(f"file:{path}", "w", format=kind, container_options=options)


def _rate(like: Source) -> Fraction:
    return Fraction(max(like.frame_rate, 0.001)).limit_denominator(1001)


def _timing(path: Path, edges: np.ndarray, like: Source) -> tuple[Fraction, np.ndarray]:
    """Return the file's time base, and `edges` in ticks of it."""
    per_second = _MATROSKA_TICKS if path.suffix == ".mkv" else _mp4_ticks(_rate(like), edges)
    return Fraction(1, per_second), _rising_ticks((edges - edges[0]) * per_second)


def _mp4_ticks(rate: Fraction, edges: np.ndarray) -> int:
    """Return ticks per second: a whole number per frame, unless a long pause would overflow."""
    exact = rate.numerator * math.ceil(_MP4_TICKS / rate.numerator)
    return max(1, min(exact, int(_LONGEST_MP4_FRAME / np.diff(edges).max())))


def _rising_ticks(exact: np.ndarray) -> np.ndarray:
    """Round times to ticks, moving a frame to the next free tick if two would share one."""
    steps = np.arange(len(exact))
    return np.maximum.accumulate(np.rint(exact).astype(np.int64) - steps) + steps
