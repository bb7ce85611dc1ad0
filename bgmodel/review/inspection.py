"""Looking into the method: a segment's basis, one pixel over time, and scores against labels."""

from collections.abc import Callable
from contextlib import closing, suppress
from pathlib import Path
from typing import NamedTuple

import cv2
import numpy as np

from bgmodel.background import Model
from bgmodel.background.model import unpack
from bgmodel.errors import InputError
from bgmodel.imaging import Array, planes_to_rgb, resize_planes, shrunk_size, size_of, to_bytes
from bgmodel.masks.separation import Separation, Separator
from bgmodel.progress import CancelToken
from bgmodel.scoring import GroundTruth, Scores
from bgmodel.settings import Settings
from bgmodel.sources import Source

_BASIS_SIDE, _MOST_SHOWN = 240, 9
_HISTORY_POINTS = 100
# In the order of `GroundTruth.compare`. They can be told apart with any kind of colour vision.
OUTCOME_COLOURS = {"Hit": (0, 190, 130), "False alarm": (255, 110, 20), "Miss": (90, 160, 255)}


class Component(NamedTuple):
    picture: Array  # RGB; but for the first, grey stands for no change
    weights: list[float]  # in each sample, in order of time


class PixelHistory(NamedTuple):
    """Grey levels at some `times`."""

    times: list[float]
    seen: list[float]
    background: list[float]


def components(model: Model, index: int) -> list[Component]:
    """Of the view that is most likely to serve frame `index`."""
    segment = unpack(model.packed(model.segment_at(index)))
    view = segment.views[segment.likely_views(index)[0]]
    plate, *rest = resize_planes(
        view.basis[:_MOST_SHOWN], shrunk_size(size_of(view.basis), _BASIS_SIDE)
    )
    for image in rest:
        image *= 110 / (np.quantile(np.abs(image), 0.995) + 1e-3)
        image[0] += 128
    return [
        Component(planes_to_rgb(to_bytes(image)), weights.tolist())
        for image, weights in zip([plate, *rest], view.states.T, strict=False)
    ]


def pixel_history(
    separator: Separator, settings: Settings, point: tuple[float, float], cancel: CancelToken
) -> PixelHistory:
    """Over the separator's frames, at the working size. `point` is in fractions of the frame."""
    model, history = separator.model, PixelHistory([], [], [])
    x, y = (
        min(int(at * side), side - 1) for at, side in zip(point, model.working_size, strict=True)
    )
    with closing(separator.source.cursor(1)) as cursor:
        for index in model.frames[:: -(-len(model.frames) // _HISTORY_POINTS)]:
            cancel.raise_if_cancelled()
            frame = cursor.get(index)
            empty = separator.small_background(separator.separate(frame, settings))
            history.times.append(frame.time)
            history.seen.append(float(frame.planes(model.working_size)[0, y, x]))
            history.background.append(float(empty[y, x] @ (0.299, 0.587, 0.114)))
    return history


def labels_of(source: Source) -> GroundTruth | None:
    """If the footage is the `input` of a sequence in CDnet's layout."""
    if source.path is not None and source.path.stem == "input":
        with suppress(InputError):
            return GroundTruth(Path(source.path).parent)
    return None


def against_labels(separation: Separation, labels: GroundTruth) -> tuple[Array, Scores | None]:
    """The frame, dimmed, with `OUTCOME_COLOURS`; and its scores, if it has labels."""
    picture = cv2.cvtColor(
        cv2.cvtColor(separation.original, cv2.COLOR_RGB2GRAY) // 2, cv2.COLOR_GRAY2RGB
    )
    if separation.index + 1 not in labels.files:
        return picture, None
    outcomes = labels.compare(separation.index + 1, separation.mask)
    for where, colour in zip(outcomes, OUTCOME_COLOURS.values(), strict=False):
        picture[where] = colour
    return picture, Scores(1, *(int(np.count_nonzero(each)) for each in outcomes))


def score_all(
    separator: Separator, settings: Settings, labels: GroundTruth, on_frame: Callable[[int], None]
) -> Scores:
    """Over the labelled frames among the separator's. `on_frame` may raise to stop the work."""
    frames = separator.model.frames
    with closing(separator.source.cursor()) as cursor:

        def mask_of(number: int) -> Array:
            on_frame(number - frames.start)
            return separator.separate(cursor.get(number - 1), settings).mask

        return labels.score(mask_of, range(frames.start + 1, frames.stop + 1))
