"""Any frame's background, across the stretches of a model and up to the input's size."""

from functools import lru_cache, partial

import cv2

from bgmodel.imaging import Array, Window, planes_to_rgb, resize_planes, size_of, to_bytes
from bgmodel.model import alignment
from bgmodel.model.evidence import Evidence
from bgmodel.model.fitted import FADE_FRAMES, Model
from bgmodel.model.prepared import KEPT, Prepared, prepared
from bgmodel.model.stretch import Estimate
from bgmodel.sources import Frame, Source

FADE_SHARE = 0.25  # of `parked_after`, by which each stretch looks back


class Backgrounds:
    """Keeps only the stretches in use in memory, and fades from each into the next."""

    def __init__(self, source: Source, model: Model) -> None:
        self._source, self._model = source, model
        self._at = lru_cache(maxsize=KEPT)(partial(prepared, model))

    def is_quiet(self, frame: Frame) -> bool:
        """Whether it plainly shows nothing but the background."""
        return self._serving(frame.index).quiet_test.passes(frame)

    def estimate(self, frame: Array, index: int) -> Estimate:
        """For centred planes at the working size or the evidence's."""
        number = self._model.stretch_at(index)
        own = self._at(number).sized_for(frame).estimate(frame, index)
        share = self._share_of_next(number, index)
        if share <= 0:
            return own
        later = self._at(number + 1).sized_for(frame).estimate(frame, index)
        return Estimate(own.background + share * (later.background - own.background), own.warp)

    def weigh(self, frame: Array, estimate: Estimate, index: int) -> Evidence:
        """For centred planes at the evidence's size, and their estimate."""
        return self._serving(index).small.weigh(frame, estimate, index)

    def deviation(self, frame: Array, estimate: Estimate, index: int) -> Array:
        """For the same: each pixel's difference from the background, in units of its noise."""
        return self._serving(index).small.deviation(frame, estimate)

    def working_luma(self, estimate: Estimate, index: int, window: Window) -> Array:
        """The luma of an estimate at the evidence's size, in bytes at the working size."""
        luma = cv2.convertScaleAbs(estimate.background[0][window.small])
        if size_of(estimate.background) == self._model.working_size:
            return luma
        detail = _in_view(self._serving(index).fine_detail, estimate)
        return cv2.multiply(window.enlarged(luma), detail[window.large], dtype=cv2.CV_8U)

    def picture(self, estimate: Estimate, index: int) -> Array:
        """An estimate at the working size, as RGB at the input's."""
        planes = resize_planes(to_bytes(estimate.background), self._model.size)
        if self._model.size != self._model.working_size:
            detail = _in_view(self._serving(index).detail(self._source), estimate)
            planes[0] = cv2.multiply(planes[0], detail, dtype=cv2.CV_8U)
        return planes_to_rgb(planes)

    def preview(self, estimate: Estimate, index: int) -> Array:
        """An estimate at the evidence's size, as RGB at the working size."""
        planes = resize_planes(to_bytes(estimate.background), self._model.working_size)
        whole = Window.whole(size_of(estimate.background), self._model.working_size)
        planes[0] = self.working_luma(estimate, index, whole)
        return planes_to_rgb(planes)

    def plate(self) -> Array:
        first = self._model.frames[0]
        return self.picture(Estimate(self._serving(first).stretch.basis[0], None), first)

    def _serving(self, index: int) -> Prepared:
        return self._at(self._model.stretch_at(index))

    def _share_of_next(self, number: int, index: int) -> float:
        """The next stretch fades in before it starts, over frames that both have looked at."""
        model = self._model
        if number + 1 == len(model.stretches) or (later := model.stretches[number + 1]).new_view:
            return 0
        seconds_left = later.start - model.times[index - model.frames.start]
        return 1 - max(
            (later.first_frame - index) / FADE_FRAMES,
            float(seconds_left) / (FADE_SHARE * model.settings.parked_after),
        )


def _in_view(detail: Array, estimate: Estimate) -> Array:
    """`detail` where the camera has it in the estimate's frame."""
    if estimate.warp is None:
        return detail
    warp = alignment.rescaled(estimate.warp, size_of(estimate.background), size_of(detail))
    return alignment.to_frame(detail[None], warp)[0]
