"""From a cover to the mask at the input's size. Only the outlines take any work."""

import cv2
import numpy as np

from bgmodel.imaging import Array, Size, disc
from bgmodel.kernels import Bytes2, Floats1, Floats2, Levels2, kernel
from bgmodel.masks.thresholding import OUTLINE, Cover

FAINT = 10.0  # grey levels of difference that say little of where an outline is
REACH = 1.5  # pixels of a cover, from its outline to what counts as inside and as outside
# How far the frame's own pixels overrule a cover. More is better for exact labels, and worse for
# those that people drew.
PULL = 0.4


def sharpen(cover: Cover, luma: Array, small: Array, background: Array, detail: Array) -> Array:
    """Return the cover at the working size, which `luma` and the background's `detail` have.

    Along the rim, a coarse pixel's cover goes to those of its fine pixels that differ most. `small`
    and `background` are the lumas of the frame and of its background at the network's size.
    """
    if luma.shape != detail.shape:
        raise ValueError("the model is for frames of another size")  # kernels would not notice
    out = np.zeros(luma.shape, np.uint8) if cover.finer is None else cover.finer.copy()
    rows = np.empty((8, 2 * small.shape[1] + 2), np.float32)
    _sharpen(
        cover.coarse, cv2.erode(cover.coarse, disc(1)), small, background, luma, detail, rows, out
    )
    return out


