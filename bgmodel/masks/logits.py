"""What the network says of a frame, and which of its findings to believe."""

from dataclasses import dataclass

import cv2
import numpy as np

from bgmodel.imaging import Array, disc

OUTLINE, SURE = -0.9, 0.5  # log-odds: of each of a blob's pixels, and the least mean of them all
ABSENT = -12.0  # log-odds where nothing is looked for
SPECK = 4.0  # log-odds that a blob may lack in all


@dataclass(frozen=True)
class Logits:
    """Log-odds for each pixel: above 0, the thing is more likely there than not."""

    object: Array
    _halved: Array
    threshold_offset: Array | None = None  # what an object needs on top at each place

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

    def sure_blobs(self, bias: float = 0, leniency: float = 0) -> Array:
        """The objects that are beyond doubt as a whole, with `bias` added to all log-odds.

        The network is bold about single spots in a tossing tree, and modest about all of a speck
        in a calm sky. So it is the mean that counts.
        """
        inside = self.object > OUTLINE - bias
        if not inside.any():
            return inside
        # Dilated, or a small blob would be judged by its rim alone.
        scores = cv2.dilate(self.object, disc(1))[inside] + (bias + leniency - SURE)
        if self.threshold_offset is not None:
            scores -= self.threshold_offset[inside]
        labels: Array = cv2.connectedComponents(inside.view(np.uint8))[1][inside]
        # A speck covers only a part of its pixels, so its log-odds are never high.
        allowance = np.minimum(np.bincount(labels) / 2, SPECK)
        inside[inside] = (np.bincount(labels, scores) + allowance > 0)[labels]
        return inside

    def _enlarged(self, plane: int) -> Array:
        height, width = self.object.shape
        rows, columns = self._halved.shape[1:]
        return cv2.resize(self._halved[plane], (2 * columns, 2 * rows))[:height, :width]
