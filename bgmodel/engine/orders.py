"""Cuts frames into chunks that are each decoded by themselves, and says in which order to work."""

import bisect
import time
from collections.abc import Callable, Iterator

import numpy as np

from bgmodel.progress import CancelToken
from bgmodel.sources import Source

# A run's chunk takes a share of the frames that are left, so the workers end together. That does
# not depend on their number, and so neither do the videos.
RUN_SHARE, RUN_SHORTEST, RUN_LONGEST = 1 / 6, 64, 3000
LARGE_FRAME = 2_000_000  # pixels, beyond which fewer frames are worth a chunk
REVIEW_FRAMES = 200  # short, so that the window soon has results near the place on show
_LISTED_AT_ONCE = 2000  # frames
_RESTING_SECONDS = 0.1  # a place that is only dragged past is not fitted


class Order:
    """A run's order: all of `frames` are fitted, and then done from first to last.

    Attributes:
        chunks: in order of time. Any thread may read them.
        complete: whether these are all the chunks.
        interactive: someone waits for the first results, so little work is queued.
    """

    interactive = False

    def __init__(self, source: Source, frames: range, cancel: CancelToken) -> None:
        shortest = RUN_SHORTEST / max(1, source.size[0] * source.size[1] / LARGE_FRAME)

        def length(left: int) -> int:
            return min(int(max(RUN_SHARE * left, shortest, 1)), RUN_LONGEST)

        self._frames, self._focus = frames, frames.start
        self.index = source.frame_index(frames.stop + 1, cancel)
        self.chunks = list(_cut(frames, self.index.key_frames, length, RUN_SHORTEST // 4))
        self.complete = True

    @property
    def first(self) -> range | None:
        """The frames that must be fitted before anything else is done; None while undecided."""
        return self._frames

    def at(self, frame: int) -> range | None:
        """Return the chunk that holds a frame."""
        chunks = self.chunks
        number = bisect.bisect(chunks, frame, key=lambda each: each.start) - 1
        return chunks[number] if number >= 0 and frame in chunks[number] else None

    def upcoming(self) -> list[range]:
        """Return all chunks, in the order in which they are wanted."""
        chunks = self.chunks
        number = bisect.bisect(chunks, self._focus, key=lambda each: each.stop)
        return chunks[number:] + chunks[:number]


class FromFocus(Order):
    """The window's order: from the frame on show to the last, and then from the first."""

    interactive = True

    def __init__(self, source: Source) -> None:
        self._source, self._focus, self._rests_from = source, 0, 0.0
        self.chunks, self.complete = [], False

    @property
    def first(self) -> range | None:
        if time.monotonic() < self._rests_from:
            return None
        return self.at(self._focus) or (self.upcoming()[0] if self.complete else None)

    def look_at(self, frame: int) -> None:
        if frame not in (self.at(self._focus) or [self._focus]):
            self._rests_from = time.monotonic() + _RESTING_SECONDS
        self._focus = frame

    def list_chunks(self, within: range | None, cancel: CancelToken) -> None:
        """Add the chunks of `within`, or of all frames, as the frame index reveals them."""
        listed = within.stop if within else 0
        while not self.complete:
            self.index = index = self._source.frame_index(listed + _LISTED_AT_ONCE, cancel)
            frames = within or range(listed := len(index.times))
            ends = index.complete or within is not None
            rest = range(self.chunks[-1].stop if self.chunks else frames.start, frames.stop)
            new = list(_cut(rest, index.key_frames, lambda _: REVIEW_FRAMES))
            self.chunks, self.complete = self.chunks + (new if ends else new[:-1]), ends
        self._source.frame_index(None, cancel)  # which also checks the file's end


def _cut(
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
