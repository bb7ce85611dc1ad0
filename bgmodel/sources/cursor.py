"""One frame, and the reader that fetches it."""

from abc import ABC, abstractmethod

import numpy as np

from bgmodel.imaging import Size, halved, resize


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

    def subsampled(self, size: Size) -> list[np.ndarray]:
        """Return `planes` for an even `size`, with Cb and Cr at half of it."""
        luma, *chroma = self.planes(size)
        return [luma, *(resize(each, halved(size)) for each in chroma)]

    def brightness(self, size: Size) -> np.ndarray:
        """Return bytes that rise with the luma, in whichever range is the quickest to give."""
        return np.asarray(self.planes(size)[0])


class FrameCursor(ABC):
    """Fetches frames by index, and reads on where that is cheaper than a seek. For one thread."""

    @abstractmethod
    def get(self, index: int) -> Frame:
        """The frame at `index`; `NoSuchFrame` if there is none."""

    def close(self) -> None:  # noqa: B027
        """Free the decoder. A later `get` opens another."""


class KeepingCursor(FrameCursor):
    """Shares the frames that it has fetched with all other cursors that are given `kept`."""

    def __init__(self, cursor: FrameCursor, kept: dict[int, Frame]) -> None:
        self._cursor, self._kept = cursor, kept

    def get(self, index: int) -> Frame:
        if (frame := self._kept.get(index)) is None:
            frame = self._kept[index] = _KeptFrame(self._cursor.get(index))
        return frame

    def close(self) -> None:
        self._cursor.close()


class _KeptFrame(Frame):
    """Also keeps its planes at the first size that is asked for, which is the working size."""

    def __init__(self, frame: Frame) -> None:
        self.index, self.time, self.lost = frame.index, frame.time, frame.lost
        self._frame, self._first = frame, dict[Size, np.ndarray]()

    def rgb(self) -> np.ndarray:
        return self._frame.rgb()

    def planes(self, size: Size) -> np.ndarray:
        return self._frame.planes(size)

    def subsampled(self, size: Size) -> list[np.ndarray]:
        return self._frame.subsampled(size)

    def brightness(self, size: Size) -> np.ndarray:
        return self._frame.brightness(size)

    def deep_planes(self, size: Size) -> np.ndarray:
        if not self._first:
            self._first[size] = self._frame.deep_planes(size)
        return self._first[size] if size in self._first else self._frame.deep_planes(size)


class NoSuchFrame(IndexError):
    """The index lies outside the footage."""
