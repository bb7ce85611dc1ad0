"""Which frames a recording has, and when."""

from dataclasses import dataclass

import numpy as np


@dataclass(frozen=True, eq=False)
class FrameIndex:
    """The frames from the first on. A longer frame index of the same source only adds to it.

    Attributes:
        times: float64 seconds, by frame index.
        key_frames: the indices at which decoding can begin, ascending from 0.
        complete: whether these are all the frames.
    """

    times: np.ndarray
    key_frames: np.ndarray
    complete: bool

    def __post_init__(self) -> None:
        self.times.flags.writeable = self.key_frames.flags.writeable = False  # they are shared

    def edges(self, frames: range) -> np.ndarray:
        """When each of `frames` starts to show, and when the last one stops."""
        times = self.times[frames.start : frames.stop + 1]
        step = self.times[-1] - self.times[-2] if len(self.times) > 1 else 1.0
        return times if len(times) > len(frames) else np.append(times, times[-1] + step)

    def key_frame_before(self, index: int | np.ndarray) -> np.ndarray:
        """The frame at which decoding has to begin, for each `index`."""
        return self.key_frames[np.searchsorted(self.key_frames, index, "right") - 1]
