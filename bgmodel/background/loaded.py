"""What the frames of one segment need besides its stored arrays, made once in each process."""

import threading
from contextlib import closing
from functools import cached_property

import cv2
import numpy as np

from bgmodel.background.model import Model, unpack
from bgmodel.background.segment import Placement, Segment
from bgmodel.background.view import View
from bgmodel.camera.evidence import FEW, PEDESTAL, STANDS_OUT
from bgmodel.imaging import Array, Size, centred, resize_planes, size_of
from bgmodel.sources import Source

KEPT = 3  # segments: one, the next that fades in, and the last for a thread that lags


class LoadedView:
    """`view` is at the working size, and `small` at the network's."""

    def __init__(self, view: View, input_size: Size) -> None:
        self.view, self.input_size = view, input_size
        self.small = view.resized(size_of(view.spread))
        self.details: dict[Size, Array] = {}

    @cached_property
    def fine_detail(self) -> Array:
        """What the network's size loses of the working size, as a factor on luma."""
        sharp = self.view.basis[0, 0]
        soft = resize_planes(self.small.basis[0, 0], size_of(sharp))
        return np.asarray((np.abs(sharp) + 1) / (np.abs(soft) + 1))


class LoadedSegment:
    def __init__(self, segment: Segment, input_size: Size) -> None:
        self.segment = segment
        self.views = [LoadedView(view, input_size) for view in segment.views]
        self.anchors: dict[float, Placement | None] = {}  # by time
        self._lock = threading.Lock()

    def detail(self, source: Source, number: int, size: Size) -> Array | None:
        """What the working size loses of a view, as a factor on luma that holds in any light."""
        own = self.views[number]
        with self._lock:
            if size not in own.details and len(own.view.clear_frames):
                own.details[size] = _detail(source, self.segment, number, size)
            return own.details.get(size)


# A worker gets one piece of a segment after another, each with its own copy of the model.
_recent: dict[tuple[str, int], LoadedSegment] = {}
_lock = threading.Lock()


def load_segment(model: Model, number: int) -> LoadedSegment:
    key = model.identity, model.segments[number].first_frame
    with _lock:
        found = _recent.pop(key, None)
        _recent[key] = found or LoadedSegment(unpack(model.packed(number)), model.size)
        if len(_recent) > KEPT:
            del _recent[next(iter(_recent))]
        return _recent[key]


def _detail(source: Source, segment: Segment, number: int, size: Size) -> Array:
    view = segment.views[number]
    working_size, small_size = size_of(view.basis), size_of(view.spread)
    sharp = np.full(size[::-1], PEDESTAL, np.float32)
    soft = sharp.copy()
    with closing(source.cursor()) as cursor:
        for frame in map(cursor.get, view.clear_frames.tolist()):
            small = centred(frame.deep_planes(working_size))
            placement = segment.place(resize_planes(small[0], small_size), frame.index)
            if placement is None or placement.view != number:
                continue
            warp = placement.warp
            own = view.brought_into(warp, working_size, small_size, frame.index) if warp else view
            covered = own.deviation(own.estimate(small, frame.index)) > STANDS_OUT
            clear = 1 - cv2.dilate(covered.view(np.uint8), np.ones((5, 5), np.uint8))
            # Pixels beside objects count a little, as they are all that a busy lane has.
            trust = clear + np.float32(FEW) * ~covered
            weight, blurred = resize_planes(np.stack([trust, small[0]]), size)
            pair = np.stack([frame.planes(size)[0] * weight, blurred * weight])
            if warp is not None:
                pair = warp.onto_canvas(size).of(pair)
            sharp += pair[0]
            soft += pair[1]
    return sharp / soft
