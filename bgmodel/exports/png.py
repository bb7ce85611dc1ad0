"""Encodes PNG files as bytes, because OpenCV's writer mishandles some paths and hides failures.

The files state no pixel aspect ratio, because FFmpeg reads that field inverted.
"""

import struct
import zlib

import cv2
import numpy as np


def encode_mask(mask: np.ndarray) -> bytes:
    """Return a one-bit PNG, white where `mask` is not zero. This is faster than libpng."""
    height, width = mask.shape
    rows = np.zeros((height, 1 + (width + 7) // 8), np.uint8)  # each starts with filter type 0
    rows[:, 1:] = np.packbits(mask, axis=1)
    deflate = zlib.compressobj(level=1, memLevel=5)  # a small table is quicker to set up
    return b"".join([
        b"\x89PNG\r\n\x1a\n",
        _chunk(b"IHDR", struct.pack(">IIBBBBB", width, height, 1, 0, 0, 0, 0)),
        _chunk(b"IDAT", deflate.compress(rows.data) + deflate.flush()),
        _chunk(b"IEND", b""),
    ])  # fmt: skip


def encode_picture(rgb: np.ndarray) -> bytes:
    return cv2.imencode(".png", cv2.cvtColor(rgb, cv2.COLOR_RGB2BGR))[1].tobytes()


def _chunk(kind: bytes, data: bytes) -> bytes:
    return struct.pack(">I", len(data)) + kind + data + struct.pack(">I", zlib.crc32(kind + data))
