"""What all inputs made of separate pictures share: folders, TIFF stacks and arrays."""

import threading
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Sequence
from contextlib import suppress
from functools import cached_property, partial
from itertools import chain
from pathlib import Path
from typing import Self

import cv2
import numpy as np

from bgmodel.errors import InputError
from bgmodel.imaging import Size, resize, rgb_to_planes, size_of
from bgmodel.progress import CancelToken
from bgmodel.sources.base import Source
from bgmodel.sources.cursor import Frame, FrameCursor, NoSuchFrame
from bgmodel.sources.fingerprint import spread
from bgmodel.sources.frame_index import FrameIndex
from bgmodel.sources.geometry import check_size
from bgmodel.sources.levels import SAMPLED_FRAMES, Levels, choose_levels, rounded
from bgmodel.sources.pictures.channels import combine
from bgmodel.sources.problems import ReadProblem


class UnreadablePicture(Exception):
    """One picture of a sequence cannot be decoded."""


def grey_or_rgb(picture: np.ndarray) -> np.ndarray:
    """Drop alpha and any further channels, and make one-bit pictures black and white."""
    if picture.dtype == bool:
        picture = np.where(picture, np.uint8(255), np.uint8(0))
    if picture.ndim == 2:
        return picture
    return picture[..., :3] if picture.shape[2] >= 3 else picture[..., 0]


class PictureFrame(Frame):
    """A frame whose grey or RGB picture, in bytes or floats, is loaded when first needed."""

    def __init__(self, index: int, time: float, load: Callable[[], np.ndarray]) -> None:
        self.index, self.time = index, time
        self._load = load
        self._loaded: np.ndarray | None = None
        self._lock = threading.Lock()

    def rgb(self) -> np.ndarray:
        picture = rounded(self._picture())
        return cv2.cvtColor(picture, cv2.COLOR_GRAY2RGB) if picture.ndim == 2 else picture.copy()

    def planes(self, size: Size) -> np.ndarray:
        return rounded(self.deep_planes(size))

    def deep_planes(self, size: Size) -> np.ndarray:
        picture = resize(self._picture(), size)
        if picture.ndim == 3:
            return rgb_to_planes(picture)
        planes = np.full((3, *picture.shape), 128, picture.dtype)
        planes[0] = picture
        return planes

    def brightness(self, size: Size) -> np.ndarray:
        picture = rounded(resize(self._picture(), size))
        return cv2.cvtColor(picture, cv2.COLOR_RGB2GRAY) if picture.ndim == 3 else picture

    def _picture(self) -> np.ndarray:
        with self._lock:
            if self._loaded is None:
                self._loaded = self._load()
            return self._loaded


class _PictureCursor(FrameCursor):
    def __init__(self, frame_at: Callable[[int], Frame]) -> None:
        self._frame_at = frame_at

    def get(self, index: int) -> Frame:
        return self._frame_at(index)


class Pictures(ABC):
    """Where a sequence's pictures are kept."""

    @abstractmethod
    def read(self, index: int) -> list[np.ndarray]:
        """A picture's channels, as a rule one: upright (h, w) or (h, w, 3), of any number type.

        Raises UnreadablePicture.
        """

    def label(self, index: int) -> str:
        """The picture's own name, if it has one."""
        return ""

    def only(self, indices: Iterable[int]) -> "Pictures":
        """A picklable copy that knows where these pictures are, and looks up others if it must."""
        return self


class PictureSource(Source):
    """A known number of evenly timed pictures, each of which can be read on its own.

    An unreadable picture keeps its place, so that result number n belongs to picture number n.
    """

    def __init__(
        self, path: Path | None, pictures: Pictures, count: int, frame_rate: float
    ) -> None:
        super().__init__(path)
        self.frame_rate, self.options = frame_rate, ("frame_rate",)
        self.estimated_frames = self._count = count
        self._pictures = pictures
        self._unreadable: set[int] = set()
        self._levels: dict[int, Levels] = {}  # by channel
        self._levels_lock = threading.Lock()
        self.size = size_of(self._nearest_readable(0)[0], interleaved=True)
        check_size(self.name, self.size)

    def __getstate__(self) -> dict[str, object]:
        left_out = ("_levels_lock", "_frame_index")
        return {name: value for name, value in vars(self).items() if name not in left_out}

    def __setstate__(self, state: dict[str, object]) -> None:
        vars(self).update(state, _levels_lock=threading.Lock())

    @property
    def times(self) -> Sequence[float]:
        return self._frame_index.times.data

    def frame_index(
        self, frames: int | None = None, cancel: CancelToken | None = None
    ) -> FrameIndex:
        return self._frame_index

    def cursor(self, threads: int | None = None) -> FrameCursor:
        return _PictureCursor(self._frame)

    def part(self, frames: range) -> Self:
        part = super().part(frames)
        part._pictures = self._pictures.only([*frames, *spread(self._count, SAMPLED_FRAMES)])
        part._unreadable, part._levels = set(), dict(self._levels)
        return part

    def _frame(self, index: int) -> Frame:
        if not 0 <= index < self._count:
            raise NoSuchFrame(index)
        return PictureFrame(index, index / self.frame_rate, partial(self._load, index))

    @cached_property
    def _frame_index(self) -> FrameIndex:
        indices = np.arange(self._count)
        return FrameIndex(indices / self.frame_rate, indices, complete=True)

    def _load(self, index: int) -> np.ndarray:
        channels = enumerate(self._nearest_readable(index))
        picture = combine([self._in_grey_levels(each, channel) for channel, each in channels])
        if size_of(picture, interleaved=True) != self.size:
            self._problems.mark(ReadProblem.RESIZED, index, self._pictures.label(index))
        return resize(np.ascontiguousarray(picture), self.size)

    def _nearest_readable(self, index: int) -> list[np.ndarray]:
        for candidate in chain(range(index, -1, -1), range(index + 1, self._count)):
            if candidate in self._unreadable:
                continue
            try:
                return self._pictures.read(candidate)
            except UnreadablePicture:
                self._unreadable.add(candidate)
                self._problems.mark(
                    ReadProblem.UNREADABLE, candidate, self._pictures.label(candidate)
                )
        raise InputError(f"{self.name}: none of its pictures can be read")

    def _in_grey_levels(self, picture: np.ndarray, channel: int) -> np.ndarray:
        if picture.dtype == np.uint8:
            return picture
        # A stray deep picture among ordinary ones gets levels of its own.
        return (self.levels(channel) or choose_levels([picture])).apply(picture)

    def levels(self, channel: int) -> Levels | None:
        with self._levels_lock:
            if channel not in self._levels:
                samples = []
                for index in spread(self._count, SAMPLED_FRAMES):
                    with suppress(UnreadablePicture):
                        samples += self._pictures.read(index)[channel : channel + 1]
                if deep := [sample for sample in samples if sample.dtype != np.uint8]:
                    self._levels[channel] = choose_levels(deep)
        return self._levels.get(channel)
