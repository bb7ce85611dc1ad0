"""A recording cut into short sections, each of which can be searched by itself."""

import bisect
from collections.abc import Iterator

import numpy as np

from bgmodel.sources import FrameIndex

LEAST_FRAMES = 200


class Sections:
    """Each begins where decoding can. They grow with the frame index; any thread may read them."""

    def __init__(self) -> None:
        self.all: list[range] = []
        self.table: FrameIndex | None = None
        self.complete = False
        self.within: range | None = None  # by default, all frames

    def extend(self, table: FrameIndex) -> None:
        within = self.within or range(len(table.times))
        ends = table.complete or (self.within is not None and within.stop <= len(table.times))
        start, new = self.all[-1].stop if self.all else within.start, []
        while start < within.stop:
            later = table.key_frames[np.searchsorted(table.key_frames, start + LEAST_FRAMES) :]
            if not (len(later) or ends):
                break
            new.append(range(start, min(int(later[0]), within.stop) if len(later) else within.stop))
            start = new[-1].stop
        self.table = table
        self.all, self.complete = self.all + new, ends

    def at(self, index: int) -> range | None:
        sections = self.all
        number = bisect.bisect(sections, index, key=lambda each: each.start) - 1
        return sections[number] if number >= 0 and index in sections[number] else None

    def starting_at(self, index: int) -> Iterator[range]:
        """From the one that holds frame `index` to the last, and then from the first."""
        sections = self.all
        number = bisect.bisect(sections, index, key=lambda each: each.stop) % max(1, len(sections))
        yield from sections[number:]
        yield from sections[:number]

    def edges(self, frames: range) -> np.ndarray:
        """When each of `frames` starts to show, and when the last one stops."""
        assert self.table is not None
        return self.table.edges(frames)
