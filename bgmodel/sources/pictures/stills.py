"""Decoding picture files, through Pillow and imageio."""

from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any, BinaryIO

import cv2
import imageio.v3 as iio
import numpy as np
from PIL import ExifTags, Image, ImageFile

from bgmodel.errors import InputError
from bgmodel.sources.geometry import SIZE_LIMIT, Orientation, check_size
from bgmodel.sources.pictures.source import UnreadablePicture, grey_or_rgb

# Named, because imageio tries all of Pillow's formats, and one of them starts Ghostscript.
_FORMATS = ("JPEG", "PNG", "BMP", "PPM", "GIF", "TIFF", "WEBP", "JPEG2000", "AVIF", "TGA")
_PLAIN_MODES = ("L", "RGB", "I", "F", "I;16", "I;16L", "I;16B")


def read_header(file: BinaryIO, name: str) -> ImageFile.ImageFile:
    """No pixels are read. Raises InputError past the size limit, else UnreadablePicture."""
    with decoding(name):
        header = Image.open(file, formats=_FORMATS)
    check_size(name, header.size)
    return header


@contextmanager
def decoding(name: str) -> Iterator[None]:
    """Decoders raise errors of many types at damage. Make them all UnreadablePicture."""
    try:
        yield
    except (InputError, MemoryError):
        raise
    except Image.DecompressionBombError:
        raise InputError(f"{name}: the picture is larger than {SIZE_LIMIT}") from None
    except Exception as error:
        raise UnreadablePicture from error


def read_picture(path: Path, index: int = 0) -> np.ndarray:
    """Upright grey or RGB, at the depth at which it is stored."""
    with decoding(str(path)), path.open("rb") as file:
        header = read_header(file, str(path))
        header.seek(index)
        deep_colour = is_deep(header) and header.mode in ("RGB", "RGBA")
        header.load()
        pixels = np.asarray(header if header.mode in _PLAIN_MODES else header.convert("RGBA"))
        tags = {}
        with suppress(Exception):  # broken EXIF does not spoil the pixels
            tags["Orientation"] = header.getexif().get(ExifTags.Base.Orientation)
        return upright(_deep_colour(path) if deep_colour else pixels, tags)


def open_pictures(file: BinaryIO) -> Any:
    """An imageio reader. It gets no path, as it takes some for archives, cameras or downloads."""
    return iio.imopen(file, "r", plugin="pillow")


def upright(pixels: np.ndarray, tags: dict[str, Any]) -> np.ndarray:
    """As grey or RGB. imageio's own `rotate` mirrors a palette picture the wrong way."""
    pixels = grey_or_rgb(pixels.astype(pixels.dtype.newbyteorder("="), copy=False))
    return Orientation.from_exif(tags.get("Orientation")).apply(pixels)


def is_deep(header: ImageFile.ImageFile) -> bool:
    """Whether this is a PNG or PNM of more than 8 bits a sample."""
    layout = header.tile[0].args if header.tile else None
    if header.format == "PPM" and isinstance(layout, tuple):
        return layout[-1] > 255
    return header.format == "PNG" and str(layout).endswith(";16B")


def _deep_colour(path: Path) -> np.ndarray:
    """Pillow keeps only the upper 8 bits. It goes first, as OpenCV prints at damage."""
    flags = cv2.IMREAD_COLOR | cv2.IMREAD_ANYDEPTH | cv2.IMREAD_IGNORE_ORIENTATION
    return np.asarray(cv2.imdecode(np.fromfile(path, np.uint8), flags))[..., ::-1]
