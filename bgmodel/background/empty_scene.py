"""The user's own word on what the empty scene looks like: a picture, or parts of the footage."""

from contextlib import closing
from pathlib import Path
from typing import NamedTuple

import numpy as np

from bgmodel.errors import InputError
from bgmodel.imaging import Array, Size
from bgmodel.imaging.polygons import fill_polygon
from bgmodel.progress import CancelToken
from bgmodel.settings import Settings
from bgmodel.sources import Frame, Source, open_still


class EmptyScene(NamedTuple):
    """A picture that shows the empty scene where `area`, (h, w) bytes, is not zero."""

    planes: Array
    area: Array


def empty_scenes(
    source: Source, settings: Settings, size: Size, cancel: CancelToken | None
) -> list[EmptyScene]:
    """Return the pictures that the settings name, at `size`."""
    everywhere, found = np.ones(size[::-1], np.uint8), []
    if settings.background is not None:
        found.append((open_still(Path(settings.background), source, settings), everywhere))
    if settings.empty is not None:
        found.append((frame_at(source, settings.empty, "the empty moment", cancel), everywhere))
    for clear in settings.clear:
        fill_polygon(area := np.zeros_like(everywhere), clear.points, 1)
        found.append((frame_at(source, clear.at, "a clear area's time", cancel), area))
    return [EmptyScene(frame.deep_planes(size), area) for frame, area in found]


def frame_at(source: Source, time: float, called: str, cancel: CancelToken | None) -> Frame:
    """The frame on show at `time`."""
    table = source.frame_index(2, cancel)
    while not table.complete and table.times[-1] <= time:
        table = source.frame_index(2 * len(table.times), cancel)
    end = 2 * table.times[-1] - table.times[-2]
    if time > end:
        raise InputError(f"{source.name}: ends at {end:g} s, before {called} ({time:g} s)")
    with closing(source.cursor()) as cursor:
        return cursor.get(int(np.searchsorted(table.times, time + 1e-6)) - 1)
