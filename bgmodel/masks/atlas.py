"""Packs the places where a frame changed into one small picture, which is all the network sees.

A small place is packed at twice the scale, if the working size has that much detail.
"""

from dataclasses import dataclass
from functools import reduce
from typing import Any

import cv2
import numpy as np

from bgmodel.imaging import Array, Size, around
from bgmodel.kernels import Floats1, Floats2, Floats3, Ints2, Levels2, Levels3, kernel
from bgmodel.masks.packing import lay_out

CONTEXT = 12  # pixels that the network sees around whatever differs
SMALL = 0.25  # of the frame's longer side: a place up to this long gets a finer look
# The columns of `Atlas.places`. A place's box is in pixels of its own scale, and even. In the
# atlas it has a slot, which is at least as large, and which later places may lie in.
X, Y, WIDTH, HEIGHT, LEFT, TOP, SLOT_WIDTH, SLOT_HEIGHT, SCALE, LABEL = range(10)


@dataclass(frozen=True, eq=False)
class Atlas:
    """Where the places of one frame lie in the atlas.

    Attributes:
        size, frame: the sizes of the atlas, and of the frame at the network's size.
        places: a row of int32 for each place.
        labels: at half the frame's size, the `LABEL` of the place that a pixel belongs to, or 0.
        in_use: for each label, whether a place has it. No other place answers for its pixels.
    """

    size: Size
    frame: Size
    places: Array
    labels: Array
    in_use: Array

    @classmethod
    def whole(cls, frame: Size) -> "Atlas":
        """The frame as it is."""
        place = np.array([[0, 0, *frame, 0, 0, *frame, 1, 0]], np.int32)
        return cls(frame, frame, place, np.zeros((0, 0), np.int32), np.zeros(1, bool))

    @classmethod
    def around(cls, changed: Array, frame: Size, *, finer: bool) -> "Atlas | None":
        """For bytes at half the frame's size that mark what changed. None if nothing did."""
        if not cv2.hasNonZero(changed):
            return None
        near = cv2.dilate(changed, np.ones((CONTEXT + 1,) * 2, np.uint8))
        count, labels = cv2.connectedComponents(near, connectivity=4)
        _find_boxes(labels, stats := np.zeros((count, 4), np.int32))
        small: list[tuple[int, ...]] = []
        large: list[Any] = []
        # The smallest go first, until the finer looks cost as much as a whole frame does.
        left = frame[0] * frame[1] * finer
        boxes = enumerate((2 * stats[1:]).tolist(), 1)
        for label, (x, y, w, h) in sorted(boxes, key=lambda each: each[1][2] * each[1][3]):
            if max(w, h) <= SMALL * max(frame) and (left := left - 4 * w * h) >= 0:
                small.append((2 * x, 2 * y, 2 * w, 2 * h, 2, label))
            else:
                large.append((x, y, w, h, 1, label))
        # Places that lie close together are cheaper as one.
        options = [large]
        if len(large) > 1:
            options.insert(0, [(*reduce(around, (box[:4] for box in large)), 1, 0)])
        layouts = (_laid_out(small + each) for each in options)
        size, places = min(layouts, key=lambda each: each[0][0] * each[0][1])
        in_use = np.zeros(len(stats), bool)
        in_use[places[:, LABEL]], in_use[0] = True, False
        return cls(size, frame, places, labels, in_use)

    @property
    def has_finer(self) -> bool:
        return 2 in self.places[:, SCALE].tolist()

    def pack(self, planes: Array, out: Array) -> None:
        """Copy the places from planes at the network's size, and enlarge the finer ones."""
        _pack(planes, self.places, np.empty(out.shape[2] + 2, np.float32), out)

    def pack_finer(self, planes: Array, detail: Array, frame: Array, background: Array) -> None:
        """Give the finer places the working size's own `planes`, and the background's `detail`."""
        _pack_finer(planes, detail, self.places, frame, background)

    def unpack(self, plane: Array, empty: float = 0, finer: Size | None = None) -> Array:
        """Return a plane of the atlas as a frame: its ordinary places, or its `finer` ones.

        Where places overlap, the larger value is taken.
        """
        out = np.full((finer or self.frame)[::-1], empty, plane.dtype)
        _unpack(plane, self.places, 2 if finer else 1, out)
        return out


