"""From a decoder's frame, in any pixel format, to upright 8-bit pixels."""

import threading
from dataclasses import dataclass
from functools import cache

import av
import cv2
import numpy as np
from av.video.reformatter import ColorRange, Interpolation, VideoReformatter

from bgmodel.colour import planes_to_rgb, rgb_to_planes
from bgmodel.sources.base import Frame
from bgmodel.sources.geometry import Orientation, Size, resize
from bgmodel.sources.levels import Levels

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
_CAREFUL = Interpolation.BILINEAR | Interpolation.ACCURATE_RND | Interpolation.FULL_CHR_H_INT


@dataclass(frozen=True)
class Presentation:
    """What holds for every frame of one video."""

    size: Size
    orientation: Orientation
    first_field: int  # 0 if the top field of an interlaced frame is the earlier one, else 1
    levels: Levels | None  # for deep grey video


class DecodedFrame(Frame):
    def __init__(
        self, index: int, time: float, picture: av.VideoFrame, presentation: Presentation
    ) -> None:
        self.index, self.time = index, time
        self._picture = picture
        self._presentation = presentation
        self._lock = threading.Lock()  # PyAV alters a frame's tags while it converts it

    def rgb(self) -> np.ndarray:
        size = self._presentation.size
        if _is_colour_mapped(self._picture.format):
            return self._fit(self._converted("rgb24").to_ndarray(), size).copy()
        return planes_to_rgb(self.planes(size))

    def planes(self, size: Size) -> np.ndarray:
        picture, levels = self._picture, self._presentation.levels
        if _is_colour_mapped(picture.format):
            return rgb_to_planes(self._fit(self._converted("rgb24").to_ndarray(), size))

        planes = np.empty((3, size[1], size[0]), np.uint8)
        if levels is not None and is_deep_grey(picture.format):
            with self._lock:
                samples = grey_samples(picture)
            planes[0], planes[1:] = self._fit(levels.apply(samples), size), 128
            return planes

        if not _is_plain(picture.format.name):
            picture = self._converted("gray" if _is_grey(picture.format) else "yuv444p")
        bits = picture.format.components[0].bits
        count = 1 if _is_grey(picture.format) else 3
        stored = [self._fit(_samples(plane, bits), size) for plane in picture.planes[:count]]
        weights = _LUMA_WEIGHTS.get(picture.colorspace, _BT601) if count == 3 else _BT601
        _mix(stored, _conversion(weights, bits, is_full_range(picture)), planes)
        return planes

    def _converted(self, pixel_format: str) -> av.VideoFrame:
        with self._lock:
            return _convert(self._picture, pixel_format)

    def _fit(self, stored: np.ndarray, size: Size) -> np.ndarray:
        """Deinterlace, scale and turn one stored plane or picture."""
        if self._picture.interlaced_frame and len(stored) > 3:
            stored = _one_field(stored, self._presentation.first_field)
        orientation = self._presentation.orientation
        return orientation.apply(resize(stored, orientation.turn_size(size)))


def is_deep_grey(pixel_format: av.VideoFormat) -> bool:
    return _is_grey(pixel_format) and pixel_format.components[0].bits > 8


def is_full_range(picture: av.VideoFrame) -> bool:
    if _is_grey(picture.format):
        return picture.color_range != ColorRange.MPEG
    return picture.color_range == ColorRange.JPEG or picture.format.name.startswith("yuvj")


def grey_samples(picture: av.VideoFrame) -> np.ndarray:
    """The values of a deep grey frame, as they are stored."""
    if picture.format.name.startswith("ya"):
        picture = _convert(picture, "gray16le")
    name, bits = picture.format.name, picture.format.components[0].bits
    order = ">" if picture.format.is_big_endian else "<"
    kind = "f" if name.startswith("grayf") else "u"
    return _view(picture.planes[0], np.dtype(f"{order}{kind}{2 if bits <= 16 else 4}"))


