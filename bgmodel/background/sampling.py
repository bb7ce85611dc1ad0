"""Reading the frames that a segment is fitted to, and as few others as can be."""

import threading
from collections.abc import Callable
from functools import partial

import cv2
import numpy as np

from bgmodel.background.schedule import SegmentPlan
from bgmodel.camera.evidence import COARSE_SIZE, FEW, NOISE_FLOOR, STANDS_OUT
from bgmodel.imaging import Array, Size, median, resize, shrunk_size, size_of
from bgmodel.parallel import Threads
from bgmodel.sources import FrameCursor, Sample, Source

LEAST_GLANCED = 16  # samples


class Sampler:
    """Keeps its place and its last samples, since each segment shares many with the one before."""

    def __init__(self, source: Source, size: Size) -> None:
        self.source, self.size = source, size
        self._planes: dict[int, Array | None] = {}  # None for a frame that is lost
        self._times: dict[int, float] = {}
        self._cursors: dict[tuple[int, int], FrameCursor] = {}

    def read(
        self,
        plan: SegmentPlan,
        threads: Threads,
        on_share: Callable[[float], None],
        *,
        preview: bool = False,
    ) -> tuple[list[Sample], bool]:
        """Also whether they are enough, which a `preview` read does not wait for."""
        self._planes = {n: self._planes[n] for n in plan.samples.tolist() if n in self._planes}
        self._times = {n: self._times[n] for n in self._planes}
        for indices in (plan.glance, plan.samples):
            self._fetch(plan, indices, threads, on_share)
            clocks = plan.clocks[np.searchsorted(plan.samples, indices)]
            samples = [
                Sample(index, clock, planes, self._times[index])
                for index, clock in zip(indices.tolist(), clocks.tolist(), strict=True)
                if (planes := self._planes[index]) is not None
            ]
            if indices is plan.glance and len(samples) >= LEAST_GLANCED:
                if _calm(samples):
                    break
                if preview:
                    return samples, False
        return samples if len(samples) >= 2 else self._stand_ins(plan), True

    def close(self) -> None:
        self._planes = {}
        for cursor in self._cursors.values():
            cursor.close()

    def _fetch(
        self, plan: SegmentPlan, indices: Array, threads: Threads, on_share: Callable[[float], None]
    ) -> None:
        missing = np.array([n not in self._planes for n in indices.tolist()], bool)
        wanted = indices[missing]
        if not len(wanted):
            return
        # A run of frames for each thread, with no two in one group of pictures.
        entries = plan.key_frames[np.searchsorted(plan.samples, wanted)]
        cuts = entries[len(wanted) * np.arange(threads.count) // threads.count]
        runs = np.split(wanted, np.unique(np.searchsorted(entries, cuts))[1:])
        caller = threading.get_ident()

        def fetch(number: int) -> None:
            key = number, threads.count // len(runs)
            if key not in self._cursors:
                self._cursors[key] = self.source.cursor(key[1])
            for index in runs[number].tolist():
                threads.raise_if_cancelled()
                frame = self._cursors[key].get(index)
                self._times[index] = frame.time
                self._planes[index] = None if frame.lost else frame.deep_planes(self.size)
                if threading.get_ident() == caller:
                    on_share(len(self._planes) / len(plan.samples))

        threads.together([partial(fetch, number) for number in range(len(runs))])

    def _stand_ins(self, plan: SegmentPlan) -> list[Sample]:
        """Where hardly a frame can be decoded, its masks are empty whatever the model is."""
        picture = next(self.source.frames(plan.frames.start)).deep_planes(self.size)
        return [Sample(plan.frames.start, float(plan.clocks[0]) + n, picture) for n in range(2)]


def _calm(samples: list[Sample]) -> bool:
    """Whether no place changes often and no sample much, so that these few are enough.

    Deep pictures can change by under a level, and never are calm.
    """
    if samples[0].planes.dtype != np.uint8:
        return False
    size = shrunk_size(size_of(samples[0].planes), COARSE_SIZE)
    small = np.array([[resize(plane, size) for plane in each.planes] for each in samples])
    changed = (np.abs(small.astype(np.int16) - median(small)) > STANDS_OUT * NOISE_FLOOR).any(
        axis=1
    )
    often = (changed.mean(axis=0) > FEW).view(np.uint8)
    # A single pixel on a sharp edge flickers with the compression.
    patches = cv2.erode(often, np.ones((2, 2), np.uint8))
    return bool(not patches.any() and changed.mean(axis=(1, 2)).max() <= FEW)
