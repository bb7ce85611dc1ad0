"""Which frames a recording has, and when."""

from dataclasses import dataclass

import numpy as np


@dataclass(frozen=True, eq=False)
class Timetable:
    """The frames from the first on. A longer timetable of the same source only adds to it.

    Attributes:
        times: float64 seconds, by frame index.
        entry_points: the indices at which decoding can begin, ascending from 0.
        complete: whether these are all the frames.
    """

    times: np.ndarray
    entry_points: np.ndarray
    complete: bool

    def __post_init__(self) -> None:
        self.times.flags.writeable = self.entry_points.flags.writeable = False  # they are shared

    def entry_point(self, index: int | np.ndarray) -> np.ndarray:
        """The frame at which decoding has to begin, for each `index`."""
        return self.entry_points[np.searchsorted(self.entry_points, index, "right") - 1]
