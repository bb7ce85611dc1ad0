"""The user's own word on what the empty scene looks like: a picture, or a moment of the footage."""

from contextlib import closing
from pathlib import Path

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
        return _frame_at(source, settings.empty, cancel).deep_planes(size)
    return None


def _frame_at(source: Source, time: float, cancel: CancelToken | None) -> Frame:
    """The frame on show at `time`."""
    with closing(source.frames()) as frames:
        shown, interval = next(frames), 1 / source.frame_rate
        for frame in frames:
            if cancel is not None:
                cancel.raise_if_cancelled()
            if frame.time > time + 1e-6:
                return shown
            shown, interval = frame, frame.time - shown.time
    if time > shown.time + interval:
        raise InputError(
            f"{source.name}: ends at {shown.time + interval:g} s, before the empty moment"
            f" ({time:g} s)"
        )
    return shown
