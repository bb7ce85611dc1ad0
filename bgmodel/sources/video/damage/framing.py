"""Whether a file is as long as its own framing says.

Frame counts and durations in headers are often wrong in files that have lost nothing, and FFmpeg
ends a file that was cut short without an error. Lengths in bytes tell the two apart.

A container has a parser here only for what FFmpeg's packets, errors and header do not show, and
its docstring says what that is.
"""

import os
import struct
from collections.abc import Callable, Iterator
from enum import Enum, auto
from pathlib import Path
from typing import BinaryIO

_FIRST_BOXES = (b"ftyp", b"mdat", b"moov", b"free", b"wide", b"skip")
_SEGMENT, _CLUSTER = 0x18538067, 0x1F43B675
_ASF_FILE_PROPERTIES = bytes.fromhex("a1dcab8c47a9cf118ee400c00c205365")


class Framing(Enum):
    WHOLE = auto()
    CUT = auto()
    BROKEN = auto()  # somewhere within
    UNKNOWN = auto()


def check_framing(path: Path, format_name: str) -> Framing:
    """`format_name` is FFmpeg's."""
    check = _CHECKS.get(format_name.split(",")[0])
    if check is None:
        return Framing.UNKNOWN
    with path.open("rb") as file:
        return check(file, _size(file))


def has_no_index(file: BinaryIO) -> bool:
    """Whether this is an MP4 or QuickTime file without a whole `moov` box.

    FFmpeg calls that invalid data, as it does any file that is no video.
    """
    size = _size(file)
    if _read(file, 4, 4) not in _FIRST_BOXES:
        return False
    return not any(kind == b"moov" and end <= size for kind, _, end in mp4_boxes(file))


def mp4_boxes(
    file: BinaryIO, position: int = 0, stop: int | None = None
) -> Iterator[tuple[bytes, int, int]]:
    """The kind, the start and the end of each box from `position` to `stop`, on one level."""
    size = _size(file) if stop is None else stop
    while position + 8 <= size:
        length, kind, long_length = struct.unpack(">I4sQ", _read(file, position, 16))
        end = position + max(8, {0: size - position, 1: long_length}.get(length, length))
        yield kind, position, end
        position = end


def _size(file: BinaryIO) -> int:
    return os.fstat(file.fileno()).st_size


def _read(file: BinaryIO, position: int, count: int) -> bytes:
    """Zeros stand for what lies past the end."""
    file.seek(position)
    return file.read(count).ljust(count, b"\0")


def _cut_if(condition: bool) -> Framing:
    return Framing.CUT if condition else Framing.WHOLE


def _mp4(file: BinaryIO, size: int) -> Framing:
    """Catches a cut between two frames near the end, and a broken fragment, where FFmpeg stops."""
    # Phones and dashcams append trailers that are no boxes, so only boxes of footage count.
    last, fragmented = b"", False
    for kind, start, end in mp4_boxes(file):
        if kind in (b"mdat", b"moof", b"moov") and end > size:
            return Framing.CUT
        if not kind.isalnum():
            return Framing.BROKEN if fragmented and size - start > 4096 else Framing.UNKNOWN
        last, fragmented = kind, fragmented or kind == b"moof"
    return _cut_if(last == b"moof")


def _avi(file: BinaryIO, size: int) -> Framing:
    """Catches a cut between two frames, for which FFmpeg shortens the duration to match."""
    position = 0
    while position < size:
        tag, length = struct.unpack("<4sI", _read(file, position, 8))
        if tag != b"RIFF":
            break
        if length in (0, 0xFFFFFFFF):  # written to a pipe, or never closed
            return Framing.UNKNOWN
        if position + length > size:  # some writers count the eight bytes of this header too
            return Framing.CUT
        position += 8 + length + length % 2
    return Framing.WHOLE


def _matroska(file: BinaryIO, size: int) -> Framing:
    """Catches a cut near the end or in a live recording, and a loss before the first frame."""
    position, end, entered_cluster = 0, size, False
    verdict = Framing.UNKNOWN
    while position < end:
        head = _read(file, position, 12)
        id_width = 9 - head[0].bit_length()
        if id_width > 4 or not head[id_width]:
            return Framing.CUT if position + 5 > size else Framing.BROKEN
        width = 9 - head[id_width].bit_length()
        largest = (1 << 7 * width) - 1  # stands for "unknown"
        kind = int.from_bytes(head[:id_width])
        length = int.from_bytes(head[id_width : id_width + width]) & largest
        position += id_width + width
        if length == largest:
            continue
        if position + length > size:
            return Framing.CUT if kind == _SEGMENT or verdict is Framing.UNKNOWN else Framing.BROKEN
        if kind == _SEGMENT:
            if length:
                end, verdict = position + length, Framing.WHOLE
        elif kind == _CLUSTER and not entered_cluster:
            entered_cluster = True  # a loss before the first frame leaves no gap to notice
        else:
            position += length
    return verdict


