"""What one frame's mask holds, in the few numbers that tracking needs."""

from typing import TYPE_CHECKING, Any, NamedTuple

import cv2
import numpy as np

from bgmodel.imaging import Array, Box, Size, disc, size_of
from bgmodel.imaging.colour_names import colour_numbers, main_colours
from bgmodel.imaging.poses import Pose
from bgmodel.terms import COLOURS

if TYPE_CHECKING:
    from bgmodel.masks.separation import Separation

MOST_BLOBS = 255  # in one frame, so that a byte can number them; the largest are kept
PART = 0.15  # share of a blob that a seam must cut off
TOUCH = 3  # pixels at the network's size, within which a blob touches restless scenery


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
            found.mask, found.planes, found.background, found.size, found.seams, found.unrest
        )
        return Detections(index, time, blobs, found.pose if blobs else None), numbers
    return Detections(index, time, unplaced=is_unplaced(separation)), None


def detect(
    mask: Array,
    planes: Array,
    background: Array,
    size: Size,
    seams: Array | None = None,
    unrest: Array | None = None,
) -> tuple[tuple[Detection, ...], Array]:
    """Describe the blobs of `mask`, which has the size of the centred planes, in a frame of `size`.

    The largest comes first. Also return a picture in which each pixel has its blob's number, from
    1, or else 0. All blobs are measured at once, as a busy road has dozens in every frame.
    """
    left, top, width, height = cv2.boundingRect(mask)
    numbers = np.zeros_like(mask)
    if not width:
        return (), numbers
    box = np.s_[top : top + height, left : left + width]
    labels = _labels(inside := mask[box].copy(), None if seams is None else seams[box])
    places = np.flatnonzero(inside.view(bool))
    places = places[np.argsort(labels.take(places), kind="stable")]
    starts = np.flatnonzero(np.diff(labels.take(places), prepend=np.uint16(0)))
    counts, (y, x) = np.diff(starts, append=len(places)), np.divmod(places.astype(np.int32), width)
    points = np.stack([x + left, y + top])
    low, high = (each.reduceat(points, starts, axis=1) for each in (np.minimum, np.maximum))

    def total(values: Array) -> Array:
        return np.add.reduceat(values, starts, axis=-1)

    in_frame = points[1] * mask.shape[1] + points[0]
    seen = planes.reshape(3, -1).take(in_frame, axis=1)
    residuals = seen - background.reshape(3, -1).take(in_frame, axis=1)
    weights = np.einsum("cn,cn->n", residuals, residuals) + np.float32(1e-3)
    centroids = total(weights * points.astype(np.float32)) / total(weights) + 0.5
    pallors = total(residuals[0] * np.abs(residuals[0])) / total(weights)
    halves, means = [], total(seen) / counts
    for first in (2 * points < np.repeat(low + high, counts, axis=1))[::-1].astype(np.float32):
        sums, pixels = total(seen * first) + means, total(first) + 1
        halves += [sums / pixels, (means * (counts + 2) - sums) / (counts + 2 - pixels)]
    outlines = counts - total(cv2.erode(inside, disc(1), borderValue=0).take(places).astype(int))
    owners = np.repeat(np.arange(len(counts)) * len(COLOURS), counts)[::2]  # half are plenty
    names = np.bincount(owners + colour_numbers(seen[:, ::2]), minlength=len(counts) * len(COLOURS))
    around = np.vstack([np.maximum(low - TOUCH, 0), high + TOUCH + 1]).T.tolist()
    scale = np.divide(size, size_of(mask))[:, None]
    low, high = (np.rint(each * scale).astype(int) for each in (low, high + 1))
    rows = zip(
        map(tuple, np.vstack([low, high - low]).T.tolist()),
        (counts / mask.size).round(8).tolist(),
        (2 * scale.mean() * counts / (outlines + 4)).round(1).tolist(),
        map(tuple, np.rint(np.vstack(halves).T + (0, 128, 128) * 4).astype(int).tolist()),
        map(tuple, (centroids * scale).T.round(2).tolist()),
        pallors.astype(float).round(2).tolist(),
        [0 if unrest is None else round(unrest[b:d, a:c].max().item(), 1) for a, b, c, d in around],
        [COLOURS[number] for number in main_colours(names.reshape(len(counts), -1))],
        strict=True,
    )
    blobs, order = list(map(Detection._make, rows)), np.argsort(-counts, kind="stable")
    ranks = order.argsort() + 1
    numbers.put(in_frame, np.repeat(ranks * (ranks <= MOST_BLOBS), counts))
    return tuple(blobs[n] for n in order[:MOST_BLOBS]), numbers


def _labels(mask: Array, seams: Array | None) -> Array:
    """Number the blobs. If seams cut one into large parts, each pixel goes to the nearest part."""
    count, labels = cv2.connectedComponents(mask, ltype=cv2.CV_16U)
    if seams is None or not cv2.hasNonZero(seams := cv2.bitwise_and(seams, mask)):
        return labels
    cut = cv2.subtract(mask, cv2.dilate(seams, disc(1)))
    total, parts = cv2.connectedComponents(cut)
    blobs, inside = np.zeros(total, int), cut.view(bool)
    blobs[parts[inside]] = labels[inside]
    areas = np.bincount(parts[inside], minlength=total)
    large = areas > PART * np.bincount(labels[mask.view(bool)], minlength=count)[blobs]
    for blob in np.flatnonzero(np.bincount(blobs[large], minlength=count) > 1).tolist():
        x, y, width, height = cv2.boundingRect((labels == blob).view(np.uint8))
        own, box = labels[y : y + height, x : x + width], np.s_[y : y + height, x : x + width]
        rest = ~(large & (blobs == blob)).take(np.asarray(parts[box], int))
        nearest = cv2.distanceTransformWithLabels(rest.view(np.uint8), cv2.DIST_L2, 3)[1]
        np.copyto(own, nearest + count, casting="unsafe", where=own == blob)
        count += int(nearest.max())
    return labels
