"""Choosing when each group begins in the synopsis."""

from collections.abc import Iterable

import numpy as np

from bgmodel.imaging import Array, Size
from bgmodel.synopsis.groups import Group, padded
from bgmodel.tracking import Track

GRID, STEP = (40, 24), 0.4  # cells across and down, and seconds, in which overlaps are measured
LOOK_BACK = 3.0  # seconds by which a group may begin before an earlier one
MOST_OVERLAP = 0.8  # share of a group that may be hidden, at the highest crowding
COVER = 0.08, 0.6  # share of the picture that objects may fill, at the lowest and the highest
_BLOCK = 256  # steps that are compared at once


def footprint(group: Group, tracks: Iterable[Track], size: Size, rate: float) -> Array:
    """(steps, cells): where it is during each step."""
    steps = np.arange(len(group.frames)) // frames_per_step(rate)
    covered = np.zeros((steps[-1] + 1, *GRID[::-1]), bool)
    for track in tracks:
        shown = np.flatnonzero(
            (group.frames >= track.first_frame) & (group.frames <= track.last_frame)
        )
        if not len(shown):
            continue
        boxes = padded(track.boxes[group.frames[shown] - track.first_frame]) * np.tile(
            np.divide(GRID, size), 2
        )
        firsts = np.flatnonzero(np.diff(steps[shown], prepend=-1))
        low = np.minimum.reduceat(boxes[:, :2], firsts).clip(0).astype(int)
        high = np.ceil(np.maximum.reduceat(boxes[:, 2:], firsts).clip(0)).astype(int)
        for step, left, top, right, bottom in np.c_[steps[shown[firsts]], low, high].tolist():
            covered[step, top:bottom, left:right] = True
    return covered.reshape(len(covered), -1)


def frames_per_step(rate: float) -> int:
    return max(1, round(STEP * rate))


class Arranger:
    """Gives each group, in order of time, the earliest start at which it is not in the way."""

    def __init__(self, crowding: float, rate: float) -> None:
        self._tolerance = MOST_OVERLAP * crowding**2
        self._cover = np.interp(crowding, (0, 1), COVER) * np.prod(GRID)
        self._stride = frames_per_step(rate)
        self._look_back = round(LOOK_BACK * rate / self._stride)
        # From step `_first` on: which cells are taken, and what share of its groups each holds.
        self._first, self._taken = 0, np.zeros((0, 2, np.prod(GRID)), np.float32)

    def place(self, covered: Array) -> int:
        """The frame at which a group with this `footprint` begins."""
        volume, count = max(int(covered.sum()), 1), len(self._taken)
        # It may neither be hidden itself, nor hide a smaller one.
        weights = self._taken[:, 0] / volume + self._taken[:, 1]
        costs, fullness = np.zeros(count + 1), np.zeros(count + 1)
        filled, own = self._taken[:, 0].sum(axis=1), covered.sum(axis=1)
        for first in range(0, min(len(covered), count), _BLOCK):
            products = covered[first : first + _BLOCK].astype(np.float32) @ weights[first:].T
            for lag, overlaps in enumerate(products[: count - first]):
                costs[: len(overlaps) - lag] += overlaps[lag:]
                others = filled[first + lag :]
                fullness[: len(others)] += (
                    np.minimum(others + own[first + lag] - self._cover, others) > 0
                )
        start = int(np.argmax((costs <= 2 * self._tolerance) & (fullness <= len(covered) // 4)))
        room = max(start + len(covered) - count, 0)
        self._taken = np.pad(self._taken, ((0, room), (0, 0), (0, 0)))
        taken = self._taken[start : start + len(covered)]
        taken[:, 0] = np.maximum(taken[:, 0], covered)
        taken[:, 1] += covered / np.float32(volume)
        begins, past = self._first + start, max(start - self._look_back, 0)
        self._first, self._taken = self._first + past, self._taken[past:]
        return begins * self._stride
