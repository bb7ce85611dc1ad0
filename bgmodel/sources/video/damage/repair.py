"""Showing FFmpeg a damaged file in a form that it reads to the end. The file is not changed."""

import io
import struct
from collections.abc import Mapping
from pathlib import Path
from typing import BinaryIO

from bgmodel.sources.video.damage.framing import mp4_boxes

Patches = Mapping[int, bytes]  # by position

_BLOCK = 1 << 20


class PatchedFile(io.FileIO):
    """A read-only file that reads as if `patches` had been written to it."""

    def __init__(self, path: Path, patches: Patches) -> None:
        super().__init__(path)
        self._patches = patches

    def seek(self, offset: int, whence: int = 0, /) -> int:
        try:
            return super().seek(offset, whence)
        except OSError:  # an offset read from damaged data; PyAV would print a traceback
            return -1

    def read(self, size: int | None = -1, /) -> bytes:
        if not self._patches:
            return super().read(size)
        start = self.tell()
        data = bytearray(super().read(size))
        for position, patch in self._patches.items():
            for at in range(max(position, start), min(position + len(patch), start + len(data))):
                data[at - start] = patch[at - position]
        return bytes(data)


def bridge_fragments(path: Path) -> Patches:
    """Make padding of each broken part of a fragmented MP4, at which FFmpeg would stop."""
    patches: dict[int, bytes] = {}
    position = 0
    with path.open("rb") as file:
        while True:
            broken = (start for kind, start, _ in mp4_boxes(file, position) if not kind.isalnum())
            if (start := next(broken, None)) is None:
                return patches
            if (following := _next_fragment(file, start + 16)) is None:
                return patches
            patches[start] = struct.pack(">I4sQ", 1, b"free", following - start)
            position = following


def _next_fragment(file: BinaryIO, position: int) -> int | None:
    mark = b"moof\0\0\0\x10mfhd"
    while True:
        file.seek(position)
        block = file.read(_BLOCK + len(mark))
        if (found := block.find(mark, 4)) >= 0:
            return position + found - 4
        if len(block) <= _BLOCK:
            return None
        position += _BLOCK - 4
