"""Video files, read through FFmpeg."""

from bgmodel.sources.video.source import VideoSource
from bgmodel.sources.video.stored import StoredPictures, StoredSound

__all__ = ["StoredPictures", "StoredSound", "VideoSource"]
