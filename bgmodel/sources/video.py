"""A video file."""

from array import array
from collections.abc import Generator, Sequence
from pathlib import Path

import av

from bgmodel.errors import InputError
from bgmodel.sources.base import Frame, Source
from bgmodel.sources.fingerprint import file_fingerprint
from bgmodel.sources.geometry import Orientation
from bgmodel.sources.video_frame import DecodedFrame, Presentation


class VideoSource(Source):
    def __init__(self, path: Path, frame_rate: float) -> None:
        super().__init__(path)
        self._times = array("d")
        try:
            with av.open(f"file:{path}") as container:
                stream = container.streams.video[0]
                first = next(container.decode(stream))
                self.frame_rate = float(stream.guessed_rate or frame_rate)
                self.estimated_frames = stream.frames or None
        except (av.FFmpegError, IndexError, StopIteration):
            raise InputError(f"{path}: no video can be read from it") from None
        self.size = (first.width, first.height)
        self.fingerprint = file_fingerprint(path)
        self._presentation = Presentation(self.size, Orientation(), 0, None)

    @property
    def times(self) -> Sequence[float]:
        return self._times

    def entry_point(self, index: int) -> int:
        return 0

    def frames(self, start: int = 0) -> Generator[Frame, None, None]:
        with av.open(f"file:{self.path}") as container:
            for index, picture in enumerate(container.decode(video=0)):
                if index == len(self._times):
                    self._times.append(index / self.frame_rate)
                if index >= start:
                    yield DecodedFrame(index, self._times[index], picture, self._presentation)
