"""Telling what kind of input a path is. Decoders are imported only once they are needed."""

import os
import re
import stat
from collections.abc import Callable, Sequence
from functools import partial
from itertools import islice
from pathlib import Path

import numpy as np

from bgmodel.errors import DepthNotChosen, InputError
from bgmodel.settings import Settings
from bgmodel.sources.base import Source
from bgmodel.sources.cursor import Frame
from bgmodel.sources.joined import JoinedSource
from bgmodel.sources.names import NEVER_VIDEO_SUFFIXES, PICTURE_SUFFIXES, VIDEO_SUFFIXES, is_hidden
from bgmodel.text import counted, without_passwords

Footage = str | os.PathLike[str] | np.ndarray | Sequence[str | os.PathLike[str]]

THUMBNAILS = 4  # pictures for each video, up to which a folder is one of videos
_TIFF_MARKS = (b"II*\0", b"MM\0*", b"II+\0", b"MM\0+")
_ANIMATION_MARKS = re.compile(rb"GIF8[79]a|RIFF....WEBP|\x89PNG", re.DOTALL)


def open_source(
    footage: Footage,
    *,
    frame_rate: float = Settings.frame_rate,
    channel: int | None = None,
    z_slice: int | None = None,
) -> Source:
    """Open a video, a folder of images, a TIFF stack, an animation or an array of frames.

    Several paths, or a folder of videos, are the parts of one recording.
    `frame_rate`, `channel` and `z_slice` are the settings of those names.
    """
    if isinstance(footage, np.ndarray):
        from bgmodel.sources.pictures import ArraySource

        return ArraySource(footage, frame_rate)
    open_one = partial(open_source, frame_rate=frame_rate, channel=channel, z_slice=z_slice)
    if not isinstance(footage, str | os.PathLike):
        return _joined([Path(each) for each in footage], open_one)
    path = Path(footage)
    try:
        if not path.is_dir():
            return _open_path(path, frame_rate, channel, z_slice)
        videos, pictures = videos_in(path), count_pictures(path)
        if videos and not has_pictures(path):
            source, skipped = _joined(videos, open_one, path), (pictures, "picture", "videos")
        else:
            source = _open_path(path, frame_rate, channel, z_slice)
            skipped = len(videos), "video", "pictures"
        if skipped[0]:
            source.note_skipped(f"its {skipped[2]} are read, and {counted(*skipped[:2])} skipped")
        return source
    except OSError as error:
        if ":/" in path.as_posix()[2:]:  # which Windows calls an invalid name
            raise InputError(
                f"{without_passwords(path)}: no such file or folder: only local files are read;"
                " for a camera, use bgmodel watch"
            ) from None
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


def videos_in(folder: Path) -> list[Path]:
    """Those directly in it, in the natural order of their names."""
    from natsort import natsorted, ns

    videos = [
        path for path in sorted(folder.iterdir()) if not path.is_dir() and looks_like_video(path)
    ]
    return natsorted(videos, key=lambda path: path.stem, alg=ns.IGNORECASE)


def has_pictures(folder: Path) -> bool:
    """Whether it holds a sequence of pictures, and not only the thumbnails of its videos."""
    videos = sum(p.suffix.lower() in VIDEO_SUFFIXES for p in folder.iterdir() if not is_hidden(p))
    return count_pictures(folder) > max(1, THUMBNAILS * videos)


def count_pictures(folder: Path) -> int:
    return sum(p.suffix.lower() in PICTURE_SUFFIXES for p in folder.iterdir() if not is_hidden(p))


def _joined(
    paths: Sequence[Path], open_one: Callable[[Path], Source], folder: Path | None = None
) -> Source:
    """A part that is there but does not open, as after a power cut, does not cost the others."""
    if len(paths) == 1:
        return open_one(paths[0])
    files, errors = [], []
    for path in paths:
        try:
            files.append(open_one(path))
        except InputError as error:
            if isinstance(error, DepthNotChosen) or not os.path.isfile(path):  # noqa: PTH113
                raise
            errors.append((path, error, len(files)))
    if not files:
        raise errors[0][1] if errors else InputError("the list of inputs is empty")
    return JoinedSource(files, [(path, str(error), n) for path, error, n in errors], folder)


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
