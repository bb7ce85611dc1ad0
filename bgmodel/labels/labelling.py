"""Choosing crops of each object, and asking the detector about them."""

import os
from collections import Counter, defaultdict
from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import NamedTuple

import cv2
import numpy as np

from bgmodel.exports.crops import Shot, cropped, shots_of, square_around
from bgmodel.imaging import Array, resize, size_of
from bgmodel.labels.detector import load_detector
from bgmodel.labels.voting import Label, ballot, is_settled, vote
from bgmodel.parallel import Threads
from bgmodel.progress import CancelToken, OnProgress, Progress
from bgmodel.settings import Settings
from bgmodel.sources import Source
from bgmodel.tracking import TrackStore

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
    shots: Iterable[tuple[Shot, int]],
    ask: Callable[[Sequence[Crop]], Label],
    threads: Threads,
) -> Iterator[tuple[int, Label]]:
    """Each shot has its object's number. Only the crops of objects still in view are in memory."""
    shots = list(shots)
    wanted, crops = Counter(number for _, number in shots), defaultdict(list)

    def complete() -> Iterator[tuple[int, list[Crop]]]:
        for number, crop in cropped(source, shots, crop_of, threads.cancel or CancelToken()):
            crops[number].append(crop)
            if len(crops[number]) == wanted[number]:
                yield number, crops.pop(number)

    return threads.stream(lambda each: (each[0], ask(each[1])), complete())


def unlabelled_shots(
    store: TrackStore, places: Iterable[int], source: Source
) -> list[tuple[Shot, int]]:
    tracks = ((place, store.track(place)) for place in places)
    return [
        (s, n) for n, track in tracks if not track.label for s in shots_of(track, source, CROPS)
    ]


def with_labels_found(
    store: TrackStore,
    frames: range,
    source: Source,
    settings: Settings,
    on_progress: OnProgress,
    cancel: CancelToken,
) -> TrackStore:
    """Label the tracks in `frames` that have no label yet."""
    shots, model = unlabelled_shots(store, store.places_in(frames), source), settings.label_model
    total, changes = len({place for _, place in shots}), {}
    threads = Threads(settings.workers, cancel)
    on_progress(Progress("labels", 0, total))
    for place, label in label_objects(
        source, shots, lambda crops: label_crops(os.fspath(model), crops), threads
    ):
        changes[place] = {"label": label.name, "confidence": label.confidence}
        on_progress(Progress("labels", len(changes), total))
    return store.changed(changes)
