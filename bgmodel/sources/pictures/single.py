"""One picture file, read as if it were a frame of some footage."""

from pathlib import Path

import numpy as np

from bgmodel.errors import InputError
from bgmodel.imaging import size_of
from bgmodel.sources.base import Source
from bgmodel.sources.cursor import Frame
from bgmodel.sources.levels import choose_levels
from bgmodel.sources.names import TIFF_SUFFIXES
from bgmodel.sources.pictures.channels import combine
from bgmodel.sources.pictures.source import PictureFrame, UnreadablePicture
from bgmodel.sources.pictures.stills import read_picture
from bgmodel.sources.pictures.tiff import read_first_frame

_SHAPE_TOLERANCE = 0.03  # 1920×1088 is 1920×1080


def read_channels(path: Path, channel: int | None, z_slice: int | None) -> list[np.ndarray]:
    if path.suffix.lower() in TIFF_SUFFIXES:
        return read_first_frame(path, channel, z_slice)
    return [read_picture(path)]


def read_still(path: Path, footage: Source, channel: int | None, z_slice: int | None) -> Frame:
    """It may have any size, but must have the footage's shape, as stored or as shown."""
    if not path.is_file():
        raise InputError(f"{path}: {'is not a picture' if path.exists() else 'no such file'}")
    try:
        try:
            channels = read_channels(path, channel, z_slice)
        except InputError:  # a picture of just the chosen channel or depth
            channels = read_channels(path, None, None)
    except UnreadablePicture:
        raise InputError(f"{path}: is not a readable picture") from None
    width, height = size_of(channels[0], interleaved=True)
    stretch = width / height * footage.size[1] / footage.size[0]
    if min(abs(stretch / each - 1) for each in (1, footage.pixel_aspect)) > _SHAPE_TOLERANCE:
        raise InputError(
            f"{path}: is {width}×{height}, which is not the shape of {footage.name}"
            f" ({footage.size[0]}×{footage.size[1]})"
        )
    picture = combine([
        each if each.dtype == np.uint8
        else (footage.levels(number) or choose_levels([each])).apply(each)
        for number, each in enumerate(channels)
    ])  # fmt: skip
    return PictureFrame(0, 0.0, lambda: np.ascontiguousarray(picture))
