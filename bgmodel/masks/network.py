"""The small network that tells objects from shadows, ghosts and a restless background.

`training/` makes its weights, from generated scenes alone.
"""

import os
from collections.abc import Callable
from dataclasses import replace
from functools import cache
from pathlib import Path
from typing import Any

import cv2
import numpy as np

from bgmodel.background.variation import nearest_distance, standing_out
from bgmodel.background.view import Estimate, View
from bgmodel.imaging import Array
from bgmodel.masks.features import features
from bgmodel.masks.logits import Logits

Slices = tuple[slice, slice]

WEIGHTS = Path(__file__).with_name("network.onnx")
STRIDE = 32  # of the network's coarsest level
CONTEXT = 8  # pixels that the network sees around whatever differs
DARKEST = -12.0  # a residual with its contrast raised can reach below black
SPECK_WEIGHT = 2.0  # log-odds for each factor of e by which a speck stands out
NO_SHADOW = -2.0  # log-odds; the thin shadow of a leg stands out too
SHADOWY = -0.5  # log-odds of a shadow, beyond which they count against an object
THRESHOLD_OFFSET = 3.0  # log-odds that an object needs on top, where false alarms are the rule
SAME_MOMENT = 3  # frames; an exemplar this near would explain the frame's own objects
ABSENT = -12.0  # log-odds where it does not look
# A patch of so many pixels across is worth a look if it differs by so many grey levels, and so
# many times its spread on top.
NOTICED = ((3, 7.0, 2.0), (9, 3.5, 1.0))


def predict(view: View, estimate: Estimate, index: int) -> Logits:
    """Run the network on frame `index` and its background, both at the network's size."""
    residual = estimate.frame - estimate.background
    residual *= view.contrast
    others = np.flatnonzero(np.abs(view.exemplar_frames - index) > SAME_MOMENT)

    def nearest(box: Slices) -> Array:
        return nearest_distance(residual[:, *box], (view.exemplars[n, :, *box] for n in others))

    logits = classify(residual, estimate.background, view.spread, nearest)
    return replace(logits, threshold_offset=THRESHOLD_OFFSET * view.false_alarms)


def classify(
    residual: Array,
    background: Array,
    spread: Array,
    nearest: Callable[[Slices], Array] | None = None,
) -> Logits:
    """`residual` is a frame minus its `background`, in centred planes. See also `variation`.

    Most of a recording is empty, so the network runs only on the box around what differs.
    `nearest` gives the distances to the exemplars in that box.
    """
    height, width = residual.shape[1:]
    objects = np.full((height, width), ABSENT, np.float32)
    halved = np.full((2, -(-height // 2), -(-width // 2)), ABSENT, np.float32)
    logits = Logits(objects, halved)
    box = _differing(residual, spread)
    if box is None:
        return logits

    residual, background, spread = (each[:, *box] for each in (residual, background, spread))
    distance = nearest(box) if nearest else nearest_distance(residual, ())
    frame = background + residual
    frame[0].clip(DARKEST, None, out=frame[0])
    output = _run_network([*frame, *background, *spread, distance])
    for corner in range(4):
        _fill(objects[box][corner // 2 :: 2, corner % 2 :: 2], output[corner])
    _fill(halved[:, *(slice(each.start // 2, -(-each.stop // 2)) for each in box)], output[4:])

    # The network's finest layer has half the picture's size, which makes it shy of specks.
    detail = np.log(standing_out(residual[0], spread[0]).clip(1, None))
    shadow = logits.shadow[box]
    objects[box] += SPECK_WEIGHT * detail * (shadow < NO_SHADOW) - (shadow - SHADOWY).clip(0)
    return logits


def _run_network(planes: list[Array]) -> Array:
    """(6, h/2, w/2): of an object in each of 2×2 pixels, of a shadow and of a ghost."""
    height, width = planes[0].shape
    below, beside = -height % STRIDE, -width % STRIDE
    padded = np.empty((len(planes), height + below, width + beside), np.float32)
    for plane, target in zip(planes, padded, strict=True):
        plane = plane.astype(np.float32, copy=False)
        cv2.copyMakeBorder(plane, 0, below, 0, beside, cv2.BORDER_REPLICATE, target)
    shown = features(padded[:3], padded[3:6], padded[6:])
    return _session().run(None, {"features": shown[None]})[0][0]


def _fill(target: Array, padded: Array) -> None:
    target[:] = padded[tuple(map(slice, target.shape))]


def _differing(residual: Array, spread: Array) -> Slices | None:
    noticed = np.zeros(residual.shape[1:], bool)
    for across, levels, spreads in NOTICED:
        luma, blue, red = (np.square(cv2.blur(plane, (across, across))) for plane in residual)
        noticed |= luma + blue + red > np.square(levels + spreads * spread[0])
    x, y, width, height = cv2.boundingRect(noticed.view(np.uint8))
    if not width:
        return None
    rows, columns = residual.shape[1:]
    return _with_context(y, height, rows), _with_context(x, width, columns)


def _with_context(start: int, length: int, side: int) -> slice:
    """From an even pixel, and as long as the network would pad it to."""
    length = -(-(length + 2 * CONTEXT) // STRIDE) * STRIDE
    start = max(0, min(start - CONTEXT, side + 1 - length)) // 2 * 2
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
