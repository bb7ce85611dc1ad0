"""Runs of zeros, which is what a bad sector or a gap in a copy reads as.

FFmpeg's decoders of H.264, HEVC, MPEG and JPEG can make a picture of them without complaint.
"""

import re
from collections.abc import Callable, Iterator

import av

_ZEROS = bytes(256)
_NOT_ZERO = re.compile(rb"[^\0]")
# These never write such a run, except as padding before a start code.
_START_CODE_CODECS = ("h264", "hevc", "vvc", "mpeg4", "mpeg2video")
_MARKED_CODECS = (*_START_CODE_CODECS, "mjpeg")
_BLANK = 64  # bytes
# By a unit's first byte. Cameras put anything, zeros too, in the units that are not picture.
_SLICE_TESTS: dict[str, Callable[[int], bool]] = {
    "h264": lambda first: 1 <= first & 31 <= 5,
    "hevc": lambda first: first >> 1 < 32,
}
_JPEG_TABLES, _JPEG_SCAN, _JPEG_END = b"\xff\xc4", b"\xff\xda", b"\xff\xd9"


def has_zero_run(packet: av.Packet, codec: str) -> bool:
    if codec == "mjpeg":
        return _jpeg_has_zero_run(bytes(packet))
    if codec not in _START_CODE_CODECS:
        return False
    data = bytes(packet)
    if (run := data.find(_ZEROS)) < 0:
        return False
    if codec in _SLICE_TESTS and not data.startswith((b"\0\0\1", b"\0\0\0\1")):
        is_slice = _SLICE_TESTS[codec]
        return any(is_slice(unit[0]) and _ZEROS in unit.rstrip(b"\0") for unit in _units(data))
    after = _NOT_ZERO.search(data, run)
    return after is not None and after[0] != b"\1"


def is_blank(packet: av.Packet, codec: str) -> bool:
    """Whether the packet begins with zeros where its codec has a marker or a length."""
    return codec in _MARKED_CODECS and memoryview(packet)[:_BLANK] == _ZEROS[:_BLANK]


def _units(data: bytes) -> Iterator[bytes]:
    """The parts of a packet as MP4 and Matroska store them, each after its length."""
    position = 4
    while position < len(data) and (length := int.from_bytes(data[position - 4 : position])):
        yield data[position : position + length]
        position += length + 4


def _jpeg_has_zero_run(data: bytes) -> bool:
    scan, end = max(0, data.rfind(_JPEG_SCAN)), data.rfind(_JPEG_END)
    return _ZEROS in data[scan : end if end > scan else None] and not _zeros_are_even(data[:scan])


def _zeros_are_even(head: bytes) -> bool:
    """Whether every Huffman table's first code means "no change", as in an even picture."""
    symbols = b""
    for segment in head.split(_JPEG_TABLES)[1:]:
        position, end = 2, int.from_bytes(segment[:2])
        while position < min(end, len(segment)):
            symbols += segment[position + 17 : position + 18]
            position += 17 + sum(segment[position + 1 : position + 17])
    return bool(symbols) and not any(symbols)
