"""Cutting frames into chunks, each of which can be decoded and processed by itself."""

import bisect
from collections.abc import Callable, Iterator

import numpy as np

from bgmodel.sources import FrameIndex

# A run's chunk takes a share of the frames that are left, so the workers end together. That does
# not depend on their number, and so neither do the videos.
RUN_SHARE, RUN_SHORTEST, RUN_LONGEST = 1 / 6, 64, 3000
REVIEW_FRAMES = 200  # short, so that the window soon has results near the place on show


def cut(
    frames: range, key_frames: np.ndarray, length: Callable[[int], int], shortest: int = 1
) -> Iterator[range]:
    """Cut at key frames, so that no frame is decoded twice.

    `length` gives a chunk's least length from the number of frames left. The last chunk has at
    least `shortest` frames.
    """
    start = frames.start
    while start < frames.stop:
        later = key_frames[np.searchsorted(key_frames, start + length(frames.stop - start)) :]
        stop = int(later[0]) if len(later) and later[0] <= frames.stop - shortest else frames.stop
        yield range(start, stop)
        start = stop


def run_chunks(frames: range, key_frames: np.ndarray) -> Iterator[range]:
    """Cut into chunks that get shorter toward the end."""

    def length(left: int) -> int:
        return min(max(int(RUN_SHARE * left), RUN_SHORTEST), RUN_LONGEST)

    return cut(frames, key_frames, length, RUN_SHORTEST // 4)


def review_chunks(frames: range, key_frames: np.ndarray) -> Iterator[range]:
    """Cut into short chunks that do not depend on where the recording ends."""
    return cut(frames, key_frames, lambda _: REVIEW_FRAMES)


class GrowingChunks:
    """The review chunks of a recording that is still being indexed. Any thread may read them."""

    def __init__(self) -> None:
        self.all: list[range] = []
        self.index: FrameIndex | None = None
        self.complete = False
        self.within: range | None = None  # by default, all frames

    def extend(self, index: FrameIndex) -> None:
        """Add the chunks that a longer frame index reveals."""
        within = self.within or range(len(index.times))
        ends = index.complete or (self.within is not None and within.stop <= len(index.times))
        start = self.all[-1].stop if self.all else within.start
        new = list(review_chunks(range(start, within.stop), index.key_frames))
        self.index = index
        self.all, self.complete = self.all + (new if ends else new[:-1]), ends

    def at(self, frame: int) -> range | None:
        """The chunk that holds a frame."""
        chunks = self.all
        number = bisect.bisect(chunks, frame, key=lambda each: each.start) - 1
        return chunks[number] if number >= 0 and frame in chunks[number] else None

    def starting_at(self, frame: int) -> Iterator[range]:
        """Yield all chunks: from the one that holds `frame` to the last, then from the first."""
        chunks = self.all
        number = bisect.bisect(chunks, frame, key=lambda each: each.stop) % max(1, len(chunks))
        yield from chunks[number:]
        yield from chunks[:number]

    def edges(self, frames: range) -> np.ndarray:
        """When each of `frames` starts to show, and when the last one stops."""
        assert self.index is not None
        return self.index.edges(frames)
