"""Cutting objects out of their frames, and laying them on another background."""

import io
from collections.abc import Iterable, Sequence
from typing import NamedTuple

import cv2
import numpy as np

from bgmodel.exports.event_files import encode_still
from bgmodel.imaging import Array, blur, disc, size_of

_SOFT = 1.2  # pixels over which an object's own edge fades


class Cutout(NamedTuple):
    """A part of a frame, whose top left corner is at `x` and `y`.

    `body` is how much of each pixel is the objects, in bytes. `halo` also has their surroundings,
    which hold their shadows and whatever the mask has missed, so that nothing flickers.
    """

    x: int
    y: int
    picture: Array
    body: Array
    halo: Array

    @property
    def place(self) -> tuple[slice, slice]:
        height, width = self.body.shape
        return slice(self.y, self.y + height), slice(self.x, self.x + width)


def cut_out(picture: Array, mask: Array, boxes: Array) -> list[Cutout]:
    """For (n, 4) left, top, right and bottom in pixels. Boxes that overlap share a cut-out."""
    size = size_of(mask)
    corners = np.rint(boxes).astype(int).clip(0, size * 2)
    cutouts = []
    for left, top, right, bottom in _merged(corners.tolist()):
        # A limb or a roof may reach beyond the smoothed box.
        reach = round(0.25 * min(right - left, bottom - top)) + 4
        x, y = max(left - reach, 0), max(top - reach, 0)
        part = np.s_[y : bottom + reach, x : right + reach]
        inside = np.zeros(mask[part].shape, np.uint8)
        for a, b, c, d in corners.tolist():
            if left <= a and c <= right and top <= b and d <= bottom:
                inside[b - y : d - y, a - x : c - x] = 255
        count, labels = cv2.connectedComponents(
            cv2.morphologyEx(mask[part], cv2.MORPH_CLOSE, disc(2))
        )
        own = np.bincount(labels[inside > 0], minlength=count) > np.bincount(labels.ravel()) / 4
        own[0] = False
        body = cv2.dilate(own.take(np.asarray(labels, int)).view(np.uint8) * np.uint8(255), disc(1))
        fade = (2 * (reach // 2) + 1,) * 2
        halo = cv2.blur(cv2.dilate(inside, np.ones(fade, np.uint8)), fade)
        cutouts.append(Cutout(x, y, picture[part], blur(body, _SOFT), halo))
    return cutouts


def lay_over(background: Array, cutouts: Sequence[Cutout]) -> Array:
    """Where two bodies overlap, each shows through the other."""
    canvas, taken = background.copy(), np.zeros(background.shape[:2], np.float32)
    for each in cutouts:
        around = cv2.subtract(each.halo, each.body)
        # The surroundings take the background's light, or they would show as a patch.
        usual, own = (
            np.array(cv2.mean(p, around)[:3]) for p in (background[each.place], each.picture)
        )
        lit = cv2.multiply(each.picture, (*((usual + 8) / (own + 8)).tolist(), 1.0))
        # Only what differs is laid down, so that one halo does not wipe out another's shadow.
        differs = cv2.cvtColor(cv2.absdiff(lit, background[each.place]), cv2.COLOR_RGB2GRAY)
        share = (
            np.minimum(blur(differs, _SOFT) * np.float32(1 / 12), 1) * around * np.float32(1 / 255)
        )
        canvas[each.place] = cv2.blendLinear(lit, canvas[each.place], share, 1 - share)
    for each in cutouts:
        body = each.body * np.float32(1 / 255)
        taken[each.place] += body
        share = body / np.maximum(taken[each.place], 1)
        canvas[each.place] = cv2.blendLinear(each.picture, canvas[each.place], share, 1 - share)
    return canvas


def pack(cutouts: Iterable[Cutout]) -> bytes:
    buffer = io.BytesIO()
    for x, y, picture, body, halo in cutouts:
        shares = cv2.imencode(".png", np.vstack([body, halo]))[1]
        for array in (x, y), np.frombuffer(encode_still(picture), np.uint8), shares:
            np.save(buffer, array)
    return buffer.getvalue()


def unpack(packed: bytes) -> list[Cutout]:
    buffer, cutouts = io.BytesIO(packed), []
    while buffer.tell() < len(packed):
        corner, picture, shares = (np.load(buffer) for _ in range(3))
        body, halo = np.vsplit(np.asarray(cv2.imdecode(shares, cv2.IMREAD_GRAYSCALE)), 2)
        cutouts.append(Cutout(int(corner[0]), int(corner[1]), decode_picture(picture), body, halo))
    return cutouts


def decode_picture(jpeg: Array | bytes) -> Array:
    bgr = np.asarray(cv2.imdecode(np.frombuffer(jpeg, np.uint8), cv2.IMREAD_COLOR))
    return cv2.cvtColor(bgr, cv2.COLOR_BGR2RGB)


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
