"""What one frame's mask holds, in the few numbers that tracking needs."""

from typing import TYPE_CHECKING, Any, NamedTuple

import cv2
import numpy as np

from bgmodel.imaging import Array, Box, Size, disc, size_of
from bgmodel.imaging.colour_names import main_colours
from bgmodel.imaging.poses import Pose
from bgmodel.kernels import Ints1, kernel
from bgmodel.masks.thresholding import OUTLINE
from bgmodel.terms import COLOURS
from bgmodel.tracking.blob_measures import measure_blobs
from bgmodel.tracking.scale import SLIGHT

if TYPE_CHECKING:
    from bgmodel.masks.separation import Separation

MOST_BLOBS = 255  # in one frame, so that a byte can number them; the largest are kept
CORE = 170  # the shade below which a blob is parted, as it is along a seam


class Detection(NamedTuple):
    """A connected patch of a mask. Lengths are in the input's pixels."""

    box: Box
    area: float  # its share of the frame
    thickness: float  # twice its area over its outline: the width of a stroke, or a disc's radius
    colours: tuple[int, ...]  # mean Y, Cb and Cr of its upper, lower, left and right half
    # The middle of its difference from the background, which shows a move far below a pixel.
    centroid: tuple[float, ...] = ()
    pallor: float = 0  # from -1, darker than the background all over, to 1, brighter all over
    unrest: float = 0  # the most by which the scene always varies in or by its box, in grey levels
    colour: str = ""  # one of `COLOURS`
    confidence: float = 1  # the network's probability of an object, inside it
    night: float = 0  # from 0 to 1: how surely the scene is dark, or lit by an infrared lamp

    @classmethod
    def from_json(cls, stored: list[Any]) -> "Detection":
        if len(colours := stored[3]) == 6:  # review format 1 has only the upper and the lower half
            colours += [(a + b) // 2 for a, b in zip(colours[:3], colours[3:], strict=True)] * 2
        values: list[Any] = [tuple(each) if isinstance(each, list) else each for each in stored]
        return cls(*values)


class Detections(NamedTuple):
    """What moved in one frame."""

    index: int  # type: ignore[assignment]
    time: float
    blobs: tuple[Detection, ...] = ()
    pose: Pose | None = None  # if there are blobs, and the camera moves
    unplaced: bool = False
    part: int = 0  # how many gaps the recording has had before it

    @property
    def area(self) -> float:
        return sum(blob.area for blob in self.blobs)


def detections_of(separation: "Separation") -> tuple[Detections, Array | None]:
    """Also return, unless the mask is empty, the numbers of its blobs as `detect` gives them."""
    from bgmodel.masks.separation import found_in, is_unplaced  # `Event` must not load the solvers

    index, time = separation.index, separation.time
    if found := found_in(separation):
        blobs, numbers = detect(
            found.shades, found.planes, found.background, found.size, found.seams, found.unrest
        )
        return Detections(index, time, blobs, found.pose if blobs else None), numbers
    return Detections(index, time, unplaced=is_unplaced(separation)), None


def detect(
    shades: Array,
    planes: Array,
    background: Array,
    size: Size,
    seams: Array | None = None,
    unrest: Array | None = None,
) -> tuple[tuple[Detection, ...], Array]:
    """Describe the blobs in a `Cover`'s `shades`, for a frame of `size`. The planes are centred.

    The largest comes first. Also return a picture in which each pixel has its blob's number, from
    1, or else 0.
    """
    mask = (shades > OUTLINE).view(np.uint8)
    left, top, width, height = cv2.boundingRect(mask)
    numbers = np.zeros_like(mask)
    if not width:
        return (), numbers
    box = np.s_[top : top + height, left : left + width]
    cores = (inside := shades[box].copy()) > CORE
    if seams is not None:
        cores &= ~cv2.dilate(seams[box] & mask[box], disc(1)).view(bool)
    count, labels = _labels(mask[box].copy(), cores.view(np.uint8))
    measured = measure_blobs(labels, count, (left, top), inside, planes, background, unrest)
    order = np.argsort(-measured.pixels, kind="stable")[:MOST_BLOBS]
    order = order[measured.pixels[order] > 0]
    ranks = np.zeros(count, np.uint8)
    ranks[order] = np.arange(1, len(order) + 1)
    numbers[box] = ranks.take(labels)
    pixels, corners, rims, halves, centroids, pallors, unrests, confidences, names = (
        each[order] for each in measured
    )
    scale = np.divide(size, size_of(mask))
    low, high = np.rint(corners.reshape(-1, 2, 2) * scale).astype(int).swapaxes(0, 1)
    rows = zip(
        map(tuple, np.hstack([low, high - low]).tolist()),
        (pixels / mask.size).round(8).tolist(),
        (2 * scale.mean() * pixels / (rims + 4)).round(1).tolist(),
        map(tuple, np.rint(halves).astype(int).tolist()),
        map(tuple, (centroids * scale).round(2).tolist()),
        pallors.round(2).tolist(),
        unrests.round(1).tolist(),
        [COLOURS[number] for number in main_colours(names).tolist()],
        confidences.round(3).tolist(),
        [_night(background)] * len(order),
        strict=True,
    )
    return tuple(map(Detection._make, rows)), numbers


def _night(background: Array) -> float:
    """An infrared picture has no colour, and its camera makes it brighter than a colour one."""
    luma, blue, red = background[:, 8::16, 8::16]
    grey = float(blue.std() + red.std()) < 1
    return round(min(max(((150 if grey else 70) - float(luma.mean())) / 30, 0), 1), 1)


def _labels(mask: Array, cores: Array) -> tuple[int, Array]:
    """Number the blobs. If one has several large cores, each pixel goes to the nearest."""
    count, labels = cv2.connectedComponents(mask)
    total, parts = cv2.connectedComponents(cores)
    if total < 3:
        return count, labels
    sizes, (areas, blobs) = np.zeros(count, np.int32), np.zeros((2, total), np.int32)
    _count_parts(labels.ravel(), parts.ravel(), sizes, areas, blobs)
    large = areas > SLIGHT * sizes[blobs]
    for blob in np.flatnonzero(np.bincount(blobs[large], minlength=count) > 1).tolist():
        x, y, width, height = cv2.boundingRect((labels == blob).view(np.uint8))
        own, box = labels[y : y + height, x : x + width], np.s_[y : y + height, x : x + width]
        rest = ~(large & (blobs == blob)).take(np.asarray(parts[box], int))
        nearest = cv2.distanceTransformWithLabels(rest.view(np.uint8), cv2.DIST_L2, 3)[1]
        np.copyto(own, nearest + count, casting="unsafe", where=own == blob)
        count += int(nearest.max()) + 1
    return count, labels


@kernel
def _count_parts(labels: Ints1, parts: Ints1, sizes: Ints1, areas: Ints1, blobs: Ints1) -> None:
    """Count the pixels of each blob and of each part, and note each part's blob."""
    for x in range(len(labels)):
        if labels[x]:
            sizes[labels[x]] += 1
            if parts[x]:
                areas[parts[x]] += 1
                blobs[parts[x]] = labels[x]
