"""From a decoder's frame, in any pixel format, to upright 8-bit pixels."""

import threading
from dataclasses import dataclass

import av
import cv2
import numpy as np
from av.video.reformatter import ColorRange, Interpolation, VideoReformatter

from bgmodel.imaging import Size, halved, planes_to_rgb, resize, rgb_to_planes
from bgmodel.sources.cursor import Frame
from bgmodel.sources.geometry import Orientation
from bgmodel.sources.levels import Levels, rounded
from bgmodel.sources.video.ycbcr import Encoding, halved_chroma_to_rgb, recode

_CAREFUL = Interpolation.BILINEAR | Interpolation.ACCURATE_RND | Interpolation.FULL_CHR_H_INT
_USUAL = "yuv420p", "yuvj420p"  # the formats of nearly all video
_RANGES = ("src_color_range", "dst_color_range")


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
        picture = self._picture
        even = not (picture.width % 2 or picture.height % 2)
        if picture.format.name in _USUAL and even:
            stored = [self._deinterlaced(_samples(plane, 8)) for plane in picture.planes]
            return self._turned(halved_chroma_to_rgb(stored, _encoding(picture)), size)
        return planes_to_rgb(self.planes(size))

    def planes(self, size: Size) -> np.ndarray:
        return rounded(self.deep_planes(size))

    def deep_planes(self, size: Size) -> np.ndarray:
        picture, levels = self._picture, self._presentation.levels
        if _is_colour_mapped(picture.format):
            return rgb_to_planes(self._fit(self._converted("rgb24").to_ndarray(), size))

        if levels is not None and is_deep_grey(picture.format):
            with self._lock:
                samples = grey_samples(picture)
            planes = np.full((3, size[1], size[0]), 128, np.float32)
            planes[0] = self._fit(levels.apply(samples), size)
            return planes

        if not _is_plain(picture.format.name):
            picture = self._converted("gray" if _is_grey(picture.format) else "yuv444p")
        bits = picture.format.components[0].bits
        count = 1 if _is_grey(picture.format) else 3
        stored = [self._fit(_samples(plane, bits), size) for plane in picture.planes[:count]]
        planes = np.empty((3, size[1], size[0]), np.uint8)
        recode(stored, _encoding(picture), list(planes))
        return planes

    def subsampled(self, size: Size) -> list[np.ndarray]:
        if self._picture.format.name not in _USUAL:
            return super().subsampled(size)
        pairs = zip(self._picture.planes, (size, halved(size), halved(size)), strict=True)
        stored = [self._fit(_samples(plane, 8), each) for plane, each in pairs]
        planes = [np.empty(each.shape, np.uint8) for each in stored]
        recode(stored, _encoding(self._picture), planes)
        return planes

    def brightness(self, size: Size) -> np.ndarray:
        if self._picture.format.name not in _USUAL:
            return super().brightness(size)
        return self._fit(_samples(self._picture.planes[0], 8), size)

    def _converted(self, pixel_format: str) -> av.VideoFrame:
        with self._lock:
            return _convert(self._picture, pixel_format)

    def _fit(self, stored: np.ndarray, size: Size) -> np.ndarray:
        return self._turned(self._deinterlaced(stored), size)

    def _deinterlaced(self, stored: np.ndarray) -> np.ndarray:
        if self._picture.interlaced_frame and len(stored) > 3:
            return _one_field(stored, self._presentation.first_field)
        return stored

    def _turned(self, stored: np.ndarray, size: Size) -> np.ndarray:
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


def _encoding(picture: av.VideoFrame) -> Encoding:
    return Encoding(picture.colorspace, picture.format.components[0].bits, is_full_range(picture))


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
