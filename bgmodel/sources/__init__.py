"""Footage in: videos, image folders, TIFF stacks, animations and arrays, behind one contract."""

from bgmodel.sources.base import Excerpt, Source
from bgmodel.sources.cursor import Frame, FrameCursor
from bgmodel.sources.frame_index import FrameIndex
from bgmodel.sources.opening import Footage, looks_like_video, open_source, open_still, videos_in
from bgmodel.sources.sample import Sample

__all__ = [
    "Excerpt",
    "Footage",
    "Frame",
    "FrameCursor",
    "FrameIndex",
    "Sample",
    "Source",
    "looks_like_video",
    "open_source",
    "open_still",
    "videos_in",
]
