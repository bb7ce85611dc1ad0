"""Where a moving camera looks: what the model tells the tracker about each frame."""

from collections.abc import Callable
from typing import Any, NamedTuple, Self

import numpy as np

from bgmodel.imaging.planes import Array

# For a time, a frame's index and its scene: see `Backgrounds.from_anchor`.
FromAnchor = Callable[[float, int, int | None], Array | None]


class Pose(NamedTuple):
    """`matrix` takes a frame's pixels to a scene's plane. Each fit has planes of its own."""

    fit: float  # the end of its segment, in seconds
    scene: int
    matrix: Array

    @classmethod
    def from_json(cls, stored: list[Any]) -> Self:
        return cls(stored[0], stored[1], np.array(stored[2]))

    def to_json(self) -> list[Any]:
        return [self.fit, self.scene, self.matrix.tolist()]
