"""GIF, APNG and WebP animations, through imageio. Each frame is drawn over the one before."""

import io
from collections.abc import Generator, Sequence
from contextlib import suppress
from functools import partial
from itertools import accumulate
from pathlib import Path

import numpy as np

from bgmodel.errors import InputError
from bgmodel.imaging import size_of
from bgmodel.progress import CancelToken
from bgmodel.sources.base import Source
from bgmodel.sources.cursor import Frame, FrameCursor, NoSuchFrame
from bgmodel.sources.fingerprint import file_fingerprint
from bgmodel.sources.frame_index import FrameIndex
from bgmodel.sources.pictures.source import PictureFrame, UnreadablePicture
from bgmodel.sources.pictures.stills import decoding, is_deep, open_pictures, read_header, upright

# Seconds for a frame that states no delay, as in FFmpeg.
_USUAL_DELAYS = {"GIF": 0.1, "PNG": 1 / 15, "WEBP": 0.1}


def is_for_ffmpeg(path: Path) -> bool:
    """Whether a PNG is no animation (it may be many PNGs, joined), or too deep for Pillow."""
    with suppress(UnreadablePicture), path.open("rb") as file:
        header = read_header(file, str(path))
        return is_deep(header) or not getattr(header, "is_animated", False)
    return True


class Animation(Source):
    """Decoded once on opening, since a frame's delay is known only when it is reached."""

    def __init__(self, path: Path) -> None:
        super().__init__(path)
        self.fingerprint = file_fingerprint(path)
        self._data, whole = _sound_part(path.read_bytes())
        delays: list[float] = []
        try:
            for picture, delay in _decode(self._data, self.name):
                if not delays:
                    self.size = size_of(picture, interleaved=True)
                delays.append(delay)
        except UnreadablePicture:
            whole = False
        if len(delays) < 2:
            cause = "is a single picture" if whole else "is cut short or damaged at its start"
            raise InputError(f"{path}: {cause}, and at least 2 frames are needed")
        times = [round(time, 9) for time in accumulate(delays[:-1], initial=0.0)]
        self._frame_index = FrameIndex(np.array(times), np.array([0]), complete=True)
        self.estimated_frames = len(delays)
        self.frame_rate = round(1 / float(np.median(delays)), 9)
        if not whole:
            last = f"frame {len(delays)} ({times[-1]:.2f} s)"
            self._problems.add(f"the file is cut short or damaged: it ends at {last}", damage=True)

    @property
    def times(self) -> Sequence[float]:
        return self._frame_index.times.data

    def frame_index(
        self, frames: int | None = None, cancel: CancelToken | None = None
    ) -> FrameIndex:
        return self._frame_index

    def cursor(self, threads: int | None = None) -> FrameCursor:
        return _AnimationCursor(self._data, self)


class _AnimationCursor(FrameCursor):
    def __init__(self, data: bytes, source: Source) -> None:
        self._data, self._source = data, source
        self._decoded, self._index = _decode(data, source.name), -1

    def get(self, index: int) -> Frame:
        times = self._source.times
        if not 0 <= index < len(times):
            raise NoSuchFrame(index)
        if index < self._index:
            self.close()
        while self._index < index:
            self._picture, self._index = next(self._decoded)[0], self._index + 1
        return PictureFrame(index, times[index], partial(np.ascontiguousarray, self._picture))

    def close(self) -> None:
        self._decoded.close()
        self._decoded, self._index = _decode(self._data, self._source.name), -1


def _decode(data: bytes, name: str) -> Generator[tuple[np.ndarray, float], None, None]:
    """Each frame, and for how many seconds it shows."""
    with decoding(name):
        header = read_header(io.BytesIO(data), name)
        usual, (width, height) = _USUAL_DELAYS[str(header.format)], header.size
        first = int(header.info.get("default_image", 0))  # a poster, for still viewers
        with open_pictures(io.BytesIO(data)) as file:
            for index in range(first, getattr(header, "n_frames", 1)):
                pixels = file.read(index=index, mode="RGBA")[:height, :width]
                tags = file.metadata(index=index, exclude_applied=False)
                yield upright(pixels, tags), tags.get("duration", 0) / 1000 or usual


def _sound_part(data: bytes) -> tuple[bytes, bool]:
    """The file up to the last frame before any damage, and whether nothing is lost by that."""
    if data.startswith(b"GIF"):
        return _sound_gif(data)
    return _sound_webp(data) if data.startswith(b"RIFF") else (data, True)


def _sound_gif(data: bytes) -> tuple[bytes, bool]:
    """Catches a cut between pictures, and a blank run: Pillow passes over both in silence."""

    def palette_size(position: int) -> int:
        return 6 << (data[position] & 7) if data[position] & 0x80 else 0

    sound = position = 0
    with suppress(IndexError):
        position = 13 + palette_size(10)
        while (kind := data[position]) in b",!":  # a picture, an extension
            position += 11 + palette_size(position + 9) if kind == ord(",") else 2
            while length := data[position]:
                position += 1 + length
            position += 1
            if data[position : position + 1] not in b",!;":
                break
            if kind == ord(","):
                sound = position
    # Some writers leave out the closing semicolon.
    whole = sound == len(data) or (
        data[position : position + 1] == b";" and data[position - 1] == 0
    )
    return data[:sound] + b";", whole


def _sound_webp(data: bytes) -> tuple[bytes, bool]:
    """Catches a cut or a blank run, at which libwebp would refuse the frames before it too."""
    end, position = 8 + int.from_bytes(data[4:8], "little"), 12
    while position < end:
        length = int.from_bytes(data[position + 4 : position + 8], "little")
        if not data[position : position + 3].isalnum() or position + 8 + length > len(data):
            return b"RIFF" + (position - 8).to_bytes(4, "little") + data[8:position], False
        position += 8 + length + length % 2
    return data, True
