"""Footage in: videos, image folders, TIFF stacks, animations and arrays, behind one contract."""

from bgmodel.sources.base import Source
from bgmodel.sources.cursor import Frame, FrameCursor
from bgmodel.sources.opening import looks_like_video, open_source, open_still
from bgmodel.sources.timetable import Timetable

__all__ = [
    "Frame",
    "FrameCursor",
    "Source",
    "Timetable",
    "looks_like_video",
    "open_source",
    "open_still",
]
