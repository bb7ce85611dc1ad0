"""Decoding one picture file."""

import warnings
from pathlib import Path

import cv2
import numpy as np
from PIL import ExifTags, Image, ImageFile

from bgmodel.errors import InputError
from bgmodel.sources.geometry import SIZE_LIMIT, Orientation, check_size
from bgmodel.sources.pictures.source import UnreadablePicture, grey_or_rgb

# Pillow remarks on odd metadata through `warnings`, which cannot be silenced for one thread only.
warnings.filterwarnings("ignore", module=r"PIL\.")

# Named, because among Pillow's other formats is one that starts Ghostscript.
_FORMATS = ("JPEG", "PNG", "BMP", "PPM", "GIF", "TIFF", "WEBP", "JPEG2000", "AVIF", "TGA")
_PLAIN_MODES = ("L", "RGB", "I", "F", "I;16", "I;16L", "I;16B")


def open_picture(path: Path) -> ImageFile.ImageFile:
    """Read the header only. Raises InputError past the size limit, else UnreadablePicture."""
    try:
        image = Image.open(path, formats=_FORMATS)
    except Image.DecompressionBombError:
        raise InputError(f"{path}: the picture is larger than {SIZE_LIMIT}") from None
    except Exception as error:  # Pillow's decoders raise errors of many types
        raise UnreadablePicture from error
    try:
        check_size(str(path), image.size)
    except InputError:
        image.close()
        raise
    return image


def read_picture(path: Path) -> np.ndarray:
    with open_picture(path) as image:
        try:
            return upright_pixels(image, _deep_colour(image, path))
        except Exception as error:
            raise UnreadablePicture from error


def upright_pixels(image: Image.Image, pixels: np.ndarray | None = None) -> np.ndarray:
    """The current frame of `image`, or `pixels` in its place, as upright grey or RGB."""
    if pixels is None:
        pixels = np.asarray(image if image.mode in _PLAIN_MODES else image.convert("RGB"))
    pixels = grey_or_rgb(pixels.astype(pixels.dtype.newbyteorder("="), copy=False))
    try:
        code = image.getexif().get(ExifTags.Base.Orientation)
    except Exception:  # broken metadata does not harm the picture
        code = None
    return Orientation.from_exif(code).apply(pixels)


def _deep_colour(image: ImageFile.ImageFile, path: Path) -> np.ndarray | None:
    """A 16-bit colour PNG in full, of which Pillow would keep only the upper 8 bits."""
    if image.format != "PNG" or image.tile[0].args not in ("RGB;16B", "RGBA;16B", "LA;16B"):
        return None
    image.load()  # raises quietly on damage, where OpenCV would print
    flags = cv2.IMREAD_COLOR | cv2.IMREAD_ANYDEPTH | cv2.IMREAD_IGNORE_ORIENTATION
    bgr = cv2.imdecode(np.fromfile(path, np.uint8), flags)
    return None if bgr is None else cv2.cvtColor(bgr, cv2.COLOR_BGR2RGB)
