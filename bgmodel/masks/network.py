"""The small network that tells objects from shadows, ghosts and a restless background.

`training/` makes its weights, from generated scenes alone.
"""

import os
from functools import lru_cache
from pathlib import Path
from typing import Any, NamedTuple
from weakref import WeakKeyDictionary

import cv2
import numpy as np

from bgmodel.background.view import Estimate, View
from bgmodel.imaging import Array, halved, resize, size_of
from bgmodel.kernels import Bytes1, Bytes2, Bytes3, Floats2, Floats3, Ints2, kernel
from bgmodel.masks.atlas import HEIGHT, LABEL, LEFT, SCALE, TOP, WIDTH, Atlas, X, Y
from bgmodel.masks.features import coded_spread, features_of
from bgmodel.masks.logits import ABSENT, Logits

NETWORK = Path(__file__).with_name("network.onnx")
LOGIT_STEP, LOGIT_ZERO = 0.08, 140  # its output is bytes: the log-odds of each, and that of 0
THRESHOLD_OFFSET = 1.5  # log-odds that an object needs on top, where false alarms are the rule
# A patch of so many pixels across is worth a look if it differs by so many grey levels, and so
# many times its spread on top.
NOTICED = ((3, 7.0, 2.0), (9, 3.5, 1.0))

_classifiers: WeakKeyDictionary[View, "Classifier"] = WeakKeyDictionary()


class Finer(NamedTuple):
    """A frame's planes at twice the network's size, and `LoadedView.fine_detail`."""

    planes: Array
    detail: Array


def predict(view: View, estimate: Estimate, finer: Finer | None) -> Logits | None:
    """Run the network on a frame and its background, both at the network's size."""
    if view not in _classifiers:
        _classifiers[view] = Classifier(view.spread, float(view.contrast), view.false_alarms)
    logits = _classifiers[view](estimate.frame, estimate.background, finer)
    return logits and logits.with_whole_objects()


class Shown(NamedTuple):
    """What the network is shown of a frame."""

    atlas: Atlas
    features: Array
    alarms: Array


