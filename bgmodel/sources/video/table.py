"""Which packet gives which frame of a video, and where decoding can begin."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

HIDDEN = -1
# Pictures by which a decoder's output can be out of the order in which they are stored.
REORDERING = 16
_SPARE_KEYS = 2  # before a part, for a codec that needs a run-up
SPARE_FRAMES = 4 * REORDERING  # after it


@dataclass(frozen=True, eq=False)
class FrameTable:
    """For the frames from `first_frame` on, and the packets from `first_packet` on.

    Attributes:
        times: of each frame.
        shown_as: each packet's frame index, or `HIDDEN`.
        positions: each packet's place in the file, if they come from its index.
        keys: the rows of the packets at which decoding can begin; the first is the file's start.
        key_frames: the first frame that decoding from each of them gives.
        final: no packet after these is of use.
    """

    times: np.ndarray
    shown_as: np.ndarray
    positions: np.ndarray | None
    keys: np.ndarray
    key_frames: np.ndarray
    final: bool
    first_frame: int = 0
    first_packet: int = 0

    @property
    def frames(self) -> range:
        return range(self.first_frame, self.first_frame + len(self.times))

    @property
    def packets(self) -> range:
        return range(self.first_packet, self.first_packet + len(self.shown_as))

    def frame_of(self, number: int) -> int:
        return int(self.shown_as[number - self.first_packet]) if number in self.packets else HIDDEN

    def number_at(self, position: int | None) -> int | None:
        """That of the indexed packet at this place, if there is one."""
        if self.positions is None or position is None:
            return None
        return self.first_packet + int(np.searchsorted(self.positions, position))

    def key_before(self, index: int) -> int:
        return int(self.key_frames.searchsorted(index, "right")) - 1

    def keys_to_try(self, index: int) -> Iterator[int]:
        """From the nearest before frame `index`, in growing steps back to the first."""
        key, step = self.key_before(index), 1
        while key > 0:
            yield key
            key, step = key - step, 2 * step
        yield 0

    def part(self, frames: range) -> "FrameTable":
        stop = min(frames.stop + SPARE_FRAMES, self.frames.stop)
        keys = slice(
            max(0, self.key_before(frames.start) - _SPARE_KEYS), self.key_before(stop - 1) + 1
        )
        first_frame, first_packet = (
            int(self.key_frames[keys.start]),
            int(self.keys[keys.start]["number"]),
        )
        shown = self.shown_as[first_packet - self.first_packet :]
        start = first_packet - self.first_packet
        packets = slice(start, start + int(np.flatnonzero((shown >= 0) & (shown < stop))[-1]) + 1)
        return FrameTable(
            self.times[first_frame - self.first_frame : stop - self.first_frame].copy(),
            self.shown_as[packets].copy(),
            None if self.positions is None else self.positions[packets].copy(),
            self.keys[keys].copy(),
            self.key_frames[keys].copy(),
            final=True,
            first_frame=first_frame,
            first_packet=first_packet,
        )
