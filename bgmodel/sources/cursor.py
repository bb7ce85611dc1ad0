"""Random access to frames, for scrubbing."""

from collections.abc import Generator

from bgmodel.sources.base import Frame, Source


class FrameCursor:
    """Fetches frames by index, and reads on where that is cheaper than a seek. For one thread."""

    def __init__(self, source: Source) -> None:
        self._source = source
        self._reader: Generator[Frame, None, None] | None = None
        self._frame: Frame | None = None

    def get(self, index: int) -> Frame:
        """The frame at `index`; IndexError if there is none."""
        if index < 0:
            raise IndexError(f"{self._source.name} has no frame at index {index}")
        last, self._frame = self._frame, None  # stays None if the reader fails
        if last is not None and last.index == index:
            self._frame = last
            return last
        on_the_way = last is not None and self._source.entry_point(index) - 1 <= last.index < index
        if self._reader is None or not on_the_way:
            self.close()
            self._reader = self._source.frames(index)
        for frame in self._reader:
            if frame.index == index:
                self._frame = frame
                return frame
        raise IndexError(f"{self._source.name} has no frame at index {index}")

    def close(self) -> None:
        """Free the decoder. A later `get` opens another."""
        if self._reader is not None:
            self._reader.close()
        self._reader = self._frame = None
