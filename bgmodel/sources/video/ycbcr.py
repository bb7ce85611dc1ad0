"""From a video's own Y, Cb and Cr, of any depth, range and matrix, to ours."""

from collections.abc import Sequence
from functools import cache
from typing import NamedTuple

import cv2
import numpy as np

# The shares of red and blue in luma, by H.273 matrix number. Untagged video counts as BT.601,
# as it does in FFmpeg.
_BT601 = (0.299, 0.114)
_LUMA_WEIGHTS = {
    1: (0.2126, 0.0722),
    4: (0.30, 0.11),
    7: (0.212, 0.087),
    9: (0.2627, 0.0593),
    10: (0.2627, 0.0593),
}


class Encoding(NamedTuple):
    matrix: int
    bits: int
    full_range: bool

    def from_rgb(self) -> np.ndarray:
        """The 4×4 affine map from (R, G, B, 1), each from 0 to 1, to stored values."""
        red, blue = _LUMA_WEIGHTS.get(self.matrix, _BT601)
        luma = np.array([red, 1 - red - blue, blue])
        rows = [luma, ([0, 0, 1] - luma) / (2 - 2 * blue), ([1, 0, 0] - luma) / (2 - 2 * red)]
        unit = 2 ** (self.bits - 8)
        spans = [2**self.bits - 1] * 3 if self.full_range else unit * np.array([219, 224, 224])
        affine = np.eye(4)
        affine[:3, :3] = np.diag(spans) @ rows
        affine[:3, 3] = unit * np.array([0 if self.full_range else 16, 128, 128])
        return affine


_OURS, _OPENCV = Encoding(6, 8, full_range=True), Encoding(6, 8, full_range=False)


def recode(stored: Sequence[np.ndarray], encoding: Encoding, planes: list[np.ndarray]) -> None:
    """Fill three `planes` from one grey plane or three, each of the size of its counterpart."""
    if len(stored) == 1:
        planes[1][:] = planes[2][:] = 128
        encoding = encoding._replace(matrix=_OURS.matrix)
    _mix(stored, _conversion(encoding, _OURS), planes)


def halved_chroma_to_rgb(stored: Sequence[np.ndarray], encoding: Encoding) -> np.ndarray:
    """RGB from 8-bit 4:2:0 planes. Several times faster than enlarging the chroma first."""
    height, width = stored[0].shape
    packed = np.empty((height * 3 // 2, width), np.uint8)
    planes = [packed[:height], *packed[height:].reshape(2, height // 2, width // 2)]
    _mix(stored, _conversion(encoding, _OPENCV), planes)
    return cv2.cvtColor(packed, cv2.COLOR_YUV2RGB_I420)


@cache
def _conversion(source: Encoding, target: Encoding) -> list[list[float]]:
    return (target.from_rgb() @ np.linalg.inv(source.from_rgb()))[:3].round(9).tolist()


def _mix(
    stored: Sequence[np.ndarray], conversion: list[list[float]], planes: Sequence[np.ndarray]
) -> None:
    """Apply `conversion` plane by plane, which is several times faster than interleaving."""
    (gain, from_cb, from_cr, offset), *chroma_rows = conversion
    luma, *chroma = stored
    if chroma:
        for (_, *weights, shift), plane in zip(chroma_rows, planes[1:], strict=True):
            _blend(chroma[0], weights[0], chroma[1], weights[1], shift, plane)
    if not (from_cb or from_cr):
        _blend(luma, gain, luma, 0, offset, planes[0])
        return
    # Both shares are positive and sum to under 1 for every matrix, so nothing clips here.
    tint = cv2.addWeighted(chroma[0], from_cb, chroma[1], from_cr, 0)
    if tint.shape != luma.shape:
        tint = cv2.merge([tint, tint]).reshape(len(tint), -1).repeat(2, axis=0)
    _blend(luma, gain, tint, 1, offset, planes[0])


def _blend(
    first: np.ndarray, share: float, second: np.ndarray, other: float, shift: float, out: np.ndarray
) -> None:
    if (share, other, shift) in ((1, 0, 0), (0, 1, 0)) and first.dtype == out.dtype:
        out[:] = first if share else second
    else:
        cv2.addWeighted(first, share, second, other, shift, out, cv2.CV_8U)