def _asf(file: BinaryIO, size: int) -> Framing:
    """Catches a cut, after which FFmpeg gives no duration, and blank packets, which it skips."""
    head = _read(file, 0, 1 << 16)
    if (at := head.find(_ASF_FILE_PROPERTIES)) < 0 or at + 96 > len(head):
        return Framing.UNKNOWN
    promised, count, flags, packet_size = struct.unpack_from("<40xQ8xQ24xII", head, at)
    if flags & 1 or not packet_size:  # a live stream, whose header promises nothing
        return Framing.UNKNOWN
    if promised > size:
        return Framing.CUT
    first = int.from_bytes(head[16:24], "little") + 50
    starts = range(first, min(size, first + count * packet_size), packet_size)
    alike = len({_read(file, start, 1) for start in starts}) == 1
    return Framing.WHOLE if alike or _read(file, first, 1) != b"\x82" else Framing.BROKEN


def _flv(file: BinaryIO, size: int) -> Framing:
    """Catches a cut near the end, which the header's duration is too rough to show."""
    head = _read(file, 0, 4096)
    at = head.find(b"\x08filesize\0", 0, -8)
    if at >= 0 and struct.unpack_from(">d", head, at + 10)[0] > size:
        return Framing.CUT
    # Every tag is followed by its length.
    length = int.from_bytes(_read(file, size - 4, 4))
    if not 11 <= length <= size - 4:
        return Framing.CUT if length else Framing.UNKNOWN
    return _cut_if(int.from_bytes(_read(file, size - 3 - length, 3)) + 11 != length)


def _transport_stream(file: BinaryIO, size: int) -> Framing:
    """Catches a cut within a packet, where the last frame happens to decode without complaint."""
    tail = _read(file, max(0, size - 1024), 1024)[: min(size, 1024)]
    for period, trailer in ((188, 0), (192, 0), (204, 16)):
        for start in range(len(tail) - 1, len(tail) - 1 - period, -1):
            if tail[start::-period][:4] == b"GGGG":
                # Even when its last packet is whole, the stream may end within a frame.
                return Framing.UNKNOWN if len(tail) - start == 188 + trailer else Framing.CUT
    return Framing.UNKNOWN


def _jpegs(file: BinaryIO, size: int) -> Framing:
    """Catches a cut within the last picture, which FFmpeg decodes as if it were whole."""
    tail = _read(file, max(0, size - (1 << 22)), 1 << 22)
    unfinished = tail.rfind(b"\xff\xd8\xff") > tail.rfind(b"\xff\xd9")
    return Framing.CUT if unfinished else Framing.UNKNOWN


def _apng(file: BinaryIO, size: int) -> Framing:
    """Catches a cut between two frames. Only 16-bit animations are left to FFmpeg."""
    return _cut_if(b"IEND" not in _read(file, max(0, size - 1024), 1024))


def _y4m(file: BinaryIO, size: int) -> Framing:
    """Catches a cut: FFmpeg drops the unfinished frame, and the header gives no length."""
    start = _read(file, 0, 1024).find(b"FRAME\n")
    file.seek(start + 1)
    period, carried = 1, b""
    while start >= 0 and (block := file.read(1 << 20)):
        if (found := (carried + block).find(b"FRAME\n")) >= 0:
            return _cut_if((size - start) % (period + found - len(carried)) != 0)
        period, carried = period + len(block), block[-5:]
    return Framing.UNKNOWN


_CHECKS: dict[str, Callable[[BinaryIO, int], Framing]] = {
    "apng": _apng,
    "asf": _asf,
    "avi": _avi,
    "flv": _flv,
    "jpeg_pipe": _jpegs,
    "matroska": _matroska,
    "mjpeg": _jpegs,
    "mov": _mp4,
    "mpjpeg": _jpegs,
    "mpegts": _transport_stream,
    "yuv4mpegpipe": _y4m,
}
