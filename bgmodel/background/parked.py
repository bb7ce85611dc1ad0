"""Objects that stayed long enough to become background: a layer over the low-rank model."""

from dataclasses import dataclass

import numpy as np

from bgmodel.camera.evidence import PEDESTAL
from bgmodel.imaging import Array


@dataclass(frozen=True)
class Parked:
    """One entry for each stay of a thing on a pixel."""

    pixels: Array  # (n,) flat places at the working size
    frames: Array  # (3, n): background from this frame, surely up to this, perhaps up to this
    looks: Array  # (3, n): the thing's planes, over the luma of the empty scene at that time

    def lay_over(self, background: Array, frame: Array, index: int) -> None:
        """Paint into `background` whatever is parked in frame `index`."""
        first, sure, last = self.frames
        active = np.flatnonzero((first <= index) & (index <= last))
        pixels = self.pixels[active]
        empty, seen = (each.reshape(3, -1)[:, pixels] for each in (background, frame))
        looks = self.looks[:, active] * (empty[0] + PEDESTAL)
        closer = np.abs(seen - looks).sum(axis=0) < np.abs(seen - empty).sum(axis=0)
        there = closer | (index <= sure[active])
        rows, columns = np.divmod(pixels[there], background.shape[2])
        background[:, rows, columns] = looks[:, there]
