"""Footage made of separate pictures: image folders, stacks, animations and arrays."""

from bgmodel.sources.pictures.animation import Animation, is_for_ffmpeg
from bgmodel.sources.pictures.array import ArraySource
from bgmodel.sources.pictures.folder import FolderSource
from bgmodel.sources.pictures.single import read_still
from bgmodel.sources.pictures.tiff import TiffStack

__all__ = ["Animation", "ArraySource", "FolderSource", "TiffStack", "is_for_ffmpeg", "read_still"]
