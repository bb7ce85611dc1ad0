"""Encodes PNG files as bytes, because OpenCV's writer mishandles some paths and hides failures.

The files state no pixel aspect ratio, because FFmpeg reads that field inverted.
"""

import struct
import zlib

import cv2
import numpy as np
from imagecodecs import zlibng_encode


def encode_mask(bits: np.ndarray, width: int) -> bytes:
    """Return a one-bit PNG of rows that `np.packbits` has packed. This is faster than libpng."""
    height = len(bits)
    rows = np.zeros((height, 1 + bits.shape[1]), np.uint8)  # each starts with filter type 0
    rows[:, 1:] = bits
    return b"".join([
        b"\x89PNG\r\n\x1a\n",
        _chunk(b"IHDR", struct.pack(">IIBBBBB", width, height, 1, 0, 0, 0, 0)),
        _chunk(b"IDAT", bytes(zlibng_encode(rows.tobytes(), 2))),
        _chunk(b"IEND", b""),
    ])  # fmt: skip


def encode_picture(rgb: np.ndarray) -> bytes:
    return cv2.imencode(".png", cv2.cvtColor(rgb, cv2.COLOR_RGB2BGR))[1].tobytes()


def _chunk(kind: bytes, data: bytes) -> bytes:
    return struct.pack(">I", len(data)) + kind + data + struct.pack(">I", zlib.crc32(kind + data))
