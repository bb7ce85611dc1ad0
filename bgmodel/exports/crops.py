"""Small pictures of single objects."""

from collections.abc import Callable, Iterable, Iterator
from contextlib import closing
from pathlib import Path
from typing import NamedTuple, TypeVar

import numpy as np

from bgmodel.exports import thumbnail_name
from bgmodel.exports.event_files import encode_still
from bgmodel.imaging import Array, resize, shrunk_size, size_of
from bgmodel.progress import CancelToken, OnProgress, Progress
from bgmodel.sources import Source
from bgmodel.tracking import ObjectTable, Track
from bgmodel.tracking.stills import best_frames

T = TypeVar("T")
THUMBNAIL_SIDE, THUMBNAIL_MARGIN = 256, 1.3  # pixels at most, and times the object's longer side
_LEAST_SIDE = 32  # pixels of the frame


class Shot(NamedTuple):
    """An object's box in one frame: x, y, width and height in pixels."""

    frame: int
    box: tuple[float, ...]


def shots_of(track: Track, source: Source, count: int) -> list[Shot]:
    frames = best_frames(track, source.size, count)
    return [Shot(n, tuple(track.boxes[n - track.first_frame].tolist())) for n in frames]


def square_around(picture: Array, box: tuple[float, ...], margin: float) -> tuple[Array, Array]:
    """A crop, as square as the picture allows, and the box's corners in fractions of it."""
    whole, (corner, sides) = size_of(picture, interleaved=True), np.reshape(box, (2, 2))
    size = np.minimum(max(round(margin * sides.max()), _LEAST_SIDE), whole)
    x, y = start = np.rint(corner + (sides - size) / 2).clip(0, whole - size).astype(int)
    corners = np.concatenate([(corner - start) / size, (corner + sides - start) / size])
    return picture[y : y + size[1], x : x + size[0]], corners


def thumbnail_of(picture: Array, box: tuple[float, ...], side: int = THUMBNAIL_SIDE) -> Array:
    crop, _ = square_around(picture, box, THUMBNAIL_MARGIN)
    return resize(crop, shrunk_size(size_of(crop, interleaved=True), side), by_area=True)


def cropped(
    source: Source,
    shots: Iterable[tuple[Shot, int]],
    crop: Callable[[Array, tuple[float, ...]], T],
    cancel: CancelToken,
) -> Iterator[tuple[int, T]]:
    """Each shot's number and crop, in the order of the frames, so that none is decoded twice."""
    index, picture = -1, np.empty(0)
    with closing(source.cursor()) as cursor:
        for shot, number in sorted(shots):
            cancel.raise_if_cancelled()
            if shot.frame != index:
                index, picture = shot.frame, cursor.get(shot.frame).rgb()
            yield number, crop(picture, shot.box)


def write_thumbnails(
    folder: Path, source: Source, table: ObjectTable, on_progress: OnProgress, cancel: CancelToken
) -> None:
    folder.mkdir()
    best = [max(pieces, key=lambda each: each.score) for pieces in table.by_number.values()]
    shots = ((shots_of(each.track, source, 1)[0], each.number) for each in best)
    pictures = cropped(source, shots, thumbnail_of, cancel)
    for done, (number, picture) in enumerate(pictures, 1):
        (folder / thumbnail_name(number)).write_bytes(encode_still(picture))
        on_progress(Progress("thumbnails", done, len(best)))
