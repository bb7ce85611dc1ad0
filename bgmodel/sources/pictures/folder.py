"""A folder of pictures, in natural order."""

import copy
import re
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path

import numpy as np
from natsort import natsort_keygen, ns

from bgmodel.errors import InputError
from bgmodel.sources.fingerprint import digest, file_fingerprint, spread
from bgmodel.sources.names import PICTURE_SUFFIXES, TIFF_SUFFIXES, is_hidden
from bgmodel.sources.pictures.single import read_channels
from bgmodel.sources.pictures.source import Pictures, PictureSource, UnreadablePicture
from bgmodel.sources.pictures.tiff import options_of_frame


class FolderSource(PictureSource):
    def __init__(
        self, folder: Path, frame_rate: float, *, channel: int | None, z_slice: int | None
    ) -> None:
        names, strays = _list_pictures(folder)
        super().__init__(folder, _Files(folder, names, channel, z_slice), len(names), frame_rate)
        self.fingerprint = _sample_contents(folder, names)
        if (first := folder / names[0]).suffix.lower() in TIFF_SUFFIXES:
            with suppress(UnreadablePicture, InputError):
                self.options = options_of_frame(first)
        if strays:
            listed = ", ".join(sorted(strays)[:5]) + (", ..." if len(strays) > 5 else "")
            self._problems.add(f"pictures without a number in their name are left out: {listed}")


class _Files(Pictures):
    def __init__(
        self, folder: Path, names: list[str], channel: int | None, z_slice: int | None
    ) -> None:
        self._folder, self._name, self._selection = folder.absolute(), folder, (channel, z_slice)
        self._names, self._count = dict(enumerate(names)), len(names)

    def read(self, index: int) -> list[np.ndarray]:
        return read_channels(self._folder / self.label(index), *self._selection)

    def label(self, index: int) -> str:
        if index not in self._names:  # a stand-in, from outside a part
            names: list[str] = []
            with suppress(OSError, InputError):
                names = _list_pictures(self._folder)[0]
            if len(names) < self._count:
                raise InputError(f"{self._name}: changed while it was being read")
            self._names = dict(enumerate(names)) | self._names
        return self._names[index]

    def only(self, indices: Iterable[int]) -> Pictures:
        files = copy.copy(self)
        files._names = {index: self.label(index) for index in indices}
        return files


def _list_pictures(folder: Path) -> tuple[list[str], set[str]]:
    """The names of the frames, in order, and those of the pictures that are no frames."""
    entries = [entry for entry in folder.iterdir() if not is_hidden(entry)]
    # A broken link is a lost frame; a folder or a pipe with a picture's name is litter.
    names = [
        entry.name
        for entry in entries
        if entry.suffix.lower() in PICTURE_SUFFIXES and (entry.is_file() or not entry.exists())
    ]
    if len(names) < 2:
        raise InputError(f"{folder}: {_why_no_sequence(entries, len(names))}")
    strays = _strays(names)
    natural = natsort_keygen(alg=ns.IGNORECASE)
    return sorted(set(names) - strays, key=lambda name: (natural(Path(name).stem), name)), strays


def _sample_contents(folder: Path, names: list[str]) -> str:
    parts = [str(len(names))]
    sampled = set(spread(len(names), 8))
    for index, name in enumerate(names):
        path = folder / name
        with suppress(OSError):  # reported as a lost frame when it is read
            parts.append(file_fingerprint(path) if index in sampled else f"{path.stat().st_size}")
    return digest([" ".join(parts).encode()])


def _strays(names: list[str]) -> set[str]:
    """Pictures such as `ROI.bmp` or `background.png` beside a numbered sequence."""
    stems = {name: Path(name).stem for name in names}
    numbered = [stem for stem in stems.values() if re.search(r"\d", stem)]
    if len(numbered) < 0.75 * len(names):
        return set()
    # Windows and macOS call the first of a series "shot" and the next "shot (2)".
    return {
        name
        for name, stem in stems.items()
        if not re.search(r"\d", stem) and not numbered[0].startswith(stem)
    }


def _why_no_sequence(entries: list[Path], pictures: int) -> str:
    if any(entry.is_dir() for entry in entries):
        return (
            "the folder holds subfolders, not frames: name the one with the images, "
            "or use `bgmodel batch` for the videos in them"
        )
    if pictures:
        return "the folder holds a single image, and at least 2 frames are needed"
    return "the folder holds no images" if entries else "the folder is empty"
