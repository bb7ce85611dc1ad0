"""Cutting objects out of their frames, and laying them on another background.

A picture keeps all its pixels. How much of it is laid down, and in what light, is worked out on a
grid of cells: that is quick, and the interpolation between cells makes the edges soft.
"""

import pickle
from collections.abc import Iterable, Sequence
from typing import NamedTuple, Self

import cv2
import numpy as np

from bgmodel.exports.event_files import encode_still
from bgmodel.imaging import Array, Size, blur, disc, resize, size_of

_CELL = 4  # pixels to its side
_PLAIN = 12  # grey levels of difference from which an object's surroundings are laid down whole


class Whole(NamedTuple):
    """A frame to cut from, as RGB, with its mask and its own background in cells."""

    picture: Array
    mask: Array
    background: Array

    @classmethod
    def of(cls, picture: Array, mask: Array, background: Array) -> Self:
        """The mask and the background may have any size."""
        cells = _cells(size_of(picture, interleaved=True))
        return cls(picture, *(resize(each, cells, by_area=True) for each in (mask, background)))


class Cutout(NamedTuple):
    """A part of a frame, whose top left corner is at `x` and `y`. All but `picture` is in cells.

    Attributes:
        body: how much of each cell is the objects, in bytes.
        halo: the same for their surroundings, which hold their shadows and whatever the mask has
            missed, so that nothing flickers.
        background: that of its own frame.
    """

    x: int
    y: int
    picture: Array
    body: Array
    halo: Array
    background: Array

    @property
    def place(self) -> tuple[slice, slice]:
        height, width = self.picture.shape[:2]
        return slice(self.y, self.y + height), slice(self.x, self.x + width)

    @property
    def cells(self) -> tuple[slice, slice]:
        (rows, columns), row, column = self.body.shape, self.y // _CELL, self.x // _CELL
        return slice(row, row + rows), slice(column, column + columns)


def cut_out(whole: Whole, boxes: Array) -> list[Cutout]:
    """For (n, 4) left, top, right and bottom in pixels. Boxes that overlap share a cut-out."""
    outer = np.hstack([np.floor(boxes[:, :2] / _CELL), np.ceil(boxes[:, 2:] / _CELL)])
    corners = outer.astype(int).clip(0, size_of(whole.mask) * 2).tolist()
    cutouts = []
    for left, top, right, bottom in _merged(corners):
        # A limb or a roof may reach beyond the smoothed box.
        reach = round(0.25 * min(right - left, bottom - top)) + 1
        column, row = max(left - reach, 0), max(top - reach, 0)
        part = np.s_[row : bottom + reach, column : right + reach]
        inside = np.zeros(whole.mask[part].shape, np.uint8)
        for a, b, c, d in corners:
            if left <= a and c <= right and top <= b and d <= bottom:
                inside[b - row : d - row, a - column : c - column] = 255
        fade = (2 * (reach // 2) + 1,) * 2
        halo = cv2.blur(cv2.dilate(inside, np.ones(fade, np.uint8)), fade)
        x, y = column * _CELL, row * _CELL
        picture = whole.picture[y : (bottom + reach) * _CELL, x : (right + reach) * _CELL]
        body = _own(whole.mask[part], inside)
        cutouts.append(Cutout(x, y, picture, body, halo, whole.background[part]))
    return cutouts


def lay_over(canvas: Array, cutouts: Sequence[Cutout]) -> None:
    """Draw them on a background. Where two bodies overlap, each shows through the other."""
    relit = [_relit(each, canvas[each.place]) for each in cutouts]
    bodies, drawn = np.zeros((2, *_cells(size_of(canvas, interleaved=True))[::-1]), np.float32)
    for each in cutouts:
        bodies[each.cells] += each.body
    for each, (picture, around) in zip(cutouts, relit, strict=True):
        drawn[each.cells] += each.body
        own = each.body * (255 / np.maximum(drawn[each.cells], 255))
        free = 1 - np.minimum((bodies[each.cells] - each.body) / 255, 1)  # of other bodies
        _blend(canvas[each.place], picture, np.maximum(own, around * free).astype(np.uint8))


def pack(cutouts: Iterable[Cutout]) -> bytes:
    return pickle.dumps([(x, y, encode_still(picture), *rest) for x, y, picture, *rest in cutouts])


def unpack(packed: bytes) -> list[Cutout]:
    """Only for what `pack` has made in this process."""
    return [Cutout(x, y, decode_picture(jpeg), *rest) for x, y, jpeg, *rest in pickle.loads(packed)]


def decode_picture(jpeg: bytes) -> Array:
    bgr = np.asarray(cv2.imdecode(np.frombuffer(jpeg, np.uint8), cv2.IMREAD_COLOR))
    return cv2.cvtColor(bgr, cv2.COLOR_BGR2RGB)


def _own(mask: Array, inside: Array) -> Array:
    """The patches of the mask that have a quarter of their area in the objects' boxes."""
    count, labels = cv2.connectedComponents(mask)
    patches = np.asarray(labels, int)
    own = np.bincount(patches[inside > 0], minlength=count) > np.bincount(patches.ravel()) / 4
    return np.asarray(mask * own[patches])


def _relit(cutout: Cutout, background: Array) -> tuple[Array, Array]:
    """Its picture in the light of another background, and how much of its halo to lay down.

    The objects keep their own light, but for their rim, which holds some of the old background.
    """
    usual, own = (
        resize(each, size_of(cutout.body)).astype(np.float32)
        for each in (background, cutout.picture)
    )
    gain = blur(usual + 2, 1) / blur(cutout.background + np.float32(2), 1)
    # Only what differs is laid down, so that one halo does not wipe out another's shadow.
    differs = cv2.cvtColor(cv2.absdiff(own * gain, usual), cv2.COLOR_RGB2GRAY)
    around = np.minimum(cv2.dilate(differs, disc(1)) / _PLAIN, 1) * cutout.halo
    core = blur(cutout.body * np.float32(1 / 255), 1)[..., None] ** 2
    light = cv2.resize(gain + (1 - gain) * core, size_of(background, interleaved=True))
    return cv2.multiply(cutout.picture, light, dtype=cv2.CV_8U), around


def _blend(canvas: Array, picture: Array, share: Array) -> None:
    """In place, and in bytes, which is several times quicker than `cv2.blendLinear`."""
    share = cv2.cvtColor(cv2.resize(share, size_of(canvas, interleaved=True)), cv2.COLOR_GRAY2RGB)
    rest = cv2.multiply(canvas, cv2.bitwise_not(share), scale=1 / 255)
    canvas[:] = cv2.add(rest, cv2.multiply(picture, share, scale=1 / 255))


def _cells(size: Size) -> Size:
    return -(-size[0] // _CELL), -(-size[1] // _CELL)


def _merged(boxes: list[list[int]]) -> list[list[int]]:
    merged: list[list[int]] = []
    for box in (each for each in boxes if each[0] < each[2] and each[1] < each[3]):
        while touching := [
            m for m in merged if all(m[n] < box[n + 2] and box[n] < m[n + 2] for n in (0, 1))
        ]:
            merged = [each for each in merged if each not in touching]
            lefts, tops, rights, bottoms = zip(box, *touching, strict=True)
            box = [min(lefts), min(tops), max(rights), max(bottoms)]
        merged.append(box)
    return merged
