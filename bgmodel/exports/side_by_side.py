"""The frames of the side-by-side video, drawn in the encoder's own planes with no RGB between."""

import av
import cv2
import numpy as np

from bgmodel.imaging import Size, resize, size_of
from bgmodel.masks.separation import Separation, subsampled

WIDEST = 3840  # hardware decoders, and so many players, give up on video much wider than this
_BLACK = 16, 128, 128
_TO_LIMITED_RANGE = (219 / 255, 16), *[(224 / 255, 128 * 31 / 255)] * 2  # gain and offset


def pane_size(size: Size) -> Size:
    """Return the size of each of the three pictures. Its sides are even."""
    scale = min(1, WIDEST // 3 / size[0])
    width, height = (2 * max(1, int(side * scale / 2 + 0.5)) for side in size)
    return width, height


def side_by_side_frame(separation: Separation) -> av.VideoFrame:
    """Return the original, the background and the foreground in a row, as `colour_frame` would."""
    width, height = size = pane_size(size_of(separation.mask))
    packed = np.empty((height * 3 // 2, 3 * width), np.uint8)
    planes = packed[:height], *packed[height:].reshape(2, height // 2, -1)
    fine = resize(separation.mask, size)
    masks = fine, *[resize(fine, (width // 2, height // 2))] * 2
    steps = zip(
        planes, *subsampled(separation, size), masks, _TO_LIMITED_RANGE, _BLACK, strict=True
    )
    for plane, seen, empty, mask, (gain, offset), black in steps:
        original, background, foreground = np.hsplit(plane, 3)
        cv2.convertScaleAbs(seen, original, gain, offset)
        cv2.convertScaleAbs(empty, background, gain, offset)
        foreground[:] = black
        cv2.copyTo(original, mask, foreground)
    return av.VideoFrame.from_numpy_buffer(packed, "yuv420p")