def _laid_out(boxes: list[tuple[int, ...]]) -> tuple[Size, Array]:
    """Return the atlas's size and its places, for boxes that each end in their scale and label."""
    own = np.array(sorted(boxes, key=lambda box: -box[WIDTH]), np.int32)
    size, slots = lay_out(own[:, WIDTH : HEIGHT + 1])
    return size, np.hstack([own[:, :LEFT], slots, own[:, LEFT:]])


@kernel
def _find_boxes(labels: Ints2, boxes: Ints2) -> None:
    """OpenCV's own statistics take several times as long as its labels do."""
    for y in range(len(labels)):
        start = 0
        for x in range(1, labels.shape[1] + 1):
            if x == labels.shape[1] or labels[y, x] != labels[y, start]:
                box = boxes[labels[y, start]]
                if not box[HEIGHT]:
                    box[X], box[Y] = start, y
                left, right = min(box[X], start), max(box[X] + box[WIDTH], x)
                box[X], box[WIDTH], box[HEIGHT], start = left, right - left, y + 1 - box[Y], x


@kernel
def _pack(planes: Levels3, places: Ints2, line: Floats1, out: Levels3) -> None:
    height = planes.shape[1]
    for place in places:
        x, left, length = place[X], place[LEFT], place[SLOT_WIDTH]
        for c in range(len(planes)):
            for n in range(place[SLOT_HEIGHT]):
                target, y = out[c, place[TOP] + n, left : left + length], place[Y] + n
                if place[SCALE] == 1:
                    _copy(planes[c, min(y, height - 1), x:], target)
                else:
                    near, far = (
                        min(y // 2, height - 1),
                        min(max(y // 2 + y % 2 * 2 - 1, 0), height - 1),
                    )
                    _doubled(
                        planes[c, near], planes[c, far], x // 2, line[: length // 2 + 2], target
                    )


def _doubled(near: Array, far: Array, start: int, line: Array, target: Array) -> None:
    """A piece of a row at twice the size, between the two nearest rows."""
    first, second, inner = near[start : start + len(line) - 1], far[start:], line[1:]
    for x in range(len(first)):
        inner[x] = 0.75 * float(first[x]) + 0.25 * float(second[x])
    line[0] = 0.75 * float(near[max(start - 1, 0)]) + 0.25 * float(far[max(start - 1, 0)])
    for x in range(len(first), len(inner)):
        inner[x] = inner[len(first) - 1]
    for x in range(len(line) - 2):
        target[2 * x] = 0.75 * line[x + 1] + 0.25 * line[x] + 1e-3
        target[2 * x + 1] = 0.75 * line[x + 1] + 0.25 * line[x + 2] + 1e-3


def _copy(source: Array, target: Array) -> None:
    """Beyond the frame, its last pixel is repeated."""
    for x in range(min(len(source), len(target))):
        target[x] = source[x]
    rest = target[len(source) :]
    for x in range(len(rest)):
        rest[x] = source[-1]


@kernel
def _pack_finer(
    planes: Levels3, detail: Floats2, places: Ints2, frame: Floats3, background: Floats3
) -> None:
    for place in places:
        for n in range(min(place[HEIGHT], len(detail) - place[Y]) if place[SCALE] == 2 else 0):
            y, row = place[Y] + n, place[TOP] + n
            left, factors = place[LEFT], detail[y, place[X] : place[X] + place[WIDTH]]
            empty = background[0, row, left:]
            for x in range(len(factors)):
                empty[x] *= factors[x]
            for c in range(3):
                source, target, neutral = (
                    planes[c, y, place[X] :],
                    frame[c, row, left:],
                    float(128 * (c > 0)),
                )
                for x in range(len(factors)):
                    target[x] = float(source[x]) - neutral


@kernel
def _unpack(plane: Levels2, places: Ints2, scale: int, out: Levels2) -> None:
    for place in places:
        for n in range(min(place[HEIGHT], len(out) - place[Y]) if place[SCALE] == scale else 0):
            source = plane[place[TOP] + n, place[LEFT] :]
            target = out[place[Y] + n, place[X] : place[X] + place[WIDTH]]
            for x in range(len(target)):
                target[x] = max(target[x], source[x])
