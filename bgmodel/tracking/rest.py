"""Telling when an object has come to complete rest, and when it moves again."""

import math
import sys
from collections.abc import Sequence
from typing import NamedTuple

from bgmodel.tracking.scale import INSTANT, WHILE

STILL = 0.0005  # share of the frame's longer side, within which an object at rest stays
NOISE = 0.16  # pixels by which compression alone moves a centroid, however small the frame
WAKING = 3.0  # times `STILL` that ends a rest


class Moment(NamedTuple):
    index: int  # type: ignore[assignment]
    time: float


class Rests:
    """Follows one object's centroid.

    Attributes:
        past: the frames of each rest that has ended.
        still_since: the first frame of the present rest, or of what may become one.
        stirring_since: the first frame of what may end that.
    """

    def __init__(self, side: int, first: Moment, centroid: Sequence[float]) -> None:
        self.past: list[range] = []
        self.resting = False
        self.still_since = first
        self.stirring_since: Moment | None = None
        self._tolerance, self._anchor, self._time = max(STILL * side, NOISE), centroid, first.time

    @property
    def all(self) -> tuple[range, ...]:
        """The frames of each rest. One that has not ended has no last frame."""
        return (*self.past, *[range(self.still_since.index, sys.maxsize)] * self.resting)

    def update(self, index: int, time: float, centroid: Sequence[float]) -> None:
        (x, y), (old_x, old_y) = centroid, self._anchor
        elapsed, self._time = time - self._time, time
        if math.hypot(x - old_x, y - old_y) <= self._tolerance * (WAKING if self.resting else 1):
            self.stirring_since = None
            self.resting |= time - self.still_since.time >= WHILE
            pull = min(elapsed / (2 * WHILE), 1) * self.resting  # the light shifts it slowly
            self._anchor = old_x + pull * (x - old_x), old_y + pull * (y - old_y)
        elif self.stirring_since is None:  # a mask can flicker for a frame
            self.stirring_since = Moment(index, time)
        elif time - self.stirring_since.time >= INSTANT:
            if self.resting:
                self.past.append(range(self.still_since.index, self.stirring_since.index))
            self.resting, self.stirring_since = False, None
            self.still_since, self._anchor = Moment(index, time), (x, y)
