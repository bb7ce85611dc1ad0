"""Video files, read through FFmpeg."""

from bgmodel.sources.video.source import VideoSource

__all__ = ["VideoSource"]
