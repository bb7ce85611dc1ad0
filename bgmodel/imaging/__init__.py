"""Work on pixels that every stage shares: colour, resizing, filters and views."""

from bgmodel.imaging.boxes import Box, around
from bgmodel.imaging.colour import planes_to_rgb, rgb_to_planes
from bgmodel.imaging.planes import (
    NEUTRAL,
    Array,
    blur,
    centred,
    disc,
    magnitude,
    median,
    mix,
    quantile,
    to_bytes,
)
from bgmodel.imaging.resizing import (
    Size,
    closeup,
    halved,
    resize,
    resize_planes,
    shrunk_size,
    size_of,
)

__all__ = [
    "NEUTRAL",
    "Array",
    "Box",
    "Size",
    "around",
    "blur",
    "centred",
    "closeup",
    "disc",
    "halved",
    "magnitude",
    "median",
    "mix",
    "planes_to_rgb",
    "quantile",
    "resize",
    "resize_planes",
    "rgb_to_planes",
    "shrunk_size",
    "size_of",
    "to_bytes",
]
