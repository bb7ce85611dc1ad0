"""What holds for every frame of one video: its size, which way is up, and its grey levels."""

from collections.abc import Iterator
from itertools import chain, islice

import av
from av.sidedata.sidedata import Type

from bgmodel.sources.geometry import Orientation
from bgmodel.sources.levels import SAMPLED_FRAMES, Levels, choose_levels
from bgmodel.sources.video.frame import Presentation, grey_samples, is_deep_grey, is_full_range

_SAMPLE_STEP = 4  # frames


def choose_presentation(
    first: av.VideoFrame, rest: Iterator[av.VideoFrame], first_field: int
) -> Presentation:
    matrix = first.side_data.get(Type.DISPLAYMATRIX)
    orientation = Orientation.from_display_matrix(bytes(matrix)) if matrix else Orientation()
    levels = _levels(first, rest) if is_deep_grey(first.format) else None
    size = orientation.turn_size((first.width, first.height))
    return Presentation(size, orientation, first_field, levels)


def _levels(first: av.VideoFrame, rest: Iterator[av.VideoFrame]) -> Levels:
    sampled = islice(chain([first], rest), 0, SAMPLED_FRAMES * _SAMPLE_STEP, _SAMPLE_STEP)
    samples = [grey_samples(picture) for picture in sampled if is_deep_grey(picture.format)]
    if is_full_range(first):
        return choose_levels(samples)
    unit = 2 ** (first.format.components[0].bits - 8)
    return choose_levels(samples, Levels(16 * unit, 235 * unit))
