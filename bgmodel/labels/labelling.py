"""Choosing crops of each object, and asking the detector about them."""

import os
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Sequence
from concurrent.futures import Executor
from functools import partial
from typing import NamedTuple

import cv2
import numpy as np

from bgmodel.exports.crops import cropped, shots_of, square_around
from bgmodel.imaging import Array, resize, size_of
from bgmodel.labels.detector import load_detector
from bgmodel.labels.voting import Label, ballot, is_settled, vote
from bgmodel.parallel import Threads, result_of
from bgmodel.progress import CancelToken, OnProgress, Progress
from bgmodel.settings import Settings
from bgmodel.sources import Source
from bgmodel.tracking import TrackedObject

CROPS, CROP_SIDE, CONTEXT = 3, 288, 2.2  # for each object; in pixels; and times its longer side


class Crop(NamedTuple):
    picture: Array  # RGB
    box: tuple[float, ...]  # the object's left, top, right and bottom, in fractions of it


def crop_of(picture: Array, box: tuple[float, ...]) -> Crop:
    part, corners = square_around(picture, box, CONTEXT)
    scale = CROP_SIDE / max(size := size_of(part, interleaved=True))
    width, height = (max(32, round(scale * side / 32) * 32) for side in size)
    if scale > 1:
        part = cv2.resize(part, (width, height), interpolation=cv2.INTER_CUBIC)
    part = np.ascontiguousarray(resize(part, (width, height), by_area=True))
    return Crop(part, tuple(corners.clip(0, 1).tolist()))


def label_crops(model: str, crops: Sequence[Crop]) -> Label:
    """For the crops of one object. This can be the task of a worker process."""
    detect, ballots = load_detector(model), []
    for crop in crops:
        ballots.append(ballot(detect(crop.picture), crop.box))
        if is_settled(ballots):
            break
    return vote(ballots)


def label_objects(
    source: Source,
    objects: Iterable[TrackedObject],
    settings: Settings,
    on_progress: OnProgress,
    cancel: CancelToken,
    executor: Executor | None = None,
) -> Iterator[tuple[str, Label]]:
    """Yield the name and the label of each object that has none, asking here or in `executor`.

    Only the crops of objects that are still in view are in memory.
    """
    objects, model = [each for each in objects if not each.label], os.fspath(settings.label_model)
    shots = [(s, n) for n, each in enumerate(objects) for s in shots_of(each.track, source, CROPS)]
    wanted, crops = Counter(number for _, number in shots), defaultdict(list)

    def complete() -> Iterator[int]:
        for number, crop in cropped(source, shots, crop_of, cancel):
            crops[number].append(crop)
            if len(crops[number]) == wanted[number]:
                yield number

    def ask(number: int) -> tuple[str, Label]:
        task = partial(label_crops, model, crops.pop(number))
        return objects[number].name, result_of(
            executor.submit(task), cancel
        ) if executor else task()

    on_progress(Progress("labels", 0, len(objects)))
    threads = Threads(1 if executor else settings.workers, cancel)
    for done, named in enumerate(threads.stream(ask, complete()), 1):
        yield named
        on_progress(Progress("labels", done, len(objects)))
