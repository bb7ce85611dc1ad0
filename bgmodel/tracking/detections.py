"""What one frame's mask holds, in the few numbers that tracking needs."""

from typing import TYPE_CHECKING, Any, NamedTuple

import cv2
import numpy as np

from bgmodel.imaging import Array, Box, Size, blob_within, size_of
from bgmodel.imaging.poses import Pose

if TYPE_CHECKING:
    from bgmodel.masks.separation import Separation

MOST_BLOBS = 256  # in one frame; the largest are kept


class Detection(NamedTuple):
    """A connected patch of a mask. Lengths are in the input's pixels."""

    box: Box
    area: float  # its share of the frame
    thickness: float  # twice its area over its outline: the width of a stroke, or a disc's radius
    colours: tuple[int, ...]  # mean Y, Cb and Cr of its upper half, then of its lower half

    @classmethod
    def from_json(cls, stored: list[Any]) -> "Detection":
        box, area, thickness, colours = stored
        return cls(tuple(box), area, thickness, tuple(colours))


class Detections(NamedTuple):
    """What moved in one frame."""

    index: int  # type: ignore[assignment]
    time: float
    blobs: tuple[Detection, ...] = ()
    pose: Pose | None = None  # if there are blobs, and the camera moves
    unplaced: bool = False

    @property
    def area(self) -> float:
        return sum(blob.area for blob in self.blobs)


def detections_of(separation: "Separation") -> Detections:
    from bgmodel.masks.separation import found_in, is_unplaced  # `Event` must not load the solvers

    index, time = separation.index, separation.time
    if found := found_in(separation):
        return Detections(index, time, detect(found.mask, found.planes), found.pose)
    return Detections(index, time, unplaced=is_unplaced(separation))


def detect(mask: Array, planes: Array) -> tuple[Detection, ...]:
    """`mask` is at the input's size, and the frame's `planes` may be smaller."""
    outlines = cv2.findContours(mask, cv2.RETR_EXTERNAL, cv2.CHAIN_APPROX_SIMPLE)[0]
    blobs = []
    for outline in sorted(outlines, key=cv2.contourArea, reverse=True)[:MOST_BLOBS]:
        x, y, width, height = cv2.boundingRect(outline)
        inside = blob_within(mask, outline, (x, y, width, height))
        pixels = cv2.countNonZero(inside)
        thickness = round(2 * pixels / (cv2.arcLength(outline, True) + 4), 1)
        colours = _colours(planes, inside, (x, y), size_of(mask))
        blobs.append(Detection((x, y, width, height), pixels / mask.size, thickness, colours))
    return tuple(blobs)


def _colours(planes: Array, inside: Array, corner: tuple[int, int], size: Size) -> tuple[int, ...]:
    (width, height), (x, y) = size_of(planes), corner
    left, top = x * width // size[0], y * height // size[1]
    right = -(-(x + inside.shape[1]) * width // size[0])
    bottom = -(-(y + inside.shape[0]) * height // size[1])
    weights = cv2.resize(inside, (right - left, bottom - top)) + np.float32(0.01)
    sums = (planes[:, top:bottom, left:right] * weights).sum(axis=2)
    rows, half = weights.sum(axis=1), (bottom - top + 1) // 2
    means = [sums[:, part].sum(axis=1) / rows[part].sum() for part in np.s_[:half, -half:]]
    return tuple(round(value) for value in np.concatenate(means).tolist())
