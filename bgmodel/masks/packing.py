"""Lays boxes out in the smallest picture that the network can take."""

import numpy as np

from bgmodel.imaging import Array, Size
from bgmodel.kernels import Ints1, Ints2, kernel

STRIDE = 32  # of the network's coarsest level, which the picture's sides are multiples of
GAP = 2  # pixels between two boxes, which keep their blobs apart


def lay_out(sizes: Array) -> tuple[Size, Array]:
    """Return the picture's size, and a slot for each of `sizes`: left, top, width and height.

    A box lies in the top left corner of its slot. The slots cover the whole picture, and one may
    be drawn over an earlier one, but never over its box.
    """
    if (np.diff(sizes[:, 0]) > 0).any():  # the search would never end
        raise ValueError("the widest boxes must come first")
    size, slots = np.zeros(2, np.int32), np.empty((len(sizes), 4), np.int32)
    _search(
        np.ascontiguousarray(sizes, np.int32),
        np.empty((2 * len(sizes) + 1, 4), np.int32),
        size,
        slots,
    )
    return (int(size[0]), int(size[1])), slots


@kernel
def _search(sizes: Ints2, spaces: Ints2, best: Ints1, slots: Ints2) -> None:
    widest = tallest = area = in_a_row = 0
    for size in sizes:
        widest, tallest = max(widest, size[0]), max(tallest, size[1])
        area, in_a_row = area + size[0] * size[1], in_a_row + size[0] + GAP
    for width in range(
        _rounded(widest), min(_rounded(in_a_row), _rounded(widest) + 16 * STRIDE) + 1, STRIDE
    ):
        height = _rounded(max(tallest, int(float(area) / float(width))))
        while not best[0] or width * height < best[0] * best[1]:
            if _fits(sizes, width, height, spaces, slots):
                best[0], best[1] = width, height
            height += STRIDE
    _fits(sizes, best[0], best[1], spaces, slots)
    for n in range(len(sizes)):  # a slot need not reach under the one beside it
        if spaces[2 * n + 2, 0] < 0:
            slots[n, 2] = sizes[n, 0] + GAP


def _fits(sizes: Array, width: int, height: int, spaces: Array, slots: Array) -> bool:
    """Put each box in the smallest free space. That leaves one below it, and one beside it."""
    spaces[0, 0], spaces[0, 1], spaces[0, 2], spaces[0, 3] = 0, 0, width, height
    for n in range(len(sizes)):
        across, down, k = sizes[n, 0], sizes[n, 1], -1
        for other in range(2 * n + 1):
            space = spaces[other]
            room = space[0] >= 0 and space[2] >= across and space[3] >= down
            if room and (k < 0 or space[2] * space[3] < spaces[k, 2] * spaces[k, 3]):
                k = other
        if k < 0:
            return False
        for column in range(4):
            slots[n, column] = spaces[2 * n + 1, column] = spaces[2 * n + 2, column] = spaces[
                k, column
            ]
        spaces[k, 0] = -1  # it is taken
        below, beside = spaces[2 * n + 1], spaces[2 * n + 2]
        below[1], below[2], below[3] = below[1] + down + GAP, across, below[3] - down - GAP
        beside[0], beside[2] = beside[0] + across + GAP, beside[2] - across - GAP
    return True


def _rounded(length: int) -> int:
    return (length + STRIDE - 1) // STRIDE * STRIDE
