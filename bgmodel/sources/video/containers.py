"""Opening a file with FFmpeg, and choosing the stream that is the recording."""

import io
from collections.abc import Iterator, Mapping
from contextlib import ExitStack, contextmanager
from pathlib import Path
from types import MappingProxyType
from typing import Any

import av
from av.container import InputContainer
from av.format import Flags
from av.stream import Disposition

from bgmodel.errors import InputError
from bgmodel.sources.names import VIDEO_SUFFIXES
from bgmodel.sources.video.damage.framing import has_no_index
from bgmodel.sources.video.damage.repair import PatchedFile, Patches

# FFmpeg gets one open file and may open nothing else: no other file, and no address.
_OPTIONS = {"protocol_whitelist": "none"}
# PyAV 18 fails on tags that are not UTF-8; 19 does not, and no longer takes the argument.
LENIENT_TAGS: dict[str, Any] = {"metadata_errors": "replace"} if av.__version__ < "19" else {}
_BUFFER = 1 << 17
_PLAYLIST_MARKS = (b"#EXTM3U", b"ffconcat", b"v=0", b"[playlist]", b"<MPD", b"<ASX", b"<asx")
_TEXT_FORMATS = ("tty", "bin", "xbin", "adf", "idf")  # FFmpeg would draw the letters
_NONE: Mapping[Any, Any] = MappingProxyType({})
_STILLS = Disposition.attached_pic | Disposition.timed_thumbnails | Disposition.still_image


@contextmanager
def open_video(
    path: Path, name: str, patches: Patches = _NONE, options: Mapping[str, str] = _NONE
) -> Iterator[av.VideoStream]:
    """The main video stream of `path`, whatever the file is called. Errors call it `name`."""
    with ExitStack() as stack:
        try:
            container = _demux(stack.enter_context(PatchedFile(path, patches)), path, options)
        except av.FFmpegError:
            raise InputError(f"{name}: {_why_no_video(path)}") from None
        except OSError as error:
            raise InputError(f"{name}: cannot be read: {error.strerror}") from None
        yield _main_stream(stack.enter_context(container), path, name)


def moving_streams(container: InputContainer) -> list[av.VideoStream]:
    """The video streams other than cover art and thumbnails."""
    if container.format.name in _TEXT_FORMATS:
        return []
    streams = [stream for stream in container.streams.video if not stream.disposition & _STILLS]
    return [stream for stream in streams if stream.frames != 1] or streams


def is_picture_format(container: InputContainer) -> bool:
    """Whether the file is one picture, or several that were simply joined."""
    return container.format.name.endswith("_pipe") or container.format.name == "mjpeg"


def has_timestamps(container: InputContainer) -> bool:
    untimed = Flags.no_timestamps in Flags(container.format.flags)
    return not (untimed or is_picture_format(container))


def is_broadcast(container: InputContainer) -> bool:
    """Whether the format may be cut or joined anywhere, so that its clock is free to jump."""
    joinable = Flags.ts_discont in Flags(container.format.flags)
    return joinable or not has_timestamps(container)


def input_of(stream: av.VideoStream) -> InputContainer:
    assert isinstance(stream.container, InputContainer)
    return stream.container


def _demux(file: io.FileIO, path: Path, options: Mapping[str, str]) -> InputContainer:
    # FFmpeg reads meaning into names. It sees only a suffix that helps with raw streams.
    suffix = path.suffix.lower()
    file.name = f"input{suffix}" if suffix in VIDEO_SUFFIXES else "input"
    return av.open(
        file, "r", container_options={**_OPTIONS, **options}, buffer_size=_BUFFER,
        **LENIENT_TAGS,
    )  # fmt: skip


def _main_stream(container: InputContainer, path: Path, name: str) -> av.VideoStream:
    streams = moving_streams(container)
    if not streams:
        if container.streams.audio:
            raise InputError(f"{name}: holds sound but no video")
        raise InputError(f"{name}: {_why_no_video(path)}")
    if not (decodable := [stream for stream in streams if stream.codec_context is not None]):
        raise InputError(f"{name}: its video is in a codec that FFmpeg cannot decode")
    return max(
        decodable,
        key=lambda stream: (
            stream.codec_context.width * stream.codec_context.height,
            bool(stream.disposition & Disposition.default),
        ),
    )


def _why_no_video(path: Path) -> str:
    with path.open("rb") as file:
        head = file.read(4096)
        if not head:
            return "the file is empty"
        if has_no_index(file):
            return "the recording is unfinished or cut short: its index (moov) is missing or broken"
    if not head.strip(b"\0"):
        return "no video in it: it begins with nothing but zeros, as an unfinished copy does"
    if b"\0" not in head and any(mark in head[:512] for mark in _PLAYLIST_MARKS):
        return "is a playlist, not a video: name the recording itself"
    return "no video in it: it is not a video file, or its header is damaged"
