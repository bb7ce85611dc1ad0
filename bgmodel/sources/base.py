"""The contract that every kind of input keeps."""

from abc import ABC, abstractmethod
from collections.abc import Generator, Sequence
from fractions import Fraction
from pathlib import Path

import numpy as np

from bgmodel.imaging import Size
from bgmodel.sources.findings import Findings
from bgmodel.sources.levels import Levels

BT709 = 1


class Frame(ABC):
    """One upright picture. Pixels are made on request, from any thread, for as long as it lives.

    `index` counts from 0. `time` is in seconds from the first frame and strictly increases.
    """

    index: int
    time: float

    @abstractmethod
    def rgb(self) -> np.ndarray:
        """The picture as (height, width, 3) uint8 at the source's size."""

    @abstractmethod
    def planes(self, size: Size) -> np.ndarray:
        """Full-range BT.601 Y, Cb and Cr as C-contiguous (3, h, w) uint8, averaged to `size`."""

    def deep_planes(self, size: Size) -> np.ndarray:
        """`planes`, but as unrounded float32 if the input has more than 8 bits a sample."""
        return self.planes(size)


class Source(ABC):
    """Footage that can be read any number of times, always with the same result.

    Attributes:
        name: what messages call it.
        path: None for an array.
        size: upright (width, height) of the first frame; other frames are scaled to it.
        frame_rate: nominal frames a second; `times` holds the real timing.
        estimated_frames: a guess, or None, until the end has been read; then exact.
        pixel_aspect: an upright pixel's width over its height.
        primaries, transfer: the H.273 numbers that describe the frames' RGB.
        fingerprint: identifies the content, whatever its name and place.
    """

    size: Size
    frame_rate: float
    estimated_frames: int | None
    fingerprint: str
    pixel_aspect = Fraction(1)
    primaries = transfer = BT709
    _selection: tuple[int | None, ...] = ()  # the channel and z slice, where they can apply

    def __init__(self, path: Path | None) -> None:
        self.path = path
        self.name = "the array of frames" if path is None else str(path)
        self._findings = Findings()

    @property
    def reading(self) -> tuple[float | None, ...]:
        """Equal for two openings of one input that give the same frames at the same times."""
        return self.frame_rate, *self._selection

    @property
    def warnings(self) -> list[str]:
        """What was odd or lost in the frames read so far."""
        return self._findings.describe(self.times)

    @property
    def damaged(self) -> bool:
        """Whether any of the footage read so far was lost or harmed."""
        return self._findings.damaged

    @property
    @abstractmethod
    def times(self) -> Sequence[float]:
        """Each frame's time, by index; at least of the frames read so far."""

    @abstractmethod
    def frames(self, start: int = 0) -> Generator[Frame, None, None]:
        """The frames from index `start` on. Several readers may run at once."""

    def levels(self, channel: int) -> Levels | None:
        """How samples of more than 8 bits become bytes, where that depends on the footage."""
        return None

    def entry_point(self, index: int) -> int:
        """The frame at which `frames(index)` has to begin decoding."""
        return index
