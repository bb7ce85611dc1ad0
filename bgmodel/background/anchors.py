"""The frames on which regions and lines were drawn, which fix their place in the scene."""

from collections.abc import Iterable

from bgmodel.background.empty_scene import frame_at
from bgmodel.background.model import Model
from bgmodel.background.view import network_size
from bgmodel.imaging import Array, Size, resize_planes
from bgmodel.settings import Settings
from bgmodel.sources import Frame, Source


def anchor_times(settings: Settings) -> set[float]:
    return {
        each.at for shapes in (settings.regions, settings.lines, settings.zones) for each in shapes
    }


def anchor_luma(frame: Frame, working_size: Size) -> Array:
    return resize_planes(frame.deep_planes(working_size)[0], network_size(working_size))


def read_anchors(source: Source, model: Model, times: Iterable[float]) -> None:
    """Into the model, which takes them along to a worker."""
    for time in set(times) - model.anchors.keys():
        frame = frame_at(source, time, "the moment of a region or a line", None)
        model.anchors[time] = anchor_luma(frame, model.working_size)
