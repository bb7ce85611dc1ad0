"""Telling at a glance that a frame shows nothing, as most frames of a long recording do.

This is the network's own test of where to look, made stricter, on bytes, and against the
background of the most similar sample. Any other light fails it, and gets the whole method.
"""

from collections.abc import Callable
from functools import lru_cache, partial
from weakref import WeakKeyDictionary

import cv2
import numpy as np

from bgmodel.background.loaded import LoadedSegment, LoadedView
from bgmodel.background.view import View
from bgmodel.imaging import Array, Size, halved, mix, resize_planes, size_of, to_bytes
from bgmodel.masks.network import NOTICED
from bgmodel.sources.levels import rounded

STRICTNESS = 0.8  # on the limits, since each plane is tested by itself
RESAMPLING = 0.2  # share of an edge's step, by which two ways of shrinking it may differ


_tests: WeakKeyDictionary[LoadedView, "QuietTest"] = WeakKeyDictionary()


def is_quiet(planes_at: Callable[[Size], Array], index: int, serving: LoadedSegment) -> bool:
    """Whether a frame plainly shows nothing but the background. Panoramas and plain fits fail."""
    for number in serving.segment.likely_views(index):
        own = serving.views[number]
        if not (own.view.seen.size or own.view.columns.size):
            if own not in _tests:
                _tests[own] = QuietTest(own.view, own.input_size)
            if _tests[own].passes(planes_at):
                return True
    return False


class QuietTest:
    """For a view at the working size, and frames of `input_size`.

    It looks at a frame that is only halved, again and again, which is by far the quickest way down.
    """

    def __init__(self, view: View, input_size: Size) -> None:
        width, size = size_of(view.spread)[0], input_size
        while size[0] > width:
            size = halved(size)
        self._size, self._view = size, view.resized(size)
        spread = np.tile(resize_planes(view.spread[0], size), (3, 1))
        plate = _rows(to_bytes(self._view.basis[0]))
        steps = cv2.morphologyEx(plate, cv2.MORPH_GRADIENT, np.ones((3, 3), np.uint8))
        self._patches: list[tuple[Size, Array]] = []  # the size of each kind, and its limits
        for across, levels, spreads in NOTICED:
            exact = across * size[0] / width
            side = max(1, round(exact))
            share = STRICTNESS * min(1, exact / side) ** 2  # a wider patch dilutes a speck
            limits = cv2.convertScaleAbs(
                share * (levels + spreads * spread) + RESAMPLING / side * steps
            )
            self._patches.append(((side, side), limits))
        # No bound method: in a cycle, each of a watch's fits would wait for a full collection.
        sizes = [patch for patch, _ in self._patches]
        self._empty = lru_cache(maxsize=32)(partial(_empty_patches, self._view, sizes))

    def passes(self, planes_at: Callable[[Size], Array]) -> bool:
        if self._view.contrast != 1:  # what matters can lie within one level
            return False
        planes = rounded(planes_at(self._size))
        rows = _rows(planes)
        empty = self._empty(self._view.most_similar_sample(planes))
        return not any(
            cv2.hasNonZero(cv2.subtract(cv2.absdiff(cv2.blur(rows, patch), usual), limits))
            for (patch, limits), usual in zip(self._patches, empty, strict=True)
        )


def _empty_patches(view: View, sizes: list[Size], sample: int) -> list[Array]:
    rows = _rows(to_bytes(mix(view.states[sample], view.basis)))
    return [cv2.blur(rows, patch) for patch in sizes]


def _rows(planes: Array) -> Array:
    """One below the other, so that each step is one call."""
    return planes.reshape(-1, planes.shape[2])
