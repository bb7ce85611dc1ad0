"""Polygons to include or ignore, as a mask."""

from functools import lru_cache

import cv2
import numpy as np

from bgmodel.imaging import Array, Size
from bgmodel.settings import Region

SUBPIXEL_BITS = 4


@lru_cache(maxsize=4)
def watched_area(regions: tuple[Region, ...], size: Size) -> Array:
    """255 where masks may be set. Where regions overlap, "ignore" wins."""
    everywhere = not any(region.mode == "include" for region in regions)
    area = np.full(size[::-1], 255 * everywhere, np.uint8)
    for mode, value in (("include", 255), ("ignore", 0)):
        for region in regions:
            if region.mode == mode:
                points = (np.array(region.points) * size - 0.5) * 2**SUBPIXEL_BITS
                cv2.fillPoly(area, [points.round().astype(np.int32)], (value,), shift=SUBPIXEL_BITS)
    area.flags.writeable = False
    return area
