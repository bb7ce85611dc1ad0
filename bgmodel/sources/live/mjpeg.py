"""Cutting an MJPEG stream into pictures.

Cameras write the boundaries and headers between their pictures in many ways, and FFmpeg takes only
some. So those are passed over, and JPEG's own markers tell where each picture lies.
"""

import re

JPEG_START, JPEG_END = b"\xff\xd8", b"\xff\xd9"
_MARKER = re.compile(rb"\xff[\xc0-\xcf\xd8-\xfe]")  # not a stuffed byte, a fill byte or a restart


class JpegSplitter:
    def __init__(self) -> None:
        self._held = bytearray()
        self._read = 0  # bytes of the picture that has begun; 0 between pictures

    @property
    def held(self) -> int:
        return len(self._held)

    def feed(self, content: bytes) -> list[bytes]:
        """The pictures that these bytes complete."""
        held, pictures = self._held, []
        held += content
        while self._read or self._find_start():
            marker = _MARKER.search(held, self._read)
            if marker is None:
                self._read = max(self._read, len(held) - 1)
                break
            if marker[0] in (JPEG_START, JPEG_END):  # some cameras leave out the end
                end = marker.end() if marker[0] == JPEG_END else marker.start()
                pictures.append(bytes(held[:end]))
                del held[:end]
                self._read = 0
            elif len(length := held[marker.end() : marker.end() + 2]) == 2:
                self._read = marker.end() + int.from_bytes(length)  # it may hold a thumbnail
            else:
                break
        return pictures

    def _find_start(self) -> bool:
        start = self._held.find(JPEG_START + b"\xff")
        del self._held[: start if start >= 0 else -len(JPEG_START)]
        self._read = len(JPEG_START) if start >= 0 else 0
        return start >= 0
