"""The user's own word on what the empty scene looks like: a picture, or a moment of the footage."""

from contextlib import closing
from pathlib import Path

import numpy as np

from bgmodel.errors import InputError
from bgmodel.imaging import Array, Size
from bgmodel.progress import CancelToken
from bgmodel.settings import Settings
from bgmodel.sources import Frame, Source, open_still


def empty_scene(
    source: Source, settings: Settings, size: Size, cancel: CancelToken | None
) -> Array | None:
    """Its planes at `size`, if the settings name one."""
    if settings.background is not None:
        return open_still(Path(settings.background), source, settings).deep_planes(size)
    if settings.empty is not None:
        return frame_at(source, settings.empty, "the empty moment", cancel).deep_planes(size)
    return None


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
