"""TIFF files: a stack of frames, or one picture of a folder."""

import json
import logging
import re
import struct
import threading
import weakref
from pathlib import Path

import numpy as np
import tifffile
from PIL import Image
from tifffile import PHOTOMETRIC

from bgmodel.errors import InputError
from bgmodel.sources.fingerprint import file_fingerprint
from bgmodel.sources.geometry import Orientation, check_size
from bgmodel.sources.pictures.source import PictureSource, UnreadablePicture, grey_or_rgb
from bgmodel.sources.pictures.stills import open_picture, upright_pixels

# Without a handler, its remarks on damage would be printed beside our own.
logging.getLogger("tifffile").addHandler(logging.NullHandler())

_ORIENTATION_TAG = 274


class TiffStack(PictureSource):
    def __init__(self, path: Path, frame_rate: float) -> None:
        try:
            self._file = _TiffFile(path)
            weakref.finalize(self, self._file.close)
            self._pages, whole = self._file.list_pages()
        except UnreadablePicture:
            raise InputError(
                f"{path}: the TIFF file is cut short or damaged at its start"
            ) from None
        count = len(self._pages)
        self._packed = self._file.packed_frames() if count == 1 else None
        if self._packed is not None:
            count, whole = self._packed
        if count < 2:
            cause = "is a single picture" if whole else "is cut short after its first picture"
            raise InputError(f"{path}: {cause}, and at least 2 frames are needed")
        super().__init__(path, count, frame_rate)
        self.fingerprint = file_fingerprint(path)
        if not whole:
            self._findings.add(f"the file is cut short: it ends at frame {count}", damage=True)

    def _read(self, index: int) -> np.ndarray:
        if self._packed is not None:
            return self._file.read(0, packed_index=index)
        return self._file.read(self._pages[index])


def read_first_page(path: Path) -> np.ndarray:
    file = _TiffFile(path)
    try:
        return file.read(0)
    finally:
        file.close()


class _TiffFile:
    """tifffile reads every number type; Pillow has the compressions that it lacks, such as LZW."""

    def __init__(self, path: Path) -> None:
        self._path = path.absolute()
        self._lock = threading.Lock()
        self._image: Image.Image | None = None
        try:
            self._tiff = tifffile.TiffFile(path)
        except Exception as error:  # damage raises errors of many types
            raise UnreadablePicture from error

    def close(self) -> None:
        self._tiff.close()
        if self._image is not None:
            self._image.close()

    def list_pages(self) -> tuple[list[int], bool]:
        """The numbers of the pages that are no thumbnails, and whether the list ends properly."""
        tiff, numbers = self._tiff, []
        try:
            for number in range(len(tiff.pages)):
                if not tiff.pages[number].aspage().is_reduced:
                    numbers.append(number)
            tiff.filehandle.seek(tiff.pages.next_page_offset or 0)
            link = tiff.filehandle.read(tiff.tiff.offsetsize)
            whole = struct.unpack(tiff.tiff.offsetformat, link) == (0,)
        except Exception:
            whole = False
        if not numbers:
            raise UnreadablePicture
        return numbers, whole

    def packed_frames(self) -> tuple[int, bool] | None:
        """How many frames follow a lone page's header, and whether that is all that were promised.

        ImageJ saves large stacks so. Other writers put the later headers last, where a cut
        takes them all.
        """
        page = self._tiff.pages.first
        promised = 0
        if images := re.search(r"^images=(\d+)", page.description, re.MULTILINE):
            promised = int(images[1])
        elif shape := re.match(r'\{"shape": (\[[\d, ]+\])', page.description):
            promised = int(np.prod(json.loads(shape[1]))) // max(1, page.size)
        if promised < 2 or not page.is_final:
            return None
        present = (self._tiff.filehandle.size - page.dataoffsets[0]) // page.nbytes
        return min(present, promised), present >= promised

    def read(self, number: int, packed_index: int = 0) -> np.ndarray:
        with self._lock:
            try:
                return self._decode(number, packed_index)
            except InputError:
                raise
            except Exception as error:
                raise UnreadablePicture from error

    def _decode(self, number: int, packed_index: int) -> np.ndarray:
        page = self._tiff.pages[number].aspage()
        check_size(str(self._path), (page.imagewidth, page.imagelength))
        if packed_index:
            self._tiff.filehandle.seek(page.dataoffsets[0] + packed_index * page.nbytes)
            kind = f"{self._tiff.byteorder}{np.dtype(page.dtype).char}"
            pixels = self._tiff.filehandle.read_array(kind, page.size).reshape(page.shape)
        elif page.photometric <= PHOTOMETRIC.PALETTE and _can_decode(page):
            pixels = page.asarray(maxworkers=1)
        else:
            self._image = self._image or open_picture(self._path)
            self._image.seek(number)
            return upright_pixels(self._image)
        tag = page.tags.get(_ORIENTATION_TAG)
        return Orientation.from_exif(tag and tag.value).apply(_colours(page, pixels))


def _can_decode(page: tifffile.TiffPage) -> bool:
    return (
        page.compression in tifffile.TIFF.DECOMPRESSORS
        and page.predictor != tifffile.PREDICTOR.FLOATINGPOINT
        and page.bitspersample in (1, 8, 16, 32, 64)
    )


def _colours(page: tifffile.TiffPage, pixels: np.ndarray) -> np.ndarray:
    if page.axes.startswith("S"):
        pixels = np.moveaxis(pixels, 0, -1)
    if page.photometric == PHOTOMETRIC.PALETTE and page.colormap is not None:
        palette = page.colormap.T >> (8 if page.colormap.max() > 255 else 0)
        return palette.astype(np.uint8)[pixels.astype(np.intp)]
    if page.photometric == PHOTOMETRIC.MINISWHITE:
        pixels = -pixels if pixels.dtype.kind == "f" else ~pixels
    return grey_or_rgb(pixels)
