"""What the network says of a frame, and which of its findings to believe."""

from dataclasses import dataclass, replace

import cv2
import numpy as np

from bgmodel.imaging import Array, disc
from bgmodel.kernels import Bytes1, Floats1, Ints1, kernel
from bgmodel.masks.atlas import Atlas

# Log-odds: of each of a blob's pixels; their least mean; and what their sum needs on top of that.
OUTLINE, SURE, EVIDENCE = -0.9, 0.4, 4.0
ABSENT = -12.0  # log-odds where nothing is looked for


@dataclass(frozen=True)
class Logits:
    """Log-odds for each pixel of an atlas: above 0, the thing is more likely there than not."""

    atlas: Atlas
    object: Array
    _halved: Array
    threshold_offset: Array  # what an object needs on top at each place

    @property
    def shadow(self) -> Array:
        """Cast by an object."""
        return self._enlarged(0)

    @property
    def ghost(self) -> Array:
        """An object in the background that the frame does not have."""
        return self._enlarged(1)

    @property
    def seam(self) -> Array:
        """The line along which two objects touch."""
        return self._enlarged(2)

    def in_frame(self, plane: Array) -> Array:
        """Return logits, or booleans, where the frame has them. Finer places are left out."""
        return self.atlas.unpack(plane, 0 if plane.dtype == bool else ABSENT)

    def sure_blobs(self, bias: float = 0, leniency: float = 0) -> Array:
        """The objects that are beyond doubt as a whole, with `bias` added to all log-odds.

        The network is bold about single spots in a tossing tree, so it is the mean that counts. The
        smaller a blob is, the higher that must be.
        """
        inside = self.object > OUTLINE - bias
        if not inside.any():
            return inside
        count, labels = cv2.connectedComponents(inside.view(np.uint8))
        # Dilated, or a small blob would be judged by its rim alone.
        scores, sums = cv2.dilate(self.object, disc(1)), np.full(count, -EVIDENCE, np.float32)
        _keep_sure(
            labels.ravel(), scores.ravel(), self.threshold_offset.ravel(), bias + leniency - SURE,
            sums, inside.ravel(),
        )  # fmt: skip
        return inside

    def with_whole_objects(self) -> "Logits":
        """Return these logits, with the ghostly parts of objects counted as object.

        A part that hides strong edges looks like a ghost by itself, but a thing is one as a whole.
        """
        if self._halved[1].max() <= 0:
            return self
        either = np.maximum(self.object, self.ghost)
        count, labels = cv2.connectedComponents((either > OUTLINE).view(np.uint8))
        objects, sums = self.object.copy(), np.zeros(count, np.float32)
        _mend_objects(labels.ravel(), either.ravel(), sums, objects.ravel())
        return replace(self, object=objects)

    def _enlarged(self, plane: int) -> Array:
        height, width = self.object.shape
        rows, columns = self._halved.shape[1:]
        return cv2.resize(self._halved[plane], (2 * columns, 2 * rows))[:height, :width]


@kernel
def _keep_sure(
    labels: Ints1, scores: Floats1, offsets: Floats1, bias: float, sums: Floats1, inside: Bytes1
) -> None:
    for x in range(len(labels)):
        if inside[x]:
            sums[labels[x]] += scores[x] + bias - offsets[x]
    doubts = 0
    for total in sums[1:]:
        doubts += total <= 0.0
    for x in range(len(labels) if doubts else 0):
        if inside[x]:
            inside[x] = sums[labels[x]] > 0.0


@kernel
def _mend_objects(labels: Ints1, either: Floats1, votes: Floats1, objects: Floats1) -> None:
    """A blob is an object if two thirds of its pixels are likelier that than a ghost."""
    for x in range(len(labels)):
        if labels[x]:
            votes[labels[x]] += 1.0 if objects[x] >= either[x] else -2.0
    for x in range(len(labels)):
        if labels[x] and votes[labels[x]] > 0.0:
            objects[x] = either[x]
