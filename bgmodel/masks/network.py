"""The small network that tells objects from shadows, ghosts and a restless background.

`training/` makes its weights, from generated scenes alone.
"""

import os
from dataclasses import replace
from functools import cache
from pathlib import Path
from typing import Any
from weakref import WeakKeyDictionary

import cv2
import numpy as np

from bgmodel.background.view import Estimate, View
from bgmodel.imaging import Array, resize, size_of
from bgmodel.masks.features import FEATURES, Features
from bgmodel.masks.logits import ABSENT, Logits

WEIGHTS = Path(__file__).with_name("network.onnx")
STRIDE = 32  # of the network's coarsest level
CONTEXT = 8  # pixels that the network sees around whatever differs
THRESHOLD_OFFSET = 4.0  # log-odds that an object needs on top, where false alarms are the rule
# A patch of so many pixels across is worth a look if it differs by so many grey levels, and so
# many times its spread on top.
NOTICED = ((3, 7.0, 2.0), (9, 3.5, 1.0))

_classifiers: WeakKeyDictionary[View, "Classifier"] = WeakKeyDictionary()


def predict(view: View, estimate: Estimate) -> Logits:
    """Run the network on a frame and its background, both at the network's size."""
    if view not in _classifiers:
        _classifiers[view] = Classifier(view.spread, float(view.contrast))
    logits = _classifiers[view](estimate.frame, estimate.background)
    return replace(logits, threshold_offset=THRESHOLD_OFFSET * view.false_alarms)


class Classifier:
    """The network, ready for the frames of one view. For the arguments, see `View`."""

    def __init__(self, spread: Array, contrast: float = 1) -> None:
        self._features, self._contrast = Features(spread), contrast
        halved = resize(spread[0], _halved(spread))
        self._limits = [np.square(levels + spreads * halved) for _, levels, spreads in NOTICED]

    def __call__(self, frame: Array, background: Array) -> Logits:
        """Compare two pictures in centred planes, within the box around whatever differs."""
        residual = frame - background
        if self._contrast != 1:
            residual *= self._contrast
        width, height = size_of(frame)
        x, y, across, down = cv2.boundingRect(self._noticed(residual).view(np.uint8))
        objects = np.full((height, width), ABSENT, np.float32)
        others = np.full((3, *_halved(frame)[::-1]), ABSENT, np.float32)
        if across:
            box = _with_context(y, down, height), _with_context(x, across, width)
            output = self._run(residual, background, box)
            for row in range(2):
                pairs = cv2.merge(list(output[2 * row :][:2]))
                _fill(objects[box][row::2], pairs.reshape(len(pairs), -1))
            _fill(others[:, *(slice(e.start // 2, -(-e.stop // 2)) for e in box)], output[4:])
        return Logits(objects, others)

    def _noticed(self, residual: Array) -> Array:
        """At half the size, where a patch differs enough for the network to be asked."""
        halved = [resize(plane, _halved(plane)) for plane in residual]
        noticed = np.zeros(halved[0].shape, bool)
        for (across, _, _), limit in zip(NOTICED, self._limits, strict=True):
            luma, blue, red = (cv2.blur(plane, (across // 2,) * 2) for plane in halved)
            noticed |= luma * luma + blue * blue + red * red > limit
        return noticed

    def _run(self, residual: Array, background: Array, box: tuple[slice, slice]) -> Array:
        """At half the size: of an object in each of 2×2 pixels, a shadow, a ghost and a seam."""
        width, height = size_of(residual[:, *box])
        shown = np.empty((FEATURES, height + -height % STRIDE, width + -width % STRIDE), np.int8)
        self._features.write(residual, background, box, shown[:, :height, :width])
        shown[:, :height, width:] = shown[:, :height, width - 1 : width]
        shown[:, height:] = shown[:, height - 1 : height]
        return _session().run(None, {"features": shown[None]})[0][0]


def _fill(target: Array, padded: Array) -> None:
    target[:] = padded[tuple(map(slice, target.shape))]


def _halved(planes: Array) -> tuple[int, int]:
    width, height = size_of(planes)
    return -(-width // 2), -(-height // 2)


def _with_context(start: int, length: int, side: int) -> slice:
    """From a span at half the size: one that is as long as the network would pad it to."""
    length = -(-2 * (length + CONTEXT) // STRIDE) * STRIDE
    start = max(0, min(2 * start - CONTEXT, side + 1 - length)) // 2 * 2
    return slice(start, min(start + length, side))


@cache
def _session() -> Any:
    # It would report usage to its maker, and begins to as it is imported.
    os.environ["ORT_DISABLE_TELEMETRY"] = "1"
    import onnxruntime

    onnxruntime.disable_telemetry_events()  # for Windows builds that ignore the variable
    options = onnxruntime.SessionOptions()
    options.intra_op_num_threads = 1  # frames are spread over the cores already
    options.enable_mem_pattern = False  # it would keep a plan for every size of box
    options.log_severity_level = 3
    return onnxruntime.InferenceSession(WEIGHTS.read_bytes(), options, ["CPUExecutionProvider"])
