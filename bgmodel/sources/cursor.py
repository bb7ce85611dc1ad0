"""One frame, and the reader that fetches it."""

from abc import ABC, abstractmethod

import numpy as np

from bgmodel.imaging import Size


class Frame(ABC):
    """One upright picture. Pixels are made on request, from any thread, for as long as it lives.

    `index` counts from 0. `time` is in seconds from the first frame and strictly increases.
    A video's frame is `lost` if it cannot be decoded; an earlier picture then stands in.
    """

    index: int
    time: float
    lost = False

    @abstractmethod
    def rgb(self) -> np.ndarray:
        """The picture as (height, width, 3) uint8 at the source's size."""

    @abstractmethod
    def planes(self, size: Size) -> np.ndarray:
        """Full-range BT.601 Y, Cb and Cr as C-contiguous (3, h, w) uint8, averaged to `size`."""

    def deep_planes(self, size: Size) -> np.ndarray:
        """`planes`, but as unrounded float32 if the input has more than 8 bits a sample."""
        return self.planes(size)


class FrameCursor(ABC):
    """Fetches frames by index, and reads on where that is cheaper than a seek. For one thread."""

    @abstractmethod
    def get(self, index: int) -> Frame:
        """The frame at `index`; `NoSuchFrame` if there is none."""

    def close(self) -> None:  # noqa: B027
        """Free the decoder. A later `get` opens another."""


class NoSuchFrame(IndexError):
    """The index lies outside the footage."""
