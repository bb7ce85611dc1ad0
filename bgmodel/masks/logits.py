"""What the network says of a frame, and which of its findings to believe."""

from dataclasses import dataclass

import cv2
import numpy as np

from bgmodel.imaging import Array, disc, resize_planes

# A blob of the pixels above the first log-odds counts if its mean is above the second. The higher
# pair saves an object that touches a large, doubtful patch.
LEVELS = ((-0.4, 0.9), (1.5, 3.6))


@dataclass(frozen=True)
class Logits:
    """Log-odds for each pixel: above 0, the thing is more likely there than not."""

    object: Array
    _halved: Array
    threshold_offset: Array | None = (
        None  # what an object needs on top at each place, to be believed
    )

    @property
    def shadow(self) -> Array:
        """Cast by an object."""
        return self._enlarged(0)

    @property
    def ghost(self) -> Array:
        """An object in the background that the frame does not have."""
        return self._enlarged(1)

    def sure_blobs(self, bias: float = 0, leniency: float = 0) -> Array:
        """The objects that are beyond doubt as a whole, with `bias` added to all log-odds.

        The network is bold about single spots in a tossing tree, and modest about all of a speck
        in a calm sky. So it is the mean that counts.
        """
        sure = np.zeros(self.object.shape, bool)
        x, y, width, height = cv2.boundingRect((self.object > LEVELS[0][0] - bias).view(np.uint8))
        if not width:
            return sure
        box = np.s_[y : y + height, x : x + width]
        odds = self.object[box] + bias
        # Dilated, or a small blob would be judged by its rim alone.
        score: Array = cv2.dilate(odds, disc(1)) + np.float32(leniency)
        if self.threshold_offset is not None:
            score -= self.threshold_offset[box]
        for outline, least_mean in LEVELS:
            inside = odds > outline
            labels: Array = cv2.connectedComponents(inside.view(np.uint8))[1][inside]
            believed = np.bincount(labels, score[inside] - least_mean) > 0
            sure[box][inside] |= believed[labels]
        return sure

    def _enlarged(self, plane: int) -> Array:
        height, width = self.object.shape
        rows, columns = self._halved.shape[1:]
        return resize_planes(self._halved[plane], (2 * columns, 2 * rows))[:height, :width]
