"""Polygons to include or ignore, as a mask."""

from functools import lru_cache
from typing import NamedTuple

import numpy as np

from bgmodel.imaging import Array, Size
from bgmodel.imaging.homographies import project
from bgmodel.imaging.polygons import fill_polygon
from bgmodel.settings import Region, RegionMode


class Outline(NamedTuple):
    """A region where one frame has it, which may be beyond the frame's border or nowhere."""

    mode: RegionMode
    points: tuple[tuple[float, ...], ...]


def outline_of(region: Region, matrix: Array | None) -> Outline:
    """`matrix` takes the fractions of the frame that it was drawn on to this frame's."""
    points = (
        [] if matrix is None else project(matrix, np.array(region.points)).clip(-99, 99).tolist()
    )
    return Outline(region.mode, tuple(map(tuple, points)))


@lru_cache(maxsize=4)
def watched_area(regions: tuple[Outline, ...], size: Size) -> Array:
    """255 where masks may be set. Where regions overlap, "ignore" wins."""
    everywhere = not any(region.mode == "include" for region in regions)
    area = np.full(size[::-1], 255 * everywhere, np.uint8)
    for mode, value in (("include", 255), ("ignore", 0)):
        for region in regions:
            if region.mode == mode and region.points:
                fill_polygon(area, region.points, value)
    area.flags.writeable = False
    return area
