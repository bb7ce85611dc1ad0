"""TIFF files, through tifffile: a stack of frames, or one picture of a folder."""

import copy
import logging
import struct
import threading
import weakref
from collections.abc import Iterable, Iterator
from contextlib import closing, contextmanager
from contextvars import ContextVar
from pathlib import Path

import numpy as np
import tifffile
from tifffile import COMPRESSION, EXTRASAMPLE, PHOTOMETRIC

from bgmodel.errors import DepthNotChosen, InputError
from bgmodel.sources.fingerprint import FileIdentity
from bgmodel.sources.geometry import Orientation, check_size
from bgmodel.sources.pictures.channels import chosen
from bgmodel.sources.pictures.source import Pictures, PictureSource, UnreadablePicture, grey_or_rgb
from bgmodel.sources.pictures.stills import decoding, read_picture
from bgmodel.sources.pictures.tiff_axes import ABSENT, arrange, declared_pages, frame_interval

_ORIENTATION_TAG = 274

# tifffile's remarks on damage would be printed beside ours. Its other users still get theirs.
_reading = ContextVar("reading", default=False)
logging.getLogger("tifffile").addFilter(lambda _: not _reading.get())


class TiffStack(PictureSource):
    def __init__(
        self, path: Path, frame_rate: float, *, own_rate: bool, channel: int | None,
        z_slice: int | None,
    ) -> None:  # fmt: skip
        """With `own_rate`, an interval that the file states goes before `frame_rate`."""
        try:
            file = _TiffFile(path, channel)
        except UnreadablePicture:
            raise InputError(
                f"{path}: the TIFF file is cut short or damaged at its start"
            ) from None
        weakref.finalize(self, file.close)
        pages, remarks = _by_time(file)
        if (count := len(pages)) < 2:
            cause = "is a single picture" if file.whole else "is cut short after its first picture"
            raise InputError(f"{path}: {cause}, and at least 2 frames are needed")
        identity = FileIdentity(path)
        stack = _Pages(identity, file, _depth(path, pages.shape[1], z_slice))
        rate = 1 / file.interval if own_rate and file.interval else frame_rate
        super().__init__(path, stack, count, rate)
        self.fingerprint, self.options = identity.fingerprint, file.options(pages.shape[1:])
        for remark in remarks:
            self._problems.add(remark)
        if not file.whole:
            self._problems.add(f"the file is cut short: it ends at frame {count}", damage=True)


class _Pages(Pictures):
    def __init__(self, identity: FileIdentity, file: "_TiffFile", depth: int) -> None:
        self._identity, self._depth = identity, depth
        self._channel, self._packed = file.channel, file.packed
        self._file: _TiffFile | None = file
        self._numbers = self._list(file)

    def __getstate__(self) -> dict[str, object]:
        return {**vars(self), "_file": None}

    def read(self, index: int) -> list[np.ndarray]:
        if self._file is None:
            self._identity.check()
            self._file = file = _TiffFile(self._identity.path, self._channel, self._packed)
            weakref.finalize(self, file.close)
        if index not in self._numbers:  # a stand-in, from outside a part
            with closing(_TiffFile(self._identity.path, self._channel)) as file:
                self._numbers = self._list(file)
        return self._file.read(self._numbers[index])

    def only(self, indices: Iterable[int]) -> Pictures:
        pages = copy.copy(self)
        pages._numbers = {index: self._numbers[index] for index in indices}
        return pages

    def _list(self, file: "_TiffFile") -> dict[int, list[int]]:
        return dict(enumerate(_by_time(file)[0][:, self._depth].tolist()))


def _by_time(file: "_TiffFile") -> tuple[np.ndarray, list[str]]:
    """The page numbers by time, depth and channel, and remarks on how they were arranged."""
    pages, remarks = file.arrangement.pages, file.arrangement.remarks
    # Unless told otherwise, ImageJ calls the frames slices, and tifffile calls them channels.
    if len(pages) == 1 and pages.shape[1] > 1:
        pages = pages.swapaxes(0, 1)
    elif len(pages) == 1 and pages.shape[2] > 1:
        pages = pages.swapaxes(0, 2)
        remarks = [*remarks, f"it has no time axis: its {len(pages)} channels are the frames"]
    return pages, remarks


def read_first_frame(path: Path, channel: int | None, z_slice: int | None) -> list[np.ndarray]:
    """The channels of a file that is one frame of a folder."""
    with closing(_TiffFile(path, channel)) as file:
        pages = file.arrangement.pages[0]
        return file.read(pages[_depth(path, len(pages), z_slice)].tolist())


def options_of_frame(path: Path) -> tuple[str, ...]:
    """The `Source.options` of a folder in which this file is one frame."""
    with closing(_TiffFile(path, None)) as file:
        return file.options(file.arrangement.pages.shape[1:])


def _depth(path: Path, slices: int, z_slice: int | None) -> int:
    if slices > 1 and z_slice is None:
        raise DepthNotChosen(
            f"{path}: has {slices} z slices at each time; choose one, from 1 to {slices},"
            " with --z-slice or the setting z_slice"
        )
    return chosen(slices, z_slice, "z slice", str(path))[0]


