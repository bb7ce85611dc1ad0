"""Frames of a camera, and the little that can be known of a source whose past is gone."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from typing import Any

import av

from bgmodel.errors import InputError
from bgmodel.imaging import Size
from bgmodel.progress import CancelToken
from bgmodel.sources.base import Source
from bgmodel.sources.cursor import Frame, FrameCursor, NoSuchFrame
from bgmodel.sources.frame_index import FrameIndex
from bgmodel.sources.geometry import MAX_PIXELS
from bgmodel.sources.live.connections import Codec
from bgmodel.sources.live.mjpeg import JPEG_END
from bgmodel.sources.live.receiver import ReceivedPicture
from bgmodel.sources.video.frame import DecodedFrame
from bgmodel.sources.video.presentation import choose_presentation

_TICKS = 1e6  # in a second


class LiveDecoder:
    """For one connection. What cannot be decoded, as after a lost packet, gives no frame."""

    def __init__(self, codec: Codec) -> None:
        self._context = context = av.CodecContext.create(codec.name, "r")
        context.extradata, context.thread_count = codec.headers or None, 1
        context.options = {"max_pixels": str(MAX_PIXELS)}
        self._jpeg, self._marks_ends = codec.name == "mjpeg", False

    def frames(self, arrival: ReceivedPicture) -> Iterator[tuple[Frame, Size]]:
        """With no index yet."""
        packet = av.Packet(arrival.picture.content)
        packet.pts = round(arrival.shown * _TICKS)
        # FFmpeg does not flag a JPEG that was cut short. It lacks an end that the others have.
        has_end = self._jpeg and arrival.picture.content.endswith(JPEG_END)
        self._marks_ends |= has_end
        pictures: Sequence[Any] = []
        with suppress(av.FFmpegError):
            pictures = self._context.decode(packet)  # type: ignore[attr-defined]
        for picture in pictures:
            time = arrival.shown if picture.pts is None else picture.pts / _TICKS
            presentation = choose_presentation(picture, iter(()), 0)
            frame = DecodedFrame(0, time, picture, presentation)
            frame.lost = picture.is_corrupt or (self._marks_ends and not has_end)
            yield frame, presentation.size


class LiveSource(Source, FrameCursor):
    def __init__(self, size: Size) -> None:
        super().__init__(None)
        self.name, self.size, self.fingerprint = "the camera", size, ""

    @property
    def times(self) -> Sequence[float]:
        return ()

    def frame_index(
        self, frames: int | None = None, cancel: CancelToken | None = None
    ) -> FrameIndex:
        raise InputError("a camera's frames cannot be listed")

    def cursor(self, threads: int | None = None) -> FrameCursor:
        return self

    def get(self, index: int) -> Frame:
        raise NoSuchFrame(index)