def enlarge(cover: Array, size: Size) -> Array:
    """Return a mask of `size`, packed as by `np.packbits`. The cover's shades place the outline."""
    bits = np.zeros((size[1], -(-size[0] // 8)), np.uint8)
    _enlarge(cover, size[0], np.empty(cover.shape[1], np.float32), bits)
    return bits


def snap(bits: Array, cover: Array, brightness: Array) -> None:
    """Move the outlines in `bits`, which are from `enlarge`, toward the frame's own edges.

    A pixel on the rim is covered as far as its `brightness` is like that just inside the rim, and
    unlike that just outside. Where those two are alike, the outline stays.
    """
    if bits.shape != (len(brightness), -(-brightness.shape[1] // 8)):
        raise ValueError("the mask is for a frame of another size")  # kernels would not notice
    _snap(cover, np.ascontiguousarray(brightness), bits)


def _span(upper: Array, lower: Array) -> tuple[int, int]:
    """From the column before the first that either row covers, to that after the last."""
    first, last = np.int32(len(upper)), np.int32(0)
    for x in range(len(upper)):
        covered = (upper[x] | lower[x]) != 0
        first = min(first, np.int32(x) if covered else np.int32(len(upper)))
        last = max(last, np.int32(x) if covered else np.int32(0))
    return max(int(first) - 1, 0), min(int(last) + 2, len(upper))


@kernel
def _sharpen(
    cover: Bytes2, core: Bytes2, small: Floats2, background: Floats2, luma: Levels2,
    detail: Floats2, rows: Floats2, out: Bytes2,
) -> None:  # fmt: skip
    for y in range(len(out)):
        near, far = y // 2, min(max(y // 2 + y % 2 * 2 - 1, 0), len(cover) - 1)
        start, stop = _span(cover[near], cover[far])
        if start >= stop:
            continue
        _between(cover[near, start:stop], cover[far, start:stop], rows[4], rows[0])
        _between(core[near, start:stop], core[far, start:stop], rows[4], rows[1])
        _between(background[near, start:stop], background[far, start:stop], rows[4], rows[2])
        for k in range(2):
            seen, empty = (
                small[far if k else near, start:stop],
                background[far if k else near, start:],
            )
            for x in range(len(seen)):
                rows[5 + k, x] = abs(seen[x] - empty[x])
        _between(rows[5, : stop - start], rows[6, : stop - start], rows[4], rows[3])
        target, fine, factor = (
            out[y, 2 * start : 2 * stop],
            luma[y, 2 * start :],
            detail[y, 2 * start :],
        )
        for x in range(len(target)):
            share = (abs(float(fine[x]) - rows[2, x] * factor[x]) + FAINT) / (rows[3, x] + FAINT)
            shade = min(max(rows[0, x] * share, rows[1, x]), 255.0)
            target[x] = max(target[x], np.uint8(np.int32(shade + 0.5)))


def _between(near: Array, far: Array, line: Array, out: Array) -> None:
    """One row of a picture at twice its size, from the two nearest of its own."""
    for x in range(len(near)):
        line[x + 1] = 0.75 * float(near[x]) + 0.25 * float(far[x])
    line[0], line[len(near) + 1] = line[1], line[len(near)]
    for x in range(len(near)):
        out[2 * x] = 0.75 * line[x + 1] + 0.25 * line[x]
        out[2 * x + 1] = 0.75 * line[x + 1] + 0.25 * line[x + 2]


@kernel
def _enlarge(cover: Bytes2, width: int, line: Floats1, bits: Bytes2) -> None:
    """Find where the interpolated cover crosses `OUTLINE` in each row, and fill between."""
    across, down = float(width) / float(len(line)), float(len(cover)) / float(len(bits))
    for y in range(len(bits)):
        place = min(max((float(y) + 0.5) * down - 0.5, 0.0), float(len(cover) - 1))
        top, share = int(place), place - float(int(place))
        bottom = min(top + 1, len(cover) - 1)
        start, stop = _span(cover[top], cover[bottom])
        upper, lower = cover[top, start:stop], cover[bottom, start:]
        for x in range(len(upper)):
            line[x] = float(upper[x]) + share * (float(lower[x]) - float(upper[x]))
        level, begin, inside = float(OUTLINE) + 0.5, 0, False
        for block in range(0, len(upper), 16):
            shades, changes = line[block : min(block + 16, len(upper))], 0
            for x in range(len(shades)):
                changes += (shades[x] > level) != inside
            for x in range(block, block + len(shades) if changes else block):
                if (line[x] > level) != inside:
                    inside, column = not inside, 0
                    if x:
                        crossing = float(start + x) - (line[x] - level) / (line[x] - line[x - 1])
                        column = min(int((crossing + 0.5) * across + 0.5), width)
                    if not inside:
                        _fill(bits[y], begin, column)
                    begin = column
        if inside:
            _fill(bits[y], begin, width)


def _fill(row: Array, start: int, stop: int) -> None:
    if start < stop:
        first, last = start >> 3, (stop - 1) >> 3
        head, tail = 255 >> (start & 7), (255 << (7 - ((stop - 1) & 7))) & 255
        row[first] |= head & tail if first == last else head
        row[last] |= head & tail if first == last else tail
        between = row[first + 1 : last]
        for x in range(len(between)):
            between[x] = 255


@kernel
def _snap(cover: Bytes2, brightness: Bytes2, bits: Bytes2) -> None:
    height, width = brightness.shape
    across, down = float(width) / float(cover.shape[1]), float(height) / float(len(cover))
    for y in range(len(cover) - 1):
        start, stop = _span(cover[y], cover[y + 1])
        upper, lower = cover[y], cover[y + 1]
        for x in range(start, stop - 1):
            a, b, c, d = float(upper[x]), float(upper[x + 1]), float(lower[x]), float(lower[x + 1])
            east, south = b + d - a - c, c + d - a - b
            slope = abs(east) + abs(south)
            if not (slope and min(a, b, c, d) <= float(OUTLINE) < max(a, b, c, d)):
                continue
            column, row = float(x + 1) * across, float(y + 1) * down  # the middle of those four
            dx, dy = REACH * across * east / slope, REACH * down * south / slope
            outside = _at(brightness, column - dx, row - dy)
            step = _at(brightness, column + dx, row + dy) - outside
            gain = step / (step * step + 4.0 * FAINT * FAINT)
            for v in range(int(row - down / 2.0 + 0.5), int(row + down / 2.0 + 0.5)):
                below = (float(v) + 0.5 - row) / down + 0.5
                left, right = a + below * (c - a), b + below * (d - b)
                for u in range(int(column - across / 2.0 + 0.5), int(column + across / 2.0 + 0.5)):
                    shade = left + ((float(u) + 0.5 - column) / across + 0.5) * (right - left)
                    likeness = min(max((float(brightness[v, u]) - outside) * gain, 0.0), 1.0)
                    shade += PULL * 255.0 * (likeness - step * gain * 0.4)  # a little under half
                    bit, byte = 128 >> (u & 7), bits[v, u >> 3]
                    bits[v, u >> 3] = byte | bit if shade > float(OUTLINE) else byte & (255 - bit)


def _at(picture: Array, x: float, y: float) -> float:
    row, column = min(max(int(y), 0), len(picture) - 1), min(max(int(x), 0), picture.shape[1] - 1)
    return float(picture[row, column])