def _is_colour_mapped(pixel_format: av.VideoFormat) -> bool:
    return pixel_format.is_rgb or pixel_format.has_palette or pixel_format.name.startswith("xyz")


def _is_grey(pixel_format: av.VideoFormat) -> bool:
    return pixel_format.name.startswith(("gray", "ya", "mono"))


def _is_plain(name: str) -> bool:
    """Whether each of Y, Cb and Cr lies in a plane of its own that NumPy can read as it is."""
    return name == "gray" or (name.startswith("yuv") and not name.endswith(("be", "msble")))


def _convert(picture: av.VideoFrame, pixel_format: str) -> av.VideoFrame:
    colour_range = ColorRange.JPEG if is_full_range(picture) else ColorRange.MPEG
    ranges = {} if pixel_format == "rgb24" else dict.fromkeys(_RANGES, colour_range)
    return VideoReformatter().reformat(
        picture, format=pixel_format, interpolation=_CAREFUL, threads=1, **ranges
    )


_RANGES = ("src_color_range", "dst_color_range")


def _samples(plane: av.video.plane.VideoPlane, bits: int) -> np.ndarray:
    return _view(plane, np.dtype(np.uint8 if bits <= 8 else np.uint16))


def _view(plane: av.video.plane.VideoPlane, dtype: np.dtype) -> np.ndarray:
    strides = (plane.line_size, dtype.itemsize)
    return np.ndarray((plane.height, plane.width), dtype, memoryview(plane), strides=strides)


def _one_field(stored: np.ndarray, field: int) -> np.ndarray:
    """Keep the rows of one instant and interpolate the others, so that movers have no comb."""
    whole = stored.copy()
    kept = stored[field::2]
    whole[field + 1 : -1 : 2] = cv2.addWeighted(kept[:-1], 0.5, kept[1:], 0.5, 0)
    if field:
        whole[0] = kept[0]
    if (len(stored) - field) % 2 == 0:
        whole[-1] = kept[-1]
    return whole


def _from_rgb(weights: tuple[float, float]) -> np.ndarray:
    red, blue = weights
    luma = np.array([red, 1 - red - blue, blue])
    to_cb = (np.array([0, 0, 1]) - luma) / (2 - 2 * blue)
    to_cr = (np.array([1, 0, 0]) - luma) / (2 - 2 * red)
    return np.stack([luma, to_cb, to_cr])


@cache
def _conversion(weights: tuple[float, float], bits: int, full_range: bool) -> list[list[float]]:
    """The 3×4 affine map from stored (Y, Cb, Cr, 1) to full-range 8-bit BT.601."""
    unit = 2 ** (bits - 8)
    spans = np.full(3, 2**bits - 1) if full_range else unit * np.array([219, 224, 224])
    zeros = unit * np.array([0 if full_range else 16, 128, 128])
    matrix = _from_rgb(_BT601) @ np.linalg.inv(_from_rgb(weights)) * (255 / spans)
    offsets = np.array([0, 128, 128]) - matrix @ zeros
    return np.column_stack([matrix, offsets]).round(9).tolist()


def _mix(stored: list[np.ndarray], conversion: list[list[float]], planes: np.ndarray) -> None:
    """Apply `conversion` plane by plane, which is several times faster than interleaving."""
    (gain, from_cb, from_cr, offset), *chroma_rows = conversion
    luma = stored[0]
    if len(stored) == 1:
        planes[1:] = 128
    else:
        for row, plane in zip(chroma_rows, planes[1:], strict=True):
            cv2.addWeighted(stored[1], row[1], stored[2], row[2], row[3], plane, cv2.CV_8U)
    if from_cb or from_cr:
        # Both shares are positive and sum to under 1 for every matrix, so nothing clips here.
        tint = cv2.addWeighted(stored[1], from_cb, stored[2], from_cr, 0)
        cv2.addWeighted(luma, gain, tint, 1, offset, planes[0], cv2.CV_8U)
    else:
        cv2.addWeighted(luma, gain, luma, 0, offset, planes[0], cv2.CV_8U)
