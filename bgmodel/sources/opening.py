"""Telling what kind of input a path is. Decoders are imported only once they are needed."""

import os
import re
import stat
from itertools import islice
from pathlib import Path

import numpy as np

from bgmodel.errors import InputError
from bgmodel.settings import Settings
from bgmodel.sources.base import Source
from bgmodel.sources.cursor import Frame
from bgmodel.sources.names import NEVER_VIDEO_SUFFIXES, VIDEO_SUFFIXES, is_hidden

_TIFF_MARKS = (b"II*\0", b"MM\0*", b"II+\0", b"MM\0+")
_ANIMATION_MARKS = re.compile(rb"GIF8[79]a|RIFF....WEBP|\x89PNG", re.DOTALL)


def open_source(
    footage: str | os.PathLike[str] | np.ndarray,
    *,
    frame_rate: float = Settings.frame_rate,
    channel: int | None = None,
    z_slice: int | None = None,
) -> Source:
    """Open a video, a folder of images, a TIFF stack, an animation or an array of frames.

    `frame_rate`, `channel` and `z_slice` are the settings of those names.
    """
    if isinstance(footage, np.ndarray):
        from bgmodel.sources.pictures import ArraySource

        return ArraySource(footage, frame_rate)
    path = Path(footage)
    try:
        return _open_path(path, frame_rate, channel, z_slice)
    except OSError as error:
        if ":/" in path.as_posix()[2:]:  # which Windows calls an invalid name
            raise InputError(f"{path}: no such file or folder: only local files are read") from None
        if isinstance(error, FileNotFoundError):
            raise InputError(f"{path}: no such file or folder") from None
        raise InputError(f"{path}: cannot be read: {error.strerror}") from None


def open_still(path: Path, footage: Source, settings: Settings) -> Frame:
    """A picture of the view of `footage`, read as its own frames are."""
    from bgmodel.sources.pictures import read_still

    return read_still(path, footage, settings.channel, settings.z_slice)


def looks_like_video(path: Path) -> bool:
    """Whether a file found in a folder is a recording. Never raises.

    A video's suffix is enough, so that a broken recording is reported and not passed over. Under
    a suffix that says nothing, the content decides.
    """
    suffix = path.suffix.lower()
    if is_hidden(path) or suffix in NEVER_VIDEO_SUFFIXES:
        return False
    if suffix in VIDEO_SUFFIXES:
        return True
    from bgmodel.sources.video.containers import open_video
    from bgmodel.sources.video.packets import Packets

    try:
        if not path.is_file():
            return False
        with open_video(path, path.name) as stream:
            sized = stream.codec_context.width > 0
            return sized and len(list(islice(Packets(stream).read(), 2))) == 2
    except (InputError, OSError):
        return False


def _open_path(path: Path, frame_rate: float, channel: int | None, z_slice: int | None) -> Source:
    mode = path.stat().st_mode
    if stat.S_ISDIR(mode):
        from bgmodel.sources.pictures import FolderSource

        return FolderSource(path, frame_rate, channel=channel, z_slice=z_slice)
    if not stat.S_ISREG(mode):
        raise InputError(f"{path}: is a pipe or a device; save it to a file, in which one can seek")
    with path.open("rb") as file:
        head = file.read(12)
    if head.startswith(_TIFF_MARKS):
        from bgmodel.sources.pictures import TiffStack

        own_rate = frame_rate == Settings.frame_rate  # stacks often state a wrong one
        return TiffStack(path, frame_rate, own_rate=own_rate, channel=channel, z_slice=z_slice)
    if _ANIMATION_MARKS.match(head):
        from bgmodel.sources.pictures import Animation, is_for_ffmpeg

        if not (head.startswith(b"\x89PNG") and is_for_ffmpeg(path)):
            return Animation(path)
    from bgmodel.sources.video import VideoSource

    return VideoSource(path, frame_rate)
