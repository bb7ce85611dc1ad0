"""Telling what kind of input a path is."""

import os
from pathlib import Path

import numpy as np

from bgmodel.errors import InputError
from bgmodel.sources.base import Source
from bgmodel.sources.names import VIDEO_SUFFIXES, is_hidden


def open_source(
    footage: str | os.PathLike[str] | np.ndarray, *, frame_rate: float = 25.0
) -> Source:
    """Open a video, a folder of images, a TIFF stack, an animation or an array of frames."""
    if isinstance(footage, np.ndarray):
        from bgmodel.sources.array import ArraySource

        return ArraySource(footage, frame_rate)
    path = Path(footage)
    if not path.exists():
        raise InputError(f"{path}: no such file or folder")
    if path.is_dir():
        from bgmodel.sources.folder import FolderSource

        return FolderSource(path, frame_rate)
    from bgmodel.sources.video import VideoSource

    return VideoSource(path, frame_rate)


def looks_like_video(path: Path) -> bool:
    return not is_hidden(path) and path.suffix.lower() in VIDEO_SUFFIXES