class Classifier:
    """The `network`, ready for the frames of one view. For the other arguments, see `View`."""

    def __init__(
        self, spread: Array, contrast: float = 1, false_alarms: Array | float = 0,
        network: Path = NETWORK,
    ) -> None:  # fmt: skip
        alarms = np.full((1, *spread.shape[1:]), np.rint(100 * false_alarms), np.uint8)
        self._static = np.concatenate([coded_spread(spread), alarms])
        self._contrast, self._network = contrast, network
        calm = resize(spread[0], halved(size_of(spread)))
        self._limits = np.square([levels + spreads * calm for _, levels, spreads in NOTICED])

    def __call__(
        self, frame: Array, background: Array, finer: Finer | None = None
    ) -> Logits | None:
        """Compare two pictures in centred planes, where they differ. None if they do nowhere."""
        if not (shown := self.shown(frame, background, finer)):
            return None
        (width, height), atlas = shown.atlas.size, shown.atlas
        output = run_network(shown.features, self._network)
        objects = np.full((height, width), ABSENT, np.float32)
        others = np.full((3, height // 2, width // 2), ABSENT, np.float32)
        _decode(output, atlas.places, atlas.labels, atlas.in_use, objects, others)
        return Logits(atlas, objects, others, shown.alarms * np.float32(THRESHOLD_OFFSET / 100))

    def shown(self, frame: Array, background: Array, finer: Finer | None = None) -> Shown | None:
        """Return the network's input, in use as in training. None if no place has changed."""
        if not frame.shape == background.shape == (3, *self._static.shape[1:]):
            raise ValueError("the model is for frames of another size")  # kernels would not notice
        atlas = Atlas.around(self._changed(frame, background), size_of(frame), finer=bool(finer))
        if atlas is None:
            return None
        width, height = atlas.size
        seen, empty = np.empty((2, 3, height, width), np.float32)
        static = np.empty((len(self._static), height, width), np.uint8)
        for planes, out in ((frame, seen), (background, empty), (self._static, static)):
            atlas.pack(planes, out)
        if finer and atlas.has_finer:
            atlas.pack_finer(finer.planes, finer.detail, seen, empty)
        seen -= empty
        if self._contrast != 1:
            seen *= self._contrast
        return Shown(atlas, features_of(seen, empty, static[:7]), static[7])

    def _changed(self, frame: Array, background: Array) -> Array:
        """At half the size, where a patch differs enough for the network to be asked."""
        narrow = np.empty((3, *self._limits.shape[1:]), np.float32)
        _halved_residual(frame, background, self._contrast, narrow)
        broad, side = np.empty_like(narrow), NOTICED[1][0] // 2
        for plane, out in zip(narrow, broad, strict=True):
            cv2.blur(plane, (side, side), out)
        changed = np.empty(narrow.shape[1:], np.uint8)
        _exceeds(narrow, broad, self._limits, changed)
        return changed


@kernel
def _halved_residual(frame: Floats3, background: Floats3, contrast: float, out: Floats3) -> None:
    height, width = frame.shape[1:]
    for c in range(3):
        for y in range(out.shape[1]):
            below, target = min(2 * y + 1, height - 1), out[c, y]
            a, b, d, e = (
                frame[c, 2 * y],
                frame[c, below],
                background[c, 2 * y],
                background[c, below],
            )
            for x in range(width // 2):
                left = a[2 * x] + b[2 * x] - d[2 * x] - e[2 * x]
                right = a[2 * x + 1] + b[2 * x + 1] - d[2 * x + 1] - e[2 * x + 1]
                target[x] = contrast / 4.0 * (left + right)
            if width % 2:
                target[-1] = contrast / 2.0 * (a[-1] + b[-1] - d[-1] - e[-1])


@kernel
def _exceeds(narrow: Floats3, broad: Floats3, limits: Floats3, out: Bytes2) -> None:
    for y in range(len(out)):
        for x in range(out.shape[1]):
            first = narrow[0, y, x] ** 2 + narrow[1, y, x] ** 2 + narrow[2, y, x] ** 2
            second = broad[0, y, x] ** 2 + broad[1, y, x] ** 2 + broad[2, y, x] ** 2
            out[y, x] = (first > limits[0, y, x]) | (second > limits[1, y, x])


@kernel
def _decode(
    output: Bytes3, places: Ints2, labels: Ints2, in_use: Bytes1, objects: Floats2, others: Floats3
) -> None:
    """Take each place's logits from the output, but for what belongs to another place.

    For each 2×2 pixels, it has those of an object in each, and of a shadow, a ghost and a seam.
    """
    for place in places:
        shift, own = place[SCALE] - 1, place[LABEL]
        for n in range(place[HEIGHT] // 2):
            y, owners = place[TOP] // 2 + n, labels[(place[Y] // 2 + n) >> shift]
            left, first = place[LEFT] // 2, place[X] // 2
            cells, coarse = output[y, left:], others[:, y, left:]
            upper, lower = objects[2 * y, 2 * left :], objects[2 * y + 1, 2 * left :]
            for x in range(place[WIDTH] // 2):
                owner = owners[(first + x) >> shift]
                if owner == own or not in_use[owner]:
                    upper[2 * x], upper[2 * x + 1] = _logit(cells[x, 0]), _logit(cells[x, 1])
                    lower[2 * x], lower[2 * x + 1] = _logit(cells[x, 2]), _logit(cells[x, 3])
                    for k in range(3):
                        coarse[k, x] = _logit(cells[x, 4 + k])


def _logit(byte: int) -> float:
    return LOGIT_STEP * (float(byte) - float(LOGIT_ZERO))


def run_network(features: Array, network: Path = NETWORK) -> Array:
    """Return a byte for each logit of each 2×2 pixels: (h / 2, w / 2, at least 7)."""
    return np.asarray(_session(network).run(None, {"features": features[None]})[0][0])


@lru_cache(maxsize=2)
def _session(network: Path) -> Any:
    # It would report usage to its maker, and begins to as it is imported.
    os.environ["ORT_DISABLE_TELEMETRY"] = "1"
    import onnxruntime

    onnxruntime.disable_telemetry_events()  # for Windows builds that ignore the variable
    options = onnxruntime.SessionOptions()
    options.intra_op_num_threads = 1  # frames are spread over the cores already
    options.enable_mem_pattern = False  # it would keep a plan for every size of atlas
    options.log_severity_level = 3
    return onnxruntime.InferenceSession(network.read_bytes(), options, ["CPUExecutionProvider"])
