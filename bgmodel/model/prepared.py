"""What the frames of one stretch need besides its stored arrays, made once in each process."""

import threading
from contextlib import closing
from functools import cached_property

import cv2
import numpy as np

from bgmodel.imaging import Array, Size, centred, resize_planes, size_of
from bgmodel.model import alignment
from bgmodel.model.fitted import Model, unpack
from bgmodel.model.network import evidence_size
from bgmodel.model.quiet import QuietTest
from bgmodel.model.stretch import Stretch
from bgmodel.sources import Source

KEPT = 3  # stretches: one, the next that fades in, and the last for a thread that lags
CLEAR = 3.0  # a pixel within this many units of noise shows the background
PEDESTAL = 8.0  # keeps ratios of near-black levels tame


class Prepared:
    """`stretch` is at the working size, and `small` at the evidence's."""

    def __init__(self, stretch: Stretch, input_size: Size) -> None:
        self.stretch = stretch
        self.small = stretch.resized(evidence_size(size_of(stretch.basis)))
        self.quiet_test = QuietTest(stretch, input_size)
        self._detail: Array | None = None
        self._lock = threading.Lock()

    def sized_for(self, frame: Array) -> Stretch:
        return self.stretch if size_of(frame) == size_of(self.stretch.basis) else self.small

    @cached_property
    def fine_detail(self) -> Array:
        """What the evidence's size loses of the working size, as a factor on luma."""
        sharp = self.stretch.basis[0, 0]
        soft = resize_planes(self.small.basis[0, 0], size_of(sharp))
        return np.asarray((np.abs(sharp) + 1) / (np.abs(soft) + 1))

    def detail(self, source: Source) -> Array:
        """What the working size loses, as a factor on luma, so that it holds under any light."""
        with self._lock:
            if self._detail is None:
                self._detail = _detail(source, self.stretch)
            return self._detail


# A worker gets one piece of a stretch after another, each with its own copy of the model.
_recent: dict[tuple[str, int], Prepared] = {}
_lock = threading.Lock()


def prepared(model: Model, number: int) -> Prepared:
    key = model.identity, model.stretches[number].first_frame
    with _lock:
        found = _recent.pop(key, None)
        _recent[key] = found or Prepared(unpack(model.packed(number)), model.size)
        if len(_recent) > KEPT:
            del _recent[next(iter(_recent))]
        return _recent[key]


def _detail(source: Source, stretch: Stretch) -> Array:
    working_size = size_of(stretch.basis)
    sharp = np.full(source.size[::-1], PEDESTAL, np.float32)
    soft = sharp.copy()
    with closing(source.cursor()) as cursor:
        for frame in map(cursor.get, stretch.clear_frames.tolist()):
            small = centred(frame.deep_planes(working_size))
            estimate = stretch.estimate(small, frame.index)
            covered = stretch.deviation(small, estimate) > CLEAR
            clear = 1 - cv2.dilate(covered.view(np.uint8), np.ones((5, 5), np.uint8))
            weight, blurred = resize_planes(np.stack([clear, small[0]]), source.size)
            pair = np.stack([frame.planes(source.size)[0] * weight, blurred * weight])
            if estimate.warp is not None:
                warp = alignment.rescaled(estimate.warp, working_size, source.size)
                pair = alignment.to_model(pair, warp)
            sharp += pair[0]
            soft += pair[1]
    return sharp / soft
