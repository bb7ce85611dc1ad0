"""PNG files as bytes. Python writes them, as OpenCV mishandles some paths and hides failures."""

import struct
import zlib
from fractions import Fraction

import cv2
import numpy as np

_SIGNATURE = b"\x89PNG\r\n\x1a\n"
_HEADER_END = 33


def encode_mask(mask: np.ndarray, pixel_aspect: Fraction) -> bytes:
    """A one-bit grey PNG, white where `mask` is not zero. Several times quicker than libpng's."""
    height, width = mask.shape
    rows = np.zeros((height, 1 + (width + 7) // 8), np.uint8)  # each starts with filter type 0
    rows[:, 1:] = np.packbits(mask, axis=1)
    deflate = zlib.compressobj(level=1, memLevel=5)  # a small table is quicker to set up
    return b"".join([
        _SIGNATURE,
        _chunk(b"IHDR", struct.pack(">IIBBBBB", width, height, 1, 0, 0, 0, 0)),
        _pixel_shape(pixel_aspect),
        _chunk(b"IDAT", deflate.compress(rows.data) + deflate.flush()),
        _chunk(b"IEND", b""),
    ])  # fmt: skip


def encode_picture(rgb: np.ndarray, pixel_aspect: Fraction) -> bytes:
    png = cv2.imencode(".png", cv2.cvtColor(rgb, cv2.COLOR_RGB2BGR))[1].tobytes()
    return png[:_HEADER_END] + _pixel_shape(pixel_aspect) + png[_HEADER_END:]


def _pixel_shape(aspect: Fraction) -> bytes:
    """Pixels to a unit of length, across and down: fewer across if they are wide."""
    if aspect == 1:
        return b""
    return _chunk(b"pHYs", struct.pack(">IIB", aspect.denominator, aspect.numerator, 0))


def _chunk(kind: bytes, data: bytes) -> bytes:
    return struct.pack(">I", len(data)) + kind + data + struct.pack(">I", zlib.crc32(kind + data))