class _TiffFile:
    def __init__(self, path: Path, channel: int | None, packed: bool | None = None) -> None:
        """Told whether the pages are `packed`, it reads pages by number and does not list them."""
        self._path, self._name, self.channel = path.absolute(), str(path), channel
        self._lock = threading.Lock()
        with self._decoding():
            # This file alone, though OME's metadata may name others.
            self._tiff = tiff = tifffile.TiffFile(path, _multifile=False)
            if packed is not None:
                self.packed = packed
                return
            try:
                numbers, self.whole = self._list_pages()
                self.packed = len(numbers) == 1 and tiff.pages.first.is_final
                if self.packed:
                    numbers, self.whole = self._list_packed_pages()
                by_series = self.whole and not self.packed
                self.arrangement = arrange(tiff, numbers, by_series=by_series)
                self.interval = frame_interval(tiff)
            except BaseException:
                tiff.close()
                raise

    def close(self) -> None:
        self._tiff.close()

    def options(self, shape: tuple[int, ...]) -> tuple[str, ...]:
        """The `Source.options` for frames with so many pages in depth and in channels."""
        channels = shape[1] > 1 or self._tiff.pages.first.samplesperpixel > 1
        return "frame_rate", *["channel"] * channels, *["z_slice"] * (shape[0] > 1)

    def read(self, numbers: list[int]) -> list[np.ndarray]:
        """The chosen channels of one frame, whose pages are `numbers`."""
        with self._decoding():
            if len(numbers) > 1:
                wanted = chosen(len(numbers), self.channel, "channel", self._name)
                return [self._decode(numbers[index])[0] for index in wanted]
            samples = self._decode(numbers[0])
            if self.channel is not None and samples[0].ndim == 3:
                samples = list(np.moveaxis(samples[0], 2, 0))
            return [samples[n] for n in chosen(len(samples), self.channel, "channel", self._name)]

    @contextmanager
    def _decoding(self) -> Iterator[None]:
        token = _reading.set(True)
        try:
            with self._lock, decoding(self._name):
                yield
        finally:
            _reading.reset(token)

    def _list_pages(self) -> tuple[list[int], bool]:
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

    def _list_packed_pages(self) -> tuple[list[int], bool]:
        """Likewise, where all pages follow the first one's header, as in ImageJ's large stacks.

        Other writers put the later headers last, where a cut takes them all.
        """
        page, promised = self._tiff.pages.first, declared_pages(self._tiff)
        if promised < 2:
            self.packed = False
            return self._list_pages()
        present = (self._tiff.filehandle.size - page.dataoffsets[0]) // page.nbytes
        return list(range(max(1, min(present, promised)))), present >= promised

    def _decode(self, number: int) -> list[np.ndarray]:
        if number == ABSENT:
            raise UnreadablePicture
        tiff = self._tiff
        page = tiff.pages[0 if self.packed else number].aspage()
        check_size(self._name, (page.imagewidth, page.imagelength))
        if self.packed:
            tiff.filehandle.seek(page.dataoffsets[0] + number * page.nbytes)
            kind = f"{tiff.byteorder}{np.dtype(page.dtype).char}"
            pixels = tiff.filehandle.read_array(kind, page.size).reshape(page.shape)
        elif not _is_plain(page):
            return [read_picture(self._path, number)]
        elif page.compression != COMPRESSION.NONE and _end(page) > tiff.filehandle.size:
            raise UnreadablePicture  # some decoders would make up the rest
        else:
            pixels = page.asarray(maxworkers=1)
        tag = page.tags.get(_ORIENTATION_TAG)
        return list(map(Orientation.from_exif(tag and tag.value).apply, _channels(page, pixels)))


def _end(page: tifffile.TiffPage) -> int:
    return max(map(sum, zip(page.dataoffsets, page.databytecounts, strict=False)))


def _is_rgb(page: tifffile.TiffPage) -> bool:
    jpeg = (page.photometric, page.compression) == (PHOTOMETRIC.YCBCR, COMPRESSION.JPEG)
    return page.photometric == PHOTOMETRIC.RGB or (jpeg and page.axes == "YXS")


def _is_plain(page: tifffile.TiffPage) -> bool:
    """Whether tifffile gives grey, RGB or a palette. It leaves CMYK and the like unconverted."""
    return (
        (page.photometric <= PHOTOMETRIC.PALETTE or _is_rgb(page))
        and page.compression in tifffile.TIFF.DECOMPRESSORS
        and page.bitspersample not in (2, 4)
    )


def _channels(page: tifffile.TiffPage, pixels: np.ndarray) -> list[np.ndarray]:
    """One RGB picture, or a grey one for each sample that is not alpha."""
    if page.axes.startswith("S"):
        pixels = np.moveaxis(pixels, 0, -1)
    if _is_rgb(page):
        return [grey_or_rgb(pixels)]
    samples = list(np.moveaxis(np.atleast_3d(pixels), 2, 0))
    if page.photometric == PHOTOMETRIC.PALETTE and page.colormap is not None:
        palette = page.colormap.T >> (8 if page.colormap.max() > 255 else 0)
        return [palette.astype(np.uint8)[samples[0].astype(np.intp)]]
    alpha = {n for n, kind in enumerate(page.extrasamples, 1) if kind != EXTRASAMPLE.UNSPECIFIED}
    samples = [each for n, each in enumerate(samples) if n not in alpha]
    if page.photometric == PHOTOMETRIC.MINISWHITE:
        samples = [-each if each.dtype.kind == "f" else ~each for each in samples]
    return list(map(grey_or_rgb, samples))
