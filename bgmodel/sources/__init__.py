"""Footage in: videos, image folders, TIFF stacks, animations and arrays, behind one contract."""

from bgmodel.sources.base import Frame, Source
from bgmodel.sources.cursor import FrameCursor
from bgmodel.sources.opening import looks_like_video, open_source, open_still

__all__ = ["Frame", "FrameCursor", "Source", "looks_like_video", "open_source", "open_still"]
