"""Any frame's background, across the stretches of a model and up to the input's size."""

import bisect
import threading
from collections.abc import Callable
from contextlib import closing
from functools import lru_cache
from typing import TypeVar

import cv2
import numpy as np

from bgmodel.imaging import (
    Array,
    Size,
    Window,
    blur,
    centred,
    magnitude,
    planes_to_rgb,
    resize_planes,
    size_of,
    to_bytes,
)
from bgmodel.model import alignment
from bgmodel.model.evidence import Evidence
from bgmodel.model.fitted import Model, unpack
from bgmodel.model.network import evidence_size
from bgmodel.model.stretch import Estimate, Stretch
from bgmodel.sources import FrameCursor, Source

Value = TypeVar("Value")

FADE_FRAMES = 50
FADE_SHARE = 0.25  # of `parked_after`, by which each stretch looks back
CLEAR = 3.0  # a pixel within this many units of noise shows the background
PEDESTAL = 8.0  # keeps ratios of near-black levels tame


class Backgrounds:
    """Keeps only the stretches in use in memory, and fades from each into the next."""

    def __init__(self, source: Source, model: Model) -> None:
        self._source, self._model = source, model
        self._firsts = [each.first_frame for each in model.stretches]
        self._stretch = _recent(lambda number: unpack(model.store.packed(number)))
        self._small = _recent(lambda n: self._stretch(n).resized(evidence_size(model.working_size)))
        self._fine_detail = _recent(lambda n: _lost_by_halving(self._stretch(n), self._small(n)))
        self._detail = _recent(lambda number: _detail(source, model, self._stretch(number)))

    def estimate(self, frame: Array, index: int) -> Estimate:
        """For centred planes at the working size or the evidence's."""
        stretch = self._stretch if size_of(frame) == self._model.working_size else self._small
        number = self._number(index)
        own = stretch(number).estimate(frame, index)
        share = self._share_of_next(number, index)
        if share <= 0:
            return own
        later = stretch(number + 1).estimate(frame, index)
        return Estimate(own.background + share * (later.background - own.background), own.warp)

    def weigh(self, frame: Array, estimate: Estimate, index: int) -> Evidence:
        """For centred planes at the evidence's size, and their estimate."""
        return self._small(self._number(index)).weigh(frame, estimate, index)

    def deviation(self, frame: Array, estimate: Estimate, index: int) -> Array:
        """For the same: each pixel's difference from the background, in units of its noise."""
        return _deviation(frame, estimate, self._small(self._number(index)))

    def working_luma(self, estimate: Estimate, index: int, window: Window) -> Array:
        """The luma of an estimate at the evidence's size, in bytes at the working size."""
        luma = cv2.convertScaleAbs(estimate.background[0][window.small])
        if size_of(estimate.background) == self._model.working_size:
            return luma
        detail = _in_view(self._fine_detail(self._number(index)), estimate)
        return cv2.multiply(window.enlarged(luma), detail[window.large], dtype=cv2.CV_8U)

    def picture(self, estimate: Estimate, index: int) -> Array:
        """An estimate at the working size, as RGB at the input's."""
        planes = resize_planes(to_bytes(estimate.background), self._model.size)
        if self._model.size != self._model.working_size:
            detail = _in_view(self._detail(self._number(index)), estimate)
            planes[0] = cv2.multiply(planes[0], detail, dtype=cv2.CV_8U)
        return planes_to_rgb(planes)

    def preview(self, estimate: Estimate, index: int) -> Array:
        """An estimate at the evidence's size, as RGB at the working size."""
        planes = resize_planes(to_bytes(estimate.background), self._model.working_size)
        whole = Window.whole(size_of(estimate.background), self._model.working_size)
        planes[0] = self.working_luma(estimate, index, whole)
        return planes_to_rgb(planes)

    def plate(self) -> Array:
        first = self._stretch(0)
        return self.picture(Estimate(first.basis[0], None), self._firsts[0])

    def _number(self, index: int) -> int:
        return bisect.bisect_right(self._firsts, index) - 1

    def _share_of_next(self, number: int, index: int) -> float:
        """The next stretch fades in before it starts, over frames that both have looked at."""
        if number + 1 == len(self._firsts):
            return 0
        model = self._model
        seconds_left = model.stretches[number + 1].start - model.times[index - model.frames.start]
        return 1 - max(
            (self._firsts[number + 1] - index) / FADE_FRAMES,
            float(seconds_left) / (FADE_SHARE * model.settings.parked_after),
        )


def _in_view(detail: Array, estimate: Estimate) -> Array:
    """`detail` where the camera has it in the estimate's frame."""
    if estimate.warp is None:
        return detail
    warp = _rescaled(estimate.warp, size_of(estimate.background), size_of(detail))
    return alignment.to_frame(detail[None], warp)[0]


def _deviation(frame: Array, estimate: Estimate, stretch: Stretch) -> Array:
    luma, blue, red = (blur(plane, 1.0) for plane in frame - estimate.background)
    noise = stretch.noise
    if estimate.warp is not None:
        noise = alignment.to_frame(noise, estimate.warp)
    return magnitude(luma / noise[0], blue / noise[1], red / noise[1])


def _lost_by_halving(stretch: Stretch, halved: Stretch) -> Array:
    sharp = stretch.basis[0, 0]
    soft = resize_planes(halved.basis[0, 0], size_of(sharp))
    return (np.abs(sharp) + 1) / (np.abs(soft) + 1)


def _detail(source: Source, model: Model, stretch: Stretch) -> Array:
    """What the working size loses, as a factor on luma, so that it holds under any light."""
    sharp = np.full(model.size[::-1], PEDESTAL, np.float32)
    soft = sharp.copy()
    with closing(FrameCursor(source)) as cursor:
        for index in stretch.clear_frames:
            frame = cursor.get(int(index))
            small = centred(frame.deep_planes(model.working_size))
            estimate = stretch.estimate(small, frame.index)
            covered = _deviation(small, estimate, stretch) > CLEAR
            clear = 1 - cv2.dilate(covered.view(np.uint8), np.ones((5, 5), np.uint8))
            weight, blurred = resize_planes(np.stack([clear, small[0]]), model.size)
            pair = np.stack([frame.planes(model.size)[0] * weight, blurred * weight])
            if estimate.warp is not None:
                pair = alignment.to_model(
                    pair, _rescaled(estimate.warp, model.working_size, model.size)
                )
            sharp += pair[0]
            soft += pair[1]
    return sharp / soft


def _rescaled(warp: Array, size: Size, new_size: Size) -> Array:
    return np.column_stack([warp[:, :2], warp[:, 2] * new_size / size])


def _recent(compute: Callable[[int], Value]) -> Callable[[int], Value]:
    """Remembers the last few results, and lets one thread compute while the others wait."""
    cached, lock = lru_cache(maxsize=3)(compute), threading.Lock()

    def get(number: int) -> Value:
        with lock:
            return cached(number)

    return get
