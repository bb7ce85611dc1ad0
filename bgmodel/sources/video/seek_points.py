"""The places in a video at which decoding can begin."""

import bisect
import threading
import zlib
from typing import NamedTuple

import av
import numpy as np

from bgmodel.sources.video.packets import Address

_CLOSEST = 8  # frames; in some codecs every frame would do
_CHECKED_ROWS = 32


class SeekPoint(NamedTuple):
    start: int  # the frame's index
    address: Address
    checksum: int  # of the picture, as it is when decoded from the start of the file


class SeekPoints:
    """Found while reading, because a container's own index may be missing or wrong."""

    def __init__(self) -> None:
        self._all: list[SeekPoint] = []
        self._lock = threading.Lock()

    def offer(self, index: int, address: Address, picture: av.VideoFrame) -> None:
        with self._lock:
            if index >= _CLOSEST + (self._all[-1].start if self._all else 0):
                self._all.append(SeekPoint(index, address, checksum(picture)))

    def before(self, index: int) -> SeekPoint | None:
        """The last one at or before `index`."""
        with self._lock:
            count = bisect.bisect_right(self._all, index, key=lambda seek_point: seek_point.start)
            return self._all[count - 1] if count else None

    def discard(self, seek_point: SeekPoint) -> None:
        with self._lock:
            if seek_point in self._all:
                self._all.remove(seek_point)


def checksum(picture: av.VideoFrame) -> int:
    """Of a sample of the rows, without the padding after each, which holds anything."""
    plane = picture.planes[0]
    if plane.line_size < 0:
        return zlib.crc32(picture.to_ndarray(format="gray").tobytes())
    rows = np.frombuffer(memoryview(plane), np.uint8).reshape(plane.height, -1)
    used = plane.width * min(8, picture.format.components[0].bits) // 8
    total = zlib.crc32(rows[:: max(1, plane.height // _CHECKED_ROWS), :used].tobytes())
    return zlib.crc32(memoryview(picture.planes[1]), total) if picture.format.has_palette else total
